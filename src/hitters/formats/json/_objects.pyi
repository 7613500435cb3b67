from hitters.formats._picker import Picker
from hitters.native._sink import Sink

def object_ends(buffer: object, size: int, at: int) -> tuple[int, int]: ...
def split_objects(
    buffer: object, start: int, stop: int, newline: int, picker: Picker, filters: Sink
) -> int: ...

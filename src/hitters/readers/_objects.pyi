from hitters.core._sink import Sink
from hitters.readers._picker import Picker

def object_ends(buffer: object, size: int, at: int) -> tuple[int, int]: ...
def split_objects(
    buffer: object, start: int, stop: int, newline: int, picker: Picker, filters: Sink
) -> int: ...

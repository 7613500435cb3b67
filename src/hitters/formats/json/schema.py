"""The paths that a source's first JSON records have. A later record may have others."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

from hitters.common.errors import ParameterError
from hitters.native._batch import Collector
from hitters.native._sink import Sink
from hitters.records.column_sink import ColumnSink
from hitters.records.names import Field, listing, nearest
from hitters.records.schema import SAMPLE_RECORDS, Schema

_MOST_DOTS = 256


class SampleColumns(ColumnSink):
    """Keeps every value."""

    def __init__(self) -> None:
        self.values: dict[str, Collector] = {}

    def column(self, name: str) -> Sink:
        return self.values.setdefault(name, Collector())

    def add_rows(self, count: int) -> None:
        pass

    def add_repeats(self, name: str, count: int) -> None:
        pass


class JsonSchema(Schema):
    def __init__(self, read_sample: Callable[[], SampleColumns]) -> None:
        self._read_sample = read_sample
        self._samples: dict[Field, list[bytes]] = {}

    @cached_property
    def _columns(self) -> dict[str, Collector]:
        return self._read_sample().values

    @property
    def names(self) -> Sequence[str]:  # type: ignore[override]
        return list(self._columns)

    def resolve(self, field: Field) -> bytes:
        """A number is a name too."""
        path = str(field).encode("utf-8", "surrogateescape")
        if path.count(b".") > _MOST_DOTS:
            raise ParameterError(f"a JSON path may have at most {_MOST_DOTS} dots")
        return path

    def sample(self, field: Field) -> list[bytes]:
        if field not in self._samples:
            values = self._columns.get(str(field), Collector()).batch()
            data, ends = bytes(values.data), memoryview(values.offsets).cast("q")
            self._samples[field] = [data[a:b] for a, b in pairwise(ends[: SAMPLE_RECORDS + 1])]
        return self._samples[field]

    def absence(self, path: bytes) -> bytes:
        """What to say of a record that lacks the path."""
        field = path.decode("utf-8", "surrogateescape")
        cause, names = f"no field '{field}'", self.names
        if names and not any(f"{name}.".startswith(f"{field}.") for name in names):
            cause += f" (the first records have {listing(names)}){nearest(field, names)}"
        return cause.replace("\0", " ").encode("utf-8", "surrogateescape")

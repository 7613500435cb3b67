"""What a selection asks of a binary format, whose records come as columns."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from hitters.common.errors import ParameterError
from hitters.formats.typed._rows import Column, Rows, join_records
from hitters.native._batch import Batch, Collector
from hitters.native._sink import Sink
from hitters.records._cells import Cells, Outlet
from hitters.records._ledger import Ledger
from hitters.records.column_sink import ColumnSink
from hitters.records.columns import Plan, plan_for
from hitters.records.patterns import filtered
from hitters.records.selection import Field, Selection


class Wants(NamedTuple):
    """The columns to read, each by its place in `names`."""

    plan: Plan
    names: Sequence[str]
    columns: list[int]  # for the keys, or for a ColumnSink
    record: list[int]  # for the record's text; none if nothing needs that

    @property
    def everything(self) -> list[int]:
        return sorted({*self.columns, *self.record})

    @property
    def one_at_a_time(self) -> bool:
        """Whether each column can be read by itself, and equal values in any order."""
        selection = self.plan.selection
        if selection.every_column:
            return not self.record
        return not self.record and _is_bare(selection)


def _is_bare(selection: Selection) -> bool:
    return selection.width == 1 and not (selection.weight or selection.nulls)


def wants_of(
    selection: Selection, names: Sequence[str], record: list[int], resolve: Callable[[Field], int]
) -> Wants:
    """`record` lists the columns that make a record's text."""
    filters = selection.keep or selection.drop
    if selection.every_column:
        columns = dict.fromkeys(
            map(resolve, selection.fields) if selection.fields else range(len(names))
        )
        return Wants(plan_for(selection, resolve), names, list(columns), record if filters else [])
    # Numbers are written with a point, whatever `decimal` says of the text in other sources.
    plan = plan_for(selection._replace(decimal=selection.decimal or "."), resolve)
    return Wants(plan, names, plan.wanted, record if filters or not selection.fields else [])


def refuse_text_options(selection: Selection, what: str) -> None:
    given = {
        "-d": selection.delimiter,
        "-q": selection.quoted,
        "--no-header": not selection.header,
        "--encoding": selection.encoding,
        "--decimal ,": selection.decimal == ",",
    }
    for option, value in given.items():
        if value:
            raise ParameterError(f"{option} is for text files, and does not apply to {what}")


class Feeder:
    """Gives one sink what is wanted of one stretch of rows after another."""

    def __init__(self, sink: Sink, ledger: Ledger, wants: Wants) -> None:
        self._sink, self._ledger, self._wants = sink, ledger, wants
        self._selection = selection = wants.plan.selection
        self._passed = Collector()
        self._filter = filtered(self._passed, selection)
        if isinstance(sink, ColumnSink):
            titles = _titles(wants.names)
            self._names = [titles[place] for place in wants.columns]
            for name in self._names:  # a table with no rows still has columns
                sink.column(name)
        else:
            self._rows = Rows(sink, ledger, wants.plan)
            self._outlet = Outlet(sink, (), not selection.one_by_one)

    def feed(self, count: int, columns: Mapping[int, Column]) -> None:
        """Take so many rows, with every column that is wanted."""
        records = self._records(count, columns)
        wanted = [columns[place] for place in self._wants.columns]
        if isinstance(self._sink, ColumnSink):
            for number, column in enumerate(wanted):
                self.feed_alone(number, column, records)
            self.add_rows(count if records is None else records.weigh()[2])
        elif self._wants.one_at_a_time:
            self.feed_alone(0, wanted[0])
        else:
            self._rows.feed(wanted, count, records)
        self._sink.flush()

    # If the columns can be read one at a time, each is known by its number in `wants.columns`.

    def feed_alone(self, number: int, column: Column, records: Batch | None = None) -> None:
        if isinstance(self._sink, ColumnSink):
            if repeats := column.feed(self.outlet(number), records):
                self._sink.add_repeats(self._names[number], repeats)
        elif column.in_list:
            self._rows.feed([column], column.rows, None)
        else:
            column.feed_keys(self._outlet, self._ledger)

    def outlet(self, number: int) -> Outlet:
        """For values that come without their rows. Call `account` for those."""
        if isinstance(self._sink, ColumnSink):
            blanks = (b"", *self._selection.nulls)
            return Outlet(self._sink.column(self._names[number]), blanks, True)
        return self._outlet

    def account(self, rows: int, nulls: int, first_null: Callable[[], int]) -> None:
        if isinstance(self._sink, ColumnSink):
            return
        ledger = self._ledger
        end = ledger.line + rows
        if nulls and not ledger.skipped:
            ledger.line += first_null()
            name = self._wants.names[self._wants.columns[0]].encode("utf-8", "surrogateescape")
            Column(name, Cells(1)).feed_keys(self._outlet, ledger)
            ledger.skipped -= 1
        ledger.line, ledger.kept, ledger.skipped = (
            end,
            ledger.kept + rows - nulls,
            ledger.skipped + nulls,
        )

    def add_rows(self, count: int) -> None:
        """Every column of so many rows has come."""
        if isinstance(self._sink, ColumnSink):
            self._sink.add_rows(count)
            self._ledger.kept += count

    def _records(self, count: int, columns: Mapping[int, Column]) -> Batch | None:
        if not self._wants.record:
            return None
        records = join_records([columns[place] for place in self._wants.record], count)
        if self._filter is self._passed:
            return records
        records.feed(self._filter)
        self._filter.flush()
        return self._passed.batch()


def _titles(names: Sequence[str]) -> list[str]:
    """A different name for each column: one that has been used gets the column's number."""
    titles: dict[str, None] = {}
    for number, title in enumerate(names, 1):
        while title in titles:
            title += f" ({number})"
        titles[title] = None
    return list(titles)

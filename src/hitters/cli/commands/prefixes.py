"""hitters prefixes: the networks, or the paths, that carry the traffic."""

from __future__ import annotations

from typing import Any

from hitters.cli import options, series_options
from hitters.cli.algorithms import question_of
from hitters.cli.escaping import tell
from hitters.cli.main import INTERRUPTED
from hitters.cli.report import Report
from hitters.cli.running import check_destination, finish, watched
from hitters.cli.syntax import Command, Option
from hitters.cli.tree_report import TreeReport
from hitters.common.errors import InputError, ParameterError
from hitters.common.parameters import proportion
from hitters.formats.opening import is_saved
from hitters.run.composing import composed_job, first_bad_address
from hitters.run.job import Job
from hitters.run.sketching import memory_per_thread
from hitters.sketches.wrappers.prefixes import DEFAULT_COUNTERS, DEFAULT_SHARE, Prefixes


def _levels(flag: str, text: str) -> list[int]:
    try:
        return [int(part.strip(" /")) for part in text.split(",")]
    except ValueError:
        raise ParameterError(f"{flag} takes lengths like 32,24,16, not {text!r}") from None


@Command(
    "prefixes",
    "The networks, or the paths, that carry the traffic.",
    examples="""
  hitters prefixes access.log                        networks with 5% of the requests
  hitters prefixes -f src --weight bytes flood.pcap  the same, by bytes
  hitters prefixes --share 1% --window 1m logs/      minute by minute
  hitters prefixes --levels 32,24 access.log         nothing wider than a /24
  hitters prefixes --paths -f path access.log        the parts of a site""",
)
@options.paths
@Option(
    "--share",
    check=options.as_written,
    metavar="PHI",
    help="List a prefix that has this share without the listed ones under it. Default: 5%.",
)
@options.whole_option("-n", "--number", name="n", least=1, help="List only the N with the most.")
@Option("--paths", name="of_paths", values=0, help="The keys are URL or file paths.")
@options.whole_option("--depth", least=1, help="Of paths: how many components. Default: 8.")
@Option("--levels", metavar="N,...", check=_levels, help="IPv4 lengths. Default: 32,24,16,8,0.")
@Option("--ipv6-levels", metavar="N,...", check=_levels, help="For IPv6. Default: 128,64,48,32,0.")
@options.reading
@series_options.options
@options.memory
@options.error("The widest bounds to allow, as a share of the total, such as 1e-5.")
@options.save
@options.output
def command(
    paths: tuple[str, ...],
    share: str | None,
    n: int | None,
    of_paths: bool,
    depth: int | None,
    levels: list[int] | None,
    ipv6_levels: list[int] | None,
    memory: int | None,
    error: str | None,
    save: str | None,
    output: str | None,
    **reading: Any,
) -> int:
    """List the heavy networks as a tree, even those in which no single address stands out.

    Unless -f names a field, the address is the first field, and with --paths the path is the whole
    line. A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """
    series = series_options.series_of(reading)
    job = options.job_of(paths, **reading)
    check_destination(save, job, "prefixes")
    selection = job.selection
    if len(selection.fields) > 1:
        raise ParameterError(
            "prefixes takes one field; for one answer per value of another, add --by"
        )
    picked = of_paths or selection.fields or selection.tokens or selection.replace
    if not picked and not all(map(is_saved, job.sources)):
        job = job._replace(selection=selection._replace(fields=(1,)))
    question = question_of("prefixes", n=n, share=share)
    each = memory_per_thread(memory, job.threads) if memory and not series else None
    # The error is at most a tenth of the share.
    counters = max(2 * int(10 / proportion("--share", share or DEFAULT_SHARE)), DEFAULT_COUNTERS)
    blank = Prefixes(
        paths=of_paths,
        depth=depth,
        levels=levels,
        ipv6_levels=ipv6_levels,
        error=error,
        memory=each,
        counters=None if error or each else counters,
    )
    refusals = _Refusals()
    if series:
        reporter = series_options.for_each(
            lambda part, asked: refusals.seen(report(part, asked), part)
        )
        status = series.run(
            job, blank, reporter, question, memory=memory, error=error, save=save, output=output
        )
        if status != INTERRUPTED:
            refusals.locate(series.plan(job, blank, question, memory, error)[0])
        refusals.say()
        return status
    with watched() as control:
        sketch, done = composed_job(job, blank, control)
    answer = report(sketch, question)
    if isinstance(sketch, Prefixes):
        refusals.seen(answer, sketch, sketch.skipped - done.skipped)
        if not done.partial:
            refusals.locate(job)
        refusals.check()
    status = finish(answer, output, done, sketch, save, question)
    refusals.say()
    return status


class _Refusals:
    """The keys that are no addresses, which the sketch finds and not the reader."""

    def __init__(self) -> None:
        self._count: int | None = 0  # unknown among windows, which may overlap
        self._example, self._counted = "", False
        self._place: str | None = None

    def seen(self, answer: Report, sketch: Prefixes, count: int | None = None) -> Report:
        self._counted |= bool(sketch.total())
        if sketch.skipped and count != 0:
            self._count, first = count, sketch._kernel.first_refused
            if first is not None and not self._example:
                self._example = f", such as '{first.decode('utf-8', 'surrogateescape')}'"
        return answer

    def locate(self, job: Job) -> None:
        if self._example:
            with watched() as control:
                self._place = first_bad_address(job, control)

    def check(self) -> None:
        if self._count != 0 and not self._counted:
            cause = f": the keys are not IP addresses{self._example}"
            if self._place:
                cause = f"; the first: {self._place}"
            raise InputError(
                f"every record was skipped{cause}; name the field with -f, or add --paths"
            )

    def say(self) -> None:
        self.check()
        if self._count != 0:
            some = (
                "records"
                if self._count is None
                else f"{self._count:,} record{'s' * (self._count > 1)}"
            )
            if self._place:
                tell(f"skipped {some}{'; the first' * (self._count != 1)}: {self._place}")
            else:
                tell(f"skipped {some} whose key is not an IP address{self._example}")


@series_options.for_each
def report(sketch: Any, question: dict[str, str]) -> Report:
    if not isinstance(sketch, Prefixes):
        raise InputError(f"a saved {type(sketch).__name__} holds no prefixes")
    return TreeReport(sketch, question)

"""hitters compare: the algorithms side by side on one input."""

from hitters.cli import options
from hitters.cli.command import Command, Option
from hitters.study.grid import DEFAULT_LIMIT

COMMAND = Command(
    "compare",
    "The algorithms side by side on this input.",
    """Measure the algorithms' time, memory and error against exact counts; say which to use.""",
    """
  hitters compare --words --lower book.txt
  hitters compare -f ip --report report.html access.log
  hitters compare --question distinct --memory 256B,16KB --runs 1000 ids.txt""",
    [
        options.several("--question NAME[,...]", "top, distinct or moment. Default: all three."),
        options.several("--algorithm NAME[,...]", "Default: all that answer the questions."),
        options.several("--share PHI[,...]", "For top: the shares that are frequent. Default: 1%."),
        options.several("--error EPS[,...]", "For top. Default: PHI over 2, 10 and 50."),
        options.several("--memory SIZE[,...]", "For distinct and moment. Default: 1KB to 64KB."),
        Option("-p P", "Which moment. Default: 2.", type=float),
        Option("--runs N", "Seeds for each setting. Default: 20, or fewer if they are slow."),
        Option("--limit N", f"Use the first N keys, held in memory. Default: {DEFAULT_LIMIT:,}."),
        Option("--report FILE.html", "Also write a page of charts."),
        *(options.inputs, options.delta, options.output, *options.reading),
    ],
)

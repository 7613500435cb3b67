"""hitters count: how often these keys occur."""

from hitters.cli import options
from hitters.cli.command import Command

COMMAND = Command(
    "count",
    "How often these keys occur.",
    "Print the count of each key that is asked for, in the order asked." + options.ANY_PATH,
    """
  hitters count -k 404 -k 500 -f 9 access.log    exactly, in one pass
  hitters count --keys suspects.txt -f 1 logs/   many keys, one a line
  hitters count -f 1 --save monday.hit logs/     a Count-Min sketch, to ask later
  hitters count -k 192.0.2.7 monday.hit          ask it, or a sketch that `top` saved""",
    [
        options.several("-k --key KEY", "A key to count. Tabs, or else spaces, part its fields."),
        options.single("--keys FILE", "A file of keys to count, one a line."),
        *(options.inputs, *options.reading, options.deletes),
        options.algorithm(
            "count", "exact counts of just these keys; count-min to save or size a sketch"
        ),
        options.error(
            "The most error, as a share of the total, or for count-sketch of the L2 norm."
        ),
        *(options.memory, options.delta, options.seed, options.save, options.output),
    ],
)

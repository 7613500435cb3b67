"""hitters distinct: how many different keys."""

from hitters.cli import options
from hitters.cli.command import Command, Option
from hitters.query.questions.distinct import HASHES

COMMAND = Command(
    "distinct",
    "How many different keys there are.",
    "Count the different keys: exactly up to 2,048 of them, and with bounds beyond that."
    + options.ANY_PATH,
    """
  hitters distinct words.txt                     as sort -u | wc -l
  hitters distinct -f 1 access.log               how many addresses
  hitters distinct --error 0.1% ids.txt          closer, with more memory
  hitters distinct --exact --memory 1GB ids.txt  exact, whatever the data
  hitters distinct --algorithm hyperloglog ids.txt
  hitters distinct monday.hit tuesday.hit        over two saved sketches""",
    [
        *(options.inputs, *options.reading, *options.series, options.deletes, options.exact),
        options.algorithm("distinct", "exaloglog, or turnstile with --deletes"),
        options.error("The relative error to stay within. Default: 1.4%."),
        Option(
            "--hash NAME",
            "Make a sketch that merges with those of redis or datasketches. "
            "datasketches-long reads the keys as integers, as in Spark's BIGINT.",
            choices=HASHES,
        ),
        *(options.memory, options.delta, options.seed, options.save, options.output),
    ],
)

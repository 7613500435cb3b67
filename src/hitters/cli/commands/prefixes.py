"""hitters prefixes: the networks, or the paths, that carry the traffic."""

from hitters.cli import options
from hitters.cli.command import Command, Option

COMMAND = Command(
    "prefixes",
    "The networks, or the paths, that carry the traffic.",
    """List the heavy networks as a tree, even those in which no single address stands out.

    Unless -f names a field, the address is the first field, and with --paths the path is the whole
    line. A PATH is a file, a folder, a glob or a saved sketch. Without one, read standard input.
    """,
    """
  hitters prefixes access.log                        networks with 5% of the requests
  hitters prefixes -f src --weight bytes flood.pcap  the same, by bytes
  hitters prefixes --share 1% --window 1m logs/      minute by minute
  hitters prefixes --levels 32,24 access.log         nothing wider than a /24
  hitters prefixes --paths -f path access.log        the parts of a site""",
    [
        options.share(
            "List a prefix that has this share without those listed under it. Default: 5%."
        ),
        options.rows("List only the N with the most."),
        Option("--paths", "The keys are URL or file paths."),
        Option("--depth N", "Of paths: how many components. Default: 8."),
        Option("--levels N,...", "IPv4 lengths. Default: 32,24,16,8,0."),
        Option("--ipv6-levels N,...", "For IPv6. Default: 128,64,48,32,0."),
        options.error("The widest bounds to allow, as a share of the total, such as 1e-5."),
        *(
            options.inputs,
            *options.reading,
            *options.series,
            options.memory,
            options.save,
            options.output,
        ),
    ],
)

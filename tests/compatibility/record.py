"""`python -m tests.compatibility.record` records what the installed release of hitters does.

Run it with a released build. It writes to `releases/VERSION`, adds the records that are missing,
and replaces none. The pickles go beside the golden files, in `pickles/VERSION`.
"""

import json
import pickle

import hitters
from tests.compatibility import calls, commands, make_inputs, values
from tests.compatibility.matching import HERE, read_records
from tests.golden.write import FOLDER, golden_sketch
from tests.recipes import CASES

RELEASE = HERE / "releases" / hitters.__version__
PICKLES = FOLDER / "pickles" / hitters.__version__


def add_missing(kind, names, record_all):
    path = RELEASE / f"{kind}.json"
    records = read_records(path)
    missing = [name for name in dict.fromkeys(names) if name not in records]
    records.update(zip(missing, record_all(missing), strict=True))
    rows = (f"{json.dumps(name)}: {json.dumps(record)}" for name, record in records.items())
    path.write_text("{\n" + ",\n".join(rows) + "\n}\n")  # a line for each record
    print(f"{kind}: {len(missing)} added, {len(records)} in all")


def recorded_options(command):
    options = commands.options_of(command)
    for option in options.values():
        del option["words"]
    return options


def write_pickles():
    objects = {case.name: golden_sketch(case) for case in CASES}
    objects |= {name: calls.evaluate(call)[0] for name, call in calls.PICKLED.items()}
    objects |= {name: values.resolve(name) for name in values.public_names()}
    PICKLES.mkdir(parents=True, exist_ok=True)
    for name, value in objects.items():
        path = PICKLES / f"{name}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps(value, protocol=4))
        yield path.relative_to(HERE.parent).as_posix()


def main():
    RELEASE.mkdir(parents=True, exist_ok=True)
    make_inputs.write_missing()
    add_missing("options", ["", *commands.COMMANDS], lambda names: map(recorded_options, names))
    add_missing(
        "commands",
        commands.command_lines(),
        lambda lines: commands.in_parallel(commands.run_case, lines),
    )
    add_missing(
        "interface",
        values.public_names(),
        lambda names: [values.interface_of(values.resolve(name)) for name in names],
    )
    add_missing("calls", calls.CALLS, lambda missing: map(calls.outcome_of, missing))
    add_missing(
        "pickles",
        write_pickles(),
        lambda names: calls.describe_pickles(HERE.parent / name for name in names),
    )


if __name__ == "__main__":
    main()

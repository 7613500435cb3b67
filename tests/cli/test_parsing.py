"""The quick parser gives what Click gives, or leaves the command line to Click."""

import random

import pytest

from hitters.cli import manual
from hitters.cli.commands import COMMANDS, command_module
from hitters.cli.parsing import parse
from hitters.common.errors import ParameterError
from tests.support import run

ODD_WORDS = ["a.txt", "b.txt", "", "-", "--", "-1", "-x", "--nope", "=", "a=b", "é", "-qf", "1_0"]


def words_for(option, chance):
    fitting = option.choices or ["3", " 7", "1", "-2"]
    values = [
        chance.choice(fitting if chance.random() < 0.8 else ODD_WORDS)
        for _ in range(max(option.values + chance.choice([0] * 20 + [1, -1]), 0))
    ]
    flag = chance.choice(option.flags)
    if values and chance.random() < 0.4:
        return [flag + chance.choice(["=", "=", ""]) + values[0], *values[1:]]
    return [flag, *values]


@pytest.mark.parametrize("name", COMMANDS)
def test_both_parsers_agree(name):
    command, chance, read = command_module(name).command, random.Random(name), 0
    for _ in range(400):
        parts = [words_for(each, chance) for each in chance.choices(command.options, k=3)]
        parts += [[chance.choice(ODD_WORDS[: chance.choice([2, None])])] for _ in command.paths]
        chance.shuffle(parts)
        words = [word for part in parts for word in part]
        if (values := parse(command, words)) is not None:
            read += 1
            assert manual.parse([name, *words]) == (command, values), words
    assert 20 < read < 400


@pytest.mark.parametrize("name", COMMANDS)
def test_both_parsers_have_the_same_defaults(name):
    command = command_module(name).command
    words = [word for each in command.options if each.required for word in (each.flags[0], "x")]
    words += ["x" for each in command.paths if each.required]
    ours, theirs = parse(command, words), manual.parse([name, *words])[1]
    assert repr(sorted(ours.items())) == repr(sorted(theirs.items()))
    if words:
        assert parse(command, words[2:]) is None
        with pytest.raises(ParameterError, match="Missing"):
            manual.parse([name, *words[2:]])


def test_a_rare_form_still_runs():
    assert parse(command_module("top").command, ["-qf2"]) is None
    assert run("top", "-qf2", stdin='a "b c"\n').out == "1 b c\n"

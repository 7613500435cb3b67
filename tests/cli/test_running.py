import json
import os
import signal
import subprocess
import sys

import pytest

import hitters
from hitters.cli.commands import COMMANDS
from tests.support import HITTERS, refusal, run


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_examples(command):
    result = run(command, "--help")
    assert result.status == 0 and f"hitters {command} " in result.out.partition("Examples:")[2]


@pytest.mark.parametrize(
    ("typed", "offered"), [("tr", "trending"), ("top --algorithm mis", "misra-gries")]
)
def test_shell_completion(typed, offered):
    asked = {"COMP_WORDS": f"hitters {typed}", "COMP_CWORD": str(len(typed.split()))}
    env = {**os.environ, "_HITTERS_COMPLETE": "bash_complete", **asked}
    assert run(env=env).out == f"plain,{offered}\n"


@pytest.mark.parametrize(
    ("shell", "typed", "current", "offered"),
    [
        ("bash", "--format = js", "4", "plain,jsonl"),
        ("zsh", "--format=js", "2", "--format=jsonl"),
        ("fish", "--format=js", "--format=js", "plain,--format=jsonl"),
    ],
)
def test_completion_after_an_equals_sign(shell, typed, current, offered):
    asked = {"COMP_WORDS": f"hitters top {typed}", "COMP_CWORD": current}
    env = {**os.environ, "_HITTERS_COMPLETE": f"{shell}_complete", **asked}
    assert offered in run(env=env).out.splitlines()


@pytest.mark.parametrize(
    ("arguments", "out", "note"),
    [
        ("top --field=", "1 A b\n", "-f is empty, so it picks no field"),
        (
            "top --match A --match b",
            "1 b\n",
            "--match is given more than once",
        ),
        ("top --save --exact", "1 A b\n", "--save has taken --exact as its value"),
        ("distinct --memory 4096", "1\n", "--memory 4096 is in bytes; for megabytes, write 4096MB"),
        (
            "count -k A -f 1 --lower",
            "0 A\n",
            "no key has capitals, so 'A' cannot occur",
        ),
    ],
)
def test_a_likely_slip_gets_a_note(tmp_path, arguments, out, note):
    result = run(*arguments.split(), stdin="A b\n", cwd=tmp_path)
    assert (result.status, result.out, result.err.count("\n")) == (0, out, 1) and note in result.err


def test_an_empty_path():
    assert refusal("top", "") == "hitters: an empty path names no file\n"


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        ("top --nope", "--nope"),
        ("top -n 0", "-n must be at least 1"),
        ("top -n x", "not a valid integer"),
        ("top -f 0", "field number must be at least 1"),
        ("top -f 1,", "not empty"),
        ("top -j 0", "-j must be at least 1"),
        ("top --share 2", "at most 1"),
        ("top --error nan", "a number like"),
        ("top --error 1e-12", "more than this machine's"),
        ("top --memory lots", "a size like"),
        ("top --exact --error 0.1", "only one of"),
        ("top -g (", "bad pattern"),
        ("top -s a $3", "bad replacement"),
        ("top -d ,", "add -f"),
        ("top --encoding base64", "unknown encoding"),
        ("distinct --error 1e-9", "count exactly instead"),
        ("merge", "-O"),
        ("tpo", "No such command 'tpo'. Did you mean 'top'?"),
        ("dist", "mean 'distinct'"),
        ("help top", "mean 'hitters top --help'"),
        ("-f 1 top", "Options go after the command"),
        ("top --json", "mean '-o json'"),
        ("top --format json", "--format jsonl; to print it, give -o json"),
        ("top --fiel 1", "mean '--field'? (see 'hitters top --help')"),
        ("top -exact", "mean '--exact'"),
        ("top --version", "mean 'hitters --version'"),
        ("merge -o a.hit", "mean '-O'"),
        ("top -f", "(see 'hitters top --help')"),
    ],
)
def test_bad_usage(arguments, named):
    assert named in refusal(*arguments.split(), stdin="a\n", status=2)


@pytest.mark.parametrize(
    ("arguments", "text", "named"),
    [
        ("-f 3", "a b\nc\n", "every record was skipped; the first: standard input, line 1"),
        ("-f 2 --strict", "a b\nc\n", "line 2: no field 2"),
        ("-f 1 --weight 2", "a 1\nb -1\n", "line 2: a negative weight needs --deletes"),
        ("-f 1 --weight 2", f"a {2**63 - 1}\nb 1\n", "2^63 - 1"),
        ("-f 1 --weight 2", "a 1e30\n", "passes 2^63 - 1"),
    ],
)
def test_bad_input(arguments, text, named):
    assert named in refusal("top", *arguments.split(), stdin=text)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's special files")
def test_failed_reads_and_writes():
    assert refusal("top", "/proc/self/mem").startswith("hitters: /proc/self/mem: ")
    with open("/dev/full", "w") as full:
        done = subprocess.run([*HITTERS, "top"], input=b"a", stdout=full, stderr=subprocess.PIPE)
    assert (done.returncode, done.stderr) == (
        1,
        b"hitters: standard output: No space left on device\n",
    )


@pytest.mark.parametrize("command", ["top", "distinct", "top --exact", "distinct --exact"])
def test_ctrl_c_prints_the_answer_so_far(tmp_path, command):
    arguments = [*HITTERS, *command.split(), "-o", "json", "--save", tmp_path / "a.hit"]
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen(arguments, **pipes) as process:
        process.stdin.write(b"abc\n" * 1_000_000 + b"ab")  # more than a pipe holds
        process.stdin.flush()
        process.send_signal(signal.SIGINT)
        found = json.loads(process.stdout.read())
        assert process.wait() == 130 and b"partial answer" in process.stderr.read()
    assert found["partial"] and found["total"] > 500_000
    assert found.get("distinct", found)["estimate"] == 1
    assert hitters.load(tmp_path / "a.hit").total() == found["total"]


def test_ctrl_c_ends_a_merge_with_nothing_written(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    arguments = [*HITTERS, "merge", "-O", tmp_path / "a.hit", tmp_path / "pipe"]
    # Opening the pipe waits until the command has opened it too.
    with subprocess.Popen(arguments, stderr=subprocess.PIPE) as process, open(arguments[-1], "wb"):
        process.send_signal(signal.SIGINT)
        assert (process.wait(20), process.stderr.read()) == (130, b"")
    assert not (tmp_path / "a.hit").exists()


def test_long_work_shows_progress_on_a_terminal(terminal):
    process, read = terminal("top")
    process.stdin.write(b"a\n" * 200_000)
    process.stdin.flush()
    assert "reading" in read(until="reading")
    process.stdin.close()
    assert "200,000" in read()


@pytest.mark.parametrize("command", ["top", "distinct"])
def test_counting_text_imports_no_large_library(write, command):
    env = {**os.environ, "PYTHONPROFILEIMPORTTIME": "1"}
    log = run(command, "-f", 1, "-g", "a", "--words", write("a b\n"), env=env).err
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    slow = {"numpy", "pyarrow", "rich"}
    assert "hitters.cli.running" in imported and not imported & slow

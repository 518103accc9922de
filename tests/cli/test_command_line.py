"""What holds for every command: its help, its refusals, and that no file is lost."""

import csv
import errno
import os
import shlex
from pathlib import Path

import pytest
import typer
from support import THRU

import tlnet as tl
from tlnet.cli.app import app_with

DESIGN = """\
[sweep]
start = "1 GHz"
stop = "2 GHz"
points = 5

[[cascade]]
type = "design"
file = "inner.toml"

[[cascade]]
type = "capacitor"
as = "shunt"
value = "1 pF"

[[goals]]
of = "s11"
max_db = -1
"""
TRIALS = "-t C1.value=1% --trials 10"


@pytest.fixture
def run(cli, monkeypatch):
    """The command line, beside a design that includes another, which reads a.s2p."""
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)  # it is slow
    f = tl.sweep("0 Hz", "2 GHz", 41)
    for name in ("a.s2p", "b.s2p"):
        tl.Line(z0=60, delay="1 ns").solve(f).write_touchstone(name)
    tl.Resistor(20).solve(f).write_touchstone("load.s1p")
    Path("inner.toml").write_text('[[cascade]]\ntype = "touchstone"\nfile = "a.s2p"\n')
    Path("d.toml").write_text(DESIGN)
    return lambda line: cli(*shlex.split(line))


def contents():
    return {file.name: file.read_bytes() for file in Path().iterdir()}


def commands(group=None, path=()):
    for name, command in (group or typer.main.get_command(app_with())).commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*path, name))
        else:
            yield " ".join((*path, name)), command


def test_every_option_has_help_and_every_command_with_figures_has_json():
    found = dict(commands())
    assert {"run", "design wilkinson", "line coax"} < found.keys()
    for name, command in found.items():
        assert command.help
        for option in command.params:
            assert option.help.partition("  [")[0], (name, option.name)
        flags = [flag for option in command.params for flag in option.opts]
        assert ("--json" in flags) == (name not in ("plot", "tune")), name


WRITERS = [
    ("run d.toml -o {}", "out.s2p"),
    ("run d.toml -o {}", "out.csv"),
    ("run d.toml --report {}", "out.html"),
    ("plot a.s2p --kind phase -o {}", "out.svg"),
    ("optimize d.toml --enough-db 0 -o {}", "out.toml"),
    ("design attenuator --db 3 -o {}", "out.toml"),
    ("design attenuator --db 3 --export {}", "out.s2p"),
    ("convert a.s2p -o {}", "out.ts"),
    ("cascade a.s2p b.s2p -o {}", "out.s2p"),
    ("deembed a.s2p --left b.s2p -o {}", "out.s2p"),
    ("tdr a.s2p -o {}", "out.csv"),
]


@pytest.mark.parametrize(("line", "name"), WRITERS)
def test_a_failed_write_leaves_the_old_file(run, monkeypatch, line, name):
    Path(name).write_text("old")
    before = contents()
    for fault, status, message in (
        (OSError(errno.ENOSPC, "No space left"), 2, f"error: cannot write {name}: No space left"),
        (KeyboardInterrupt(), 130, "interrupted"),
    ):

        def fail(descriptor, fault=fault):
            raise fault

        monkeypatch.setattr(os, "fsync", fail)
        outcome = run(line.format(name))
        assert (outcome.status, contents()) == (status, before)
        assert message in outcome.err
    outcome = run(line.format(f"missing/{name}"))
    assert (outcome.status, contents()) == (2, before)
    assert "the folder missing does not exist" in outcome.err


@pytest.mark.parametrize(
    ("line", "link", "source"),
    [
        ("run d.toml -o a", None, None),
        ("run d.toml -o x.csv", "x.csv", "d.toml"),
        ("run d.toml --plot x.png", "x.png", "inner.toml"),
        (f"yield d.toml {TRIALS} --report x.html", "x.html", "a.s2p"),
        ("optimize d.toml -o d.toml", None, None),
        ("optimize d.toml -o inner.toml", None, None),
        ("optimize d.toml", "d.tuned.toml", "inner.toml"),
        ("plot d.toml -o x.png", "x.png", "a.s2p"),
        ("design match --load load.s1p --f0 1GHz -o new.toml --export load", None, None),
        ("design match --load load.s1p --f0 1GHz -o x.toml", "x.toml", "load.s1p"),
        ("cascade a.s2p b.s2p -o b.s2p", None, None),
        ("deembed a.s2p --right b.s2p -o b.s2p", None, None),
        ("tdr a.s2p -o x.csv", "x.csv", "a.s2p"),
    ],
)
def test_no_input_is_replaced_under_any_name(run, line, link, source):
    if link:
        Path(link).symlink_to(source)
    before = contents()
    outcome = run(line)
    assert (outcome.status, contents()) == (2, before)
    assert "is an input of this command" in outcome.err


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("info d.toml", "d.toml is a design file"),
        ("run a.s2p", "a.s2p is a Touchstone file"),
        ("run d.toml -o out.png", "must end in .s2p, .ts or .csv"),
        ("tdr a.s2p -o out.s2p", "must end in .csv"),
        ("convert a.s2p -o a.s2p", "or give --overwrite"),
        ("optimize d.toml -o d.toml", "or give --in-place"),
        ("cascade load.s1p a.s2p -o out", "a.s2p is a 2-port, which cannot follow a 1-port"),
        ("deembed a.s2p -o out", "--left, --right or both"),
        ("deembed a.s2p --left load.s1p -o out", "--left load.s1p: a 1-port cannot be removed"),
        ("design match --load a.s2p --f0 1GHz", "tlnet design conjugate-match"),
        ("yield d.toml", "--tolerance C1.value=5%"),
        (f"yield d.toml {TRIALS} --min-yield 1pF", "--min-yield"),
        (f"convert a.s2p -o {'x' * 300}.csv", "File name too long"),
    ],
)
def test_a_refusal_is_one_line_that_says_what_to_do(run, line, message):
    before = contents()
    outcome = run(line)
    assert (outcome.status, outcome.out, contents()) == (2, "", before)
    (only,) = outcome.err.splitlines()
    assert only.startswith("error: ")
    assert message in only


def test_a_low_yield_says_why_the_status_is_1(run):
    Path("d.toml").write_text(DESIGN.replace("max_db = -1", "max_db = -80"))
    line = f"yield d.toml {TRIALS} --min-yield 50%"
    assert "below --min-yield 50%" in run(line).out
    outcome = run(f"{line} --json")
    assert (outcome.status, outcome.json["passed"]) == (1, False)


def test_names_stay_text_in_every_kind_of_file(run):
    names = ("=1+1", '"]\n[[goals]]\n# GHz Y <script>é')
    network = tl.Network([1e9, 2e9], THRU, port_names=names)
    circuit = tl.Circuit({"<b>@A": (network, "a", "b")}, dict(zip(names, "ab", strict=True)))
    design = tl.save_design("=cmd <i>\n1 2 3.toml", circuit, network.f)
    assert tuple(tl.load_design(design).circuit.ports) == names

    for options in ("-o out.s2p --report out.html", "-o out.csv"):
        assert run(f"run '{design}' {options}").status == 0
    back = tl.read_touchstone("out.s2p")
    assert (back.s == network.s).all()
    assert back.port_names[0] == names[0]

    heading, *rows = csv.reader(Path("out.csv").read_text().splitlines())
    assert all(cell.isidentifier() for cell in heading)
    assert [float(row[0]) for row in rows] == [1e9, 2e9]

    page = Path("out.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;@A" in page
    assert not any(tag in page for tag in ("<script", "<b>@A", "<i>"))

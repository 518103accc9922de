"""Follows a page of the manual. A page's blocks share their variables and one folder."""

import re
import runpy
import shlex
import sys
import types
from pathlib import Path

import pytest

import tlnet as tl

# .ci/run installs and tests; the benchmark takes ten minutes.
RUN_ELSEWHERE = re.compile(r'python3 -m venv .*|pip install "\.\[\w+\]".*|benchmarks/run\.sh')
# The one loop that the manual has: a command for each file, which it names by path and by stem.
FOR_EACH = re.compile(r"for (\w+) in (\S+); do (.*); done")


def blocks(text):
    """Language and content of each fenced block, however it is fenced or indented."""
    found = re.findall(r"^ *(```+|~~~+)([^\n]*)\n(.*?)^ *\1$", text, re.M | re.S)
    assert len(re.findall(r"^ *(?:```|~~~)", text, re.M)) == 2 * len(found), "a fence is open"
    return [(language, content) for _, language, content in found]


class Reader:
    """Does what a page says, as someone in a clone would."""

    def __init__(self, cli, monkeypatch):
        self.cli, self.monkeypatch = cli, monkeypatch
        self.module = types.ModuleType("manual")
        monkeypatch.setitem(sys.modules, "manual", self.module)  # dataclasses look it up

    def follow(self, text):
        for language, content in blocks(text):
            ways = {"python": self.python, "toml": self.toml, "sh": self.sh}
            assert language in ways, f"no way to run a {language!r} block"
            ways[language](content)

    def python(self, content):
        exec(compile(content, "manual", "exec", dont_inherit=True), vars(self.module))

    def toml(self, content):
        """A first line like "# chain.toml" names the file for the commands that follow."""
        named = re.match(r"# (\w+\.toml)\n", content)
        file = Path(named[1] if named else "design.toml")
        file.write_text(content, encoding="utf-8")
        circuit = tl.load_design(file).circuit
        assert circuit.solve("1 GHz").nports == circuit.nports

    def sh(self, content):
        for line in content.replace("\\\n", " ").splitlines():
            if loop := FOR_EACH.fullmatch(line):
                name, pattern, body = loop.groups()
                files = sorted(Path().glob(pattern))
                assert files
                for file in files:
                    each = body.replace(f'$(basename "${name}" {file.suffix})', file.stem)
                    self.command(each.replace(f"${name}", str(file)))
            elif not RUN_ELSEWHERE.fullmatch(line):
                self.command(line)

    def command(self, line):
        unquoted = re.sub(r"'[^']*'", "", line)
        assert not re.search(r"[|&;<>$`*?]", unquoted), f"no way to run {line!r}"
        program, *arguments = shlex.split(line, comments=True)
        assert program in ("tlnet", "python"), f"no way to run {line!r}"
        if program == "python":
            self.monkeypatch.setattr(sys, "argv", arguments)
            runpy.run_path(arguments[0], run_name="__main__")
            return
        if arguments[0] == "tune":  # it would serve until Ctrl-C; test_tuner.py drives the page
            pytest.importorskip("bokeh")
            self.monkeypatch.setattr("tlnet.tuner.server.serve", lambda *_: None)
        outcome = self.cli(*arguments)
        assert outcome.status == 0, f"{line}\n{outcome.out}{outcome.err}"

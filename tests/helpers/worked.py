"""The worked examples: what each gives, and the figures that it expects.

Values are SI unless their names hold `_db`, `_deg` or `_wl` (wavelengths on the line).
"""

import json
from pathlib import Path
from types import SimpleNamespace


def _numbers(values):
    """A list of two numbers is a complex one."""
    return {
        name: complex(*value) if isinstance(value, list) else value
        for name, value in values.items()
    }


class Example:
    def __init__(self, entry):
        self.id, self.rtol = entry["id"], entry["rtol"]
        self.given = SimpleNamespace(**_numbers(entry["given"]))
        self.expect = _numbers(entry["expect"])

    def check(self, **found):
        """Every expected figure must be found within rtol, which is absolute for a figure of 0."""
        assert not self.expect.keys() - found.keys()
        for name, wanted in self.expect.items():
            error = abs(found[name] - wanted)
            assert error <= self.rtol * (abs(wanted) or 1), f"{name}: {found[name]}, not {wanted}"


_ENTRIES = json.loads(Path(__file__).with_name("worked_examples.json").read_text(encoding="utf-8"))
EXAMPLES = {entry["id"]: Example(entry) for entry in _ENTRIES}

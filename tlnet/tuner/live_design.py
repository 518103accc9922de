"""One design while it is being tuned: its values, its response and its file."""

from __future__ import annotations

import dataclasses
import math
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from tlnet._files import read_styled
from tlnet._version import VERSION
from tlnet.circuit import Circuit
from tlnet.circuit.internals import book_of
from tlnet.design.loader import parse_design
from tlnet.design.tuned import TunedFile
from tlnet.errors import DesignError, TlnetWarning, located, warnings_silenced
from tlnet.network import Network
from tlnet.plot.axis_style import shortened
from tlnet.touchstone.contents import Contents
from tlnet.touchstone.writer import encoded
from tlnet.tuning import Verdict, judge, optimize
from tlnet.tuning.preferred import standard_between
from tlnet.tuning.settings import with_settings
from tlnet.tuning.standards import if_it_applies, with_series
from tlnet.tuning.variables import Variable, variables
from tlnet.units import Dimension, Quantity

_MOST_SLIDERS = 200  # a browser is slow to lay out more
_REACH = 0.3  # of a value, to either side of it

Settings = Mapping[str, Quantity] | None  # values in place of the file's


class SliderRange(NamedTuple):
    address: str
    low: float
    high: float
    dimension: Dimension


def _slider_range(circuit: Circuit, variable: Variable) -> SliderRange:
    """A Param's own bounds, or else a range that is narrow enough to drag by eye."""
    book, (address, value, low, high, *_) = book_of(circuit), variable
    param = book.params.get(address)
    if value and (param is None or param.min is None or param.max is None):
        low, high = max(low, value - _REACH * abs(value)), min(high, value + _REACH * abs(value))
    return SliderRange(address, low, high, book.rules[address].dimension)


class State(NamedTuple):
    circuit: Circuit
    network: Network
    warnings: list[str]


class LiveDesign:
    """A design file whose values are being changed.

    A change that cannot be solved raises a TlnetError, and leaves `state` as it was.
    """

    def __init__(
        self, file: Path, vary: Sequence[str] | None = None, settings: Settings = None
    ) -> None:
        self.file, self._vary, content = file, vary, read_styled(file)
        design = parse_design(content.text, file)
        self._tuned_file = TunedFile(file, design, content)
        with located(str(file)):
            if design.f is None:
                raise DesignError("it has no [sweep]; add one with start, stop and points")
            self.f, self.goals = design.f, design.goals
            self.etch_limits: dict[str, Any] = design.etch_limits
            design = dataclasses.replace(
                design, circuit=with_settings(design.circuit, settings or {})
            )
            chosen = variables(design.circuit, vary, **self.etch_limits)
            chosen = with_series(design.circuit, chosen, design.standard)
            self._standard = if_it_applies(design.circuit, chosen, design.standard)
            self._series = {each.address: each.series for each in chosen if each.series}
            self.ranges = [_slider_range(design.circuit, each) for each in chosen]
            if len(self.ranges) > _MOST_SLIDERS:
                raise DesignError(
                    f"it has {len(self.ranges):,} values, and a page holds {_MOST_SLIDERS}; "
                    "choose some with --vary"
                )
            self._followers = {each.address: each.followers for each in chosen}
            self.state = self.saved = self._solved(design.circuit)
            self.first_verdicts = self.verdicts()

    def _solved(self, circuit: Circuit, changes: Mapping[str, Quantity] | None = None) -> State:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", TlnetWarning)
            circuit = circuit.with_values(changes or {})
            network = circuit.solve(self.f)
        messages = [str(each.message) for each in caught if each.category is TlnetWarning]
        return State(circuit, network, list(dict.fromkeys(messages)))

    def verdicts(self) -> list[Verdict]:
        """Judges the goals. That searches each band finely, so it takes longer than the sweep."""
        with warnings_silenced():
            return judge(self.state.circuit, self.goals, self.f)

    def change(self, values: Mapping[str, Quantity]) -> None:
        """Sets values by their addresses. A junction keeps the width of its line."""
        values = {
            address: self._nearest_standard(address, each) for address, each in values.items()
        }
        tied = {
            follower: value
            for address, value in values.items()
            for follower in self._followers[address]
        }
        self.state = self._solved(self.state.circuit, {**values, **tied})

    def _nearest_standard(self, address: str, given: Quantity) -> Quantity:
        """The nearest value of the design's series that a Param's bounds allow."""
        rule, series = book_of(self.state.circuit).rules[address], self._series.get(address)
        if not series or not (value := rule.number(given, address).real):
            return given
        allowed = standard_between(max(value / 2, rule.low), min(2 * value, rule.high), series)
        return min(allowed, key=lambda each: abs(math.log(each / value)), default=value)

    def adopt(self, circuit: Circuit) -> None:
        self.state = self._solved(circuit)

    def reset(self) -> None:
        self.state = self.saved

    def optimized(self) -> Circuit:
        """The optimiser's circuit. This changes nothing, so it may run in another thread."""
        with warnings_silenced():  # `adopt` gives those that still hold
            options = {"standard": self._standard, **self.etch_limits}
            return optimize(self.state.circuit, self.goals, self._vary, **options).circuit

    def save(self) -> None:
        self._tuned_file.save(self.state.circuit, self.file)
        self.saved = self.state

    def touchstone(self) -> tuple[str, str]:
        """The name and the text of the file, which is not written here."""
        network, name = self.state.network.crop(), shortened(self.file.stem, 200)
        comments, noise = (f"{name}, tuned in tlnet {VERSION}",), network.noise
        rows = noise._storable() if noise else None
        contents = Contents(network.f, network.s, network.z0, network.port_names, comments, rows)
        target, chunks = encoded(contents, f"{name}.s{network.nports}p", None, "RI", "S", "Hz")
        return target.name, b"".join(chunks).decode()

"""Tunes a circuit's values towards its goals."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tlnet._arrays import Reals
from tlnet._progress import Progress, progress_line
from tlnet._results import ResultTuple
from tlnet._values import Rule
from tlnet.board.drawing import obstacle
from tlnet.board.full_wave import FieldSolution
from tlnet.circuit.circuit import Circuit, as_circuit
from tlnet.circuit.internals import book_of
from tlnet.errors import TlnetError, choose, counted, one_warning, warnings_silenced
from tlnet.tuning.arithmetic import impossibility
from tlnet.tuning.goals import Goal, as_goals
from tlnet.tuning.oscillation import oscillation
from tlnet.tuning.preferred import standard_between
from tlnet.tuning.problem import Problem
from tlnet.tuning.search import Search
from tlnet.tuning.space_mapping import SpaceMapping
from tlnet.tuning.standards import Standard, with_series
from tlnet.tuning.symmetry import mirrored
from tlnet.tuning.variables import Variable, named_in, variables
from tlnet.tuning.verdicts import ROUNDING_DB, Verdict, judge
from tlnet.units import DECIBELS, LENGTH, Quantity, format_quantity, parse_count

_STARTS_WHILE_MISSED = 8
_AMPLE_DB = 30.0
_FIRST_SPREAD = 0.25  # of a random start around the given values, in ln(value)
_ON_BOUND = 1e-4
_DIGITS = 9
_TRIM = 0.1


@dataclass(frozen=True, repr=False)
class Optimum:
    """The result of `optimize`. Print it for the verdicts and the changed values."""

    circuit: Circuit
    verdicts: tuple[Verdict, ...]
    values: dict[str, float]  # of what was varied
    before: dict[str, float]
    on_bounds: dict[str, str]  # "min" or "max"
    starts: int
    evaluations: int
    interrupted: bool
    trimmed: bool  # the goals were met within a tenth of each dimension, so it looked no further
    held_back: str | None = None  # why the board that would do best could not be laid out
    can_oscillate: str | None = None  # where, if some passive source or load would make it
    field: FieldSolution | None = None  # with `full_wave`, the one that the verdicts are of
    field_solutions: int = 0

    @property
    def passed(self) -> bool:
        return all(verdict.passed for verdict in self.verdicts)

    @property
    def margin_db(self) -> float:
        """The least of the goals' margins; negative if one is missed."""
        return min(verdict.margin_db for verdict in self.verdicts)

    def _headline(self) -> str:
        missed = sum(not verdict.passed for verdict in self.verdicts)
        if not missed:
            return f"Every goal is met, by {self.margin_db:z.3g} dB or more"
        goals = counted(len(self.verdicts), "goal")
        return f"Missed {missed} of {goals}, by up to {-self.margin_db:.3g} dB"

    def __str__(self) -> str:
        effort = f"{counted(self.starts, 'start')}, {counted(self.evaluations, 'solve')}"
        if self.field_solutions:
            effort += f", {counted(self.field_solutions, 'field solution')}"
        lines = [f"{self._headline()} ({effort}{', interrupted' * self.interrupted})"]
        lines += [f"  {verdict}" for verdict in self.verdicts]
        lines.append("Values")
        rules, width = book_of(self.circuit).rules, max(map(len, self.values))
        for address, value in self.values.items():
            old, new = (
                format_quantity(x, rules[address].dimension, 5)
                for x in (self.before[address], value)
            )
            bound = f"  at its {self.on_bounds[address]}" if address in self.on_bounds else ""
            lines.append(f"  {address:<{width}}  {old:>12} -> {new}{bound}")
        if self.trimmed:
            lines.append("Each value stayed within 10 %; to free them, say which to vary")
        elif self.margin_db >= _AMPLE_DB and all(each.goal.like is None for each in self.verdicts):
            lines.append("Only the goals were kept; add any that are missing, such as a stop band")
        if self.held_back:
            lines.append(f"The values were held back, since further on {self.held_back}")
        if self.can_oscillate:
            lines.append(f"It can oscillate {self.can_oscillate}")
        if not self.passed:
            widen = "widen the bounds that were reached, " if self.on_bounds else ""
            lines.append(f"To do better, {widen}vary more values, try more starts or add sections")
        return "\n".join(lines)

    def __repr__(self) -> str:
        return f"<Optimum: {self._headline()}; {counted(len(self.values), 'value')} varied>"


def optimize(
    circuit: Circuit,
    goals: Goal | Iterable[Goal],
    vary: str | Iterable[str] | Mapping[str, Any] | None = None,
    *,
    method: str | None = None,
    starts: int | None = None,
    seed: int = 0,
    standard: Standard | None = None,
    enough_db: Quantity | None = None,
    min_width: Quantity = "0.1 mm",
    min_gap: Quantity = "0.1 mm",
    progress: Progress = None,
    full_wave: bool = False,
) -> Optimum:
    """The values that give the goals the widest margin. Ctrl-C keeps the best so far.

    A symmetric circuit stays symmetric, unless only breaking that meets the goals. A board that
    could be laid out still can.

    Args:
        circuit: Where the search starts.
        goals: One `Goal` or several.
        vary: Addresses or patterns, or a map from them to (min, max). By default it is the
            circuit's Params or, if it has none, its impedances, widths, gaps, lengths and R, L and
            C values. On a board these stay within 10 % if that meets the goals.
        method: "minimax", or "least-squares", which is the default if every goal is a fit.
        starts: How many. The first is the circuit as given. By default random ones follow only
            while a goal is missed.
        seed: Of the random starts.
        standard: A series such as "E24", to which R, L and C are limited. Or a map to series
            from the kinds "R", "L" and "C" and from patterns, such as {"C": "E12", "L1.*": "E6"}.
        enough_db: The margin at which the search ends early; for minimax 30 dB by default.
        min_width: The narrowest strip that the board maker can etch, in metres or with a unit.
        min_gap: The narrowest gap, likewise.
        progress: True, False, or a function that takes each message.
        full_wave: Go on until the field solution of the board's layout meets the goals, in at most
            eight such solutions. The verdicts are then those of the fields.

    Returns:
        An `Optimum`, with the tuned `circuit` and the `verdicts` of the goals.
    """
    circuit, goals = as_circuit(circuit), as_goals(goals)
    is_a_fit = all(goal.like is not None for goal in goals)
    if method is None:
        method = "least-squares" if is_a_fit else "minimax"
    minimax = choose("method", method, ("minimax", "least-squares"), TlnetError) == "minimax"
    most = _STARTS_WHILE_MISSED if starts is None else parse_count(starts, "starts", 1, 100_000)
    seed = parse_count(seed, "seed", 0, 2**63)
    enough = _AMPLE_DB if minimax else math.inf
    if enough_db is not None:
        enough = Rule(DECIBELS).number(enough_db, "enough_db").real
    middle = float(np.mean([goal.band for goal in goals]))
    vary = vary if vary is None or isinstance(vary, Mapping) else named_in(vary)
    tuned = with_series(circuit, variables(circuit, vary, min_width, min_gap, middle), standard)
    # Left free, a board's dimensions would trade whatever no goal protects for more margin.
    is_unguided = all(each is None for each in (vary, starts, standard, enough_db))
    is_a_layout = any(each.is_copper for each in tuned) and not book_of(circuit).params
    settings = _Settings(
        minimax,
        most,
        seed,
        standard,
        enough,
        wanted_db=min(enough, -ROUNDING_DB) if starts is None else enough,
        trim_first=is_unguided and is_a_layout and minimax,
        min_gap=Rule(LENGTH, low=0).number(min_gap, "min_gap").real,
    )
    # What was measured is never quite symmetric, so a fit need not be.
    has_a_fit = any(goal.like is not None for goal in goals)
    tied = tuned if has_a_fit else mirrored(circuit, tuned, named_in(vary), middle)
    with warnings_silenced(), progress_line(progress) as show:
        effort = _Effort(show)
        found = _searched(circuit, goals, tied, settings, effort)
        if len(tied) < len(tuned) and not (found.is_met or effort.interrupted):
            free = _searched(circuit, goals, tuned, settings, effort)
            # Unequal standard values can stand in for one that lies between them.
            is_better = standard is not None and free.margin_db > found.margin_db
            found = free if free.is_met or is_better else found
    result = circuit.with_values(found.values)
    with one_warning():
        verdicts = ResultTuple(judge(result, goals))
    own = [each.address for each in tuned]
    optimum = Optimum(
        result,
        verdicts,
        {address: found.values[address] for address in own},
        {address: circuit.values[address].real for address in own},
        {address: found.on_bounds[address] for address in own if address in found.on_bounds},
        effort.starts,
        effort.evaluations,
        effort.interrupted,
        found.trimmed,
        found.held_back,
        can_oscillate=oscillation(result, goals),
    )
    if not full_wave:
        return optimum
    min_width = Rule(LENGTH, low=0).number(min_width, "min_width").real
    return _in_full_wave(optimum, goals, tuned, tied, (min_width, settings.min_gap), progress)


def _in_full_wave(
    optimum: Optimum,
    goals: Sequence[Goal],
    tuned: list[Variable],
    tied: list[Variable],
    least: tuple[float, float],
    progress: Progress,
) -> Optimum:
    """Goes on from the circuit's optimum. Standard values stay, and so does a symmetry."""
    values, interrupted = optimum.circuit.values, optimum.interrupted
    is_symmetric = all(values[a] == values[each.address] for each in tied for a in each.followers)
    free = [each for each in (tied if is_symmetric else tuned) if not each.series]
    with one_warning(), progress_line(progress) as show:
        mapping = SpaceMapping(goals, *least, show)
        try:
            mapping.run(optimum.circuit, [] if interrupted else free)
        except KeyboardInterrupt:
            if not mapping.best:  # the circuit's verdicts must not pass for those of the fields
                raise
            interrupted = True
    assert mapping.best
    circuit, field, verdicts = mapping.best
    found = {each.address: circuit.values[each.address].real for each in tuned}
    return replace(
        optimum,
        circuit=circuit,
        verdicts=ResultTuple(verdicts),
        values=found,
        on_bounds={
            each.address: name
            for each in tuned
            for name, bound in (("min", each.low), ("max", each.high))
            if each.low < each.high and math.isclose(found[each.address], bound, rel_tol=_ON_BOUND)
        },
        interrupted=interrupted,
        trimmed=optimum.trimmed and mapping.solutions == 1,
        field=field,
        field_solutions=mapping.solutions,
    )


class _Settings(NamedTuple):
    minimax: bool
    most_starts: int
    seed: int
    standard: Standard | None
    enough_db: float
    wanted_db: float  # the margin below which another start follows
    trim_first: bool
    min_gap: float


class _Found(NamedTuple):
    values: dict[str, float]  # followers included
    on_bounds: dict[str, str]
    margin_db: float
    trimmed: bool
    held_back: str | None

    @property
    def is_met(self) -> bool:
        return self.margin_db >= -ROUNDING_DB


@dataclass
class _Effort:
    show: Callable[[str], object]
    starts: int = 0
    evaluations: int = 0
    best_db: float = -math.inf
    interrupted: bool = False

    def report(self, margin_db: float) -> None:
        self.evaluations, self.best_db = self.evaluations + 1, max(self.best_db, margin_db)
        solves = counted(self.evaluations, "solve")
        self.show(f"start {self.starts}, {solves}, best margin {self.best_db:.3f} dB")


def _searched(
    circuit: Circuit,
    goals: Sequence[Goal],
    tuned: list[Variable],
    settings: _Settings,
    effort: _Effort,
) -> _Found:
    allowed = {} if settings.standard is None else _standard_values(tuned, settings.standard)
    problem, rng = Problem(circuit, goals, tuned), np.random.default_rng(settings.seed)
    search = Search(problem, settings.minimax, settings.enough_db, effort.report)
    choices, trimmed, held_back = _as_points(allowed, problem), False, None

    def in_the_way(x: Reals) -> str | None:
        return impossibility(found := problem.circuit(x)) or obstacle(found, settings.min_gap)

    try:
        effort.starts = 1
        trimmed = settings.trim_first and search.trim(_TRIM)
        if not trimmed:
            search.from_start(problem.start)
        if not search.is_met():
            search.from_start(problem.start, is_far=True)
        while (
            effort.starts < settings.most_starts
            and search.margin(search.best()) < settings.wanted_db
        ):
            effort.starts += 1
            search.from_start(_random_start(problem, rng, effort.starts), is_far=True)
        if not in_the_way(problem.start) and (held_back := in_the_way(search.best())):
            search.hold_back(lambda x: not in_the_way(x))
        elif held_back := impossibility(problem.circuit(search.best())):
            search.hold_back(lambda x: not impossibility(problem.circuit(x)))
        if choices:
            search.among(choices)
    except KeyboardInterrupt:
        effort.interrupted = True
    x = search.outcome(choices)
    values, bounds = _tidy_values(problem.values(x), tuned, allowed), _on_bounds(problem, x)
    leaders = {a: each.address for each in tuned for a in (each.address, *each.followers)}
    return _Found(
        {address: values[leader] for address, leader in leaders.items()},
        {address: bounds[leader] for address, leader in leaders.items() if leader in bounds},
        search.margin(x),
        trimmed,
        held_back,
    )


def _random_start(problem: Problem, rng: np.random.Generator, number: int) -> Reals:
    """Ever further from the given values, until every other one is anywhere within the bounds."""
    if number > 3 and number % 2 == 0:
        return np.asarray(rng.uniform(problem.low, problem.high))
    spread = min(_FIRST_SPREAD * (number - 1), 1.5)
    low, high = (
        np.maximum(problem.start - spread, problem.low),
        np.minimum(problem.start + spread, problem.high),
    )
    return np.asarray(rng.uniform(low, high))


def _standard_values(tuned: list[Variable], given: Standard) -> dict[int, list[float]]:
    standard = {}
    for index, each in enumerate(tuned):
        if series := each.series:
            low, high = max(each.low, 1e-6 * each.high), each.high
            standard[index] = standard_between(low, high, series) if high else []
            if not standard[index]:
                raise TlnetError(f"no {series} value lies within the bounds of {each.address}")
    if not standard:
        raise TlnetError(f"standard {given} applies to R, L and C values, and none is varied")
    return standard


def _as_points(standard: dict[int, list[float]], problem: Problem) -> dict[int, Reals]:
    choices = {}
    for index, values in standard.items():
        rows = np.tile(problem.values(problem.start), (len(values), 1))
        rows[:, index] = values
        choices[index] = problem.point(rows)[:, index]
    return choices


def _tidy_values(
    values: Reals, tuned: list[Variable], standard: dict[int, list[float]]
) -> dict[str, Any]:
    """Without the digits that are only rounding noise."""
    tidy = {}
    for index, (value, each) in enumerate(zip(values.tolist(), tuned, strict=True)):
        value = float(f"{value:.{3 if index in standard else _DIGITS}g}")
        unmoved = index not in standard and math.isclose(values[index], each.value, rel_tol=1e-14)
        tidy[each.address] = each.value if unmoved else min(max(value, each.low), each.high)
    return tidy


def _on_bounds(problem: Problem, x: Reals) -> dict[str, str]:
    return {
        each.address: "min" if at - low < _ON_BOUND else "max"
        for each, at, low, high in zip(problem.variables, x, problem.low, problem.high, strict=True)
        if low < high and min(at - low, high - at) < _ON_BOUND
    }

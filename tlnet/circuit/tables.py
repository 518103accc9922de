"""The data of parts whose formulas are recorded, as the kernel's table of samples."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from tlnet._arrays import Integers, Reals
from tlnet._engine import solver
from tlnet._engine.sampling import Sampling, Table, sampling_of
from tlnet.circuit.part_data import PartData, Source
from tlnet.circuit.recording import Recording, is_elementwise, record, recordings_of
from tlnet.errors import TlnetError, are_warnings_silenced


class Sampled(NamedTuple):
    """One group's formulas, run for some rows of numbers."""

    recording: Recording
    samples: Reals  # (rows, reals, samples)
    misses: Integers | None  # as `Sampling.refined` takes them, if there are any
    watched: Reals | None  # the values that have ranges, (values, rows), if one is outside


class Group:
    """A circuit's parts of one form."""

    def __init__(self, form: Hashable, sources: list[Source]) -> None:
        self.sources, self.places = sources, np.array([each.places for each in sources], dtype=int)
        self._form, self._recordings, self._may_record = form, recordings_of(form), True

    def rows(self, numbers: Reals) -> Reals:
        """Of each part in each variant, for numbers with shape (variants, numbers)."""
        return numbers.take(self.places, axis=1).reshape(-1, self.places.shape[1])

    def sampled(self, rows: Reals, sampling: Sampling) -> Sampled | None:
        """None where the plain formulas are needed, if only to raise their error."""
        try:
            for recording in tuple(self._recordings):
                if found := run(recording, rows, sampling):
                    return found
            if self._may_record:
                new = record(self.sources[0].part, self._form, rows, sampling.top)
                self._recordings = recordings_of(self._form)
                if new and (found := run(new, rows, sampling)):
                    return found
                self._may_record = False
        except (FloatingPointError, TlnetError):
            pass
        return None


def run(recording: Recording, rows: Reals, sampling: Sampling) -> Sampled | None:
    """None if some row would take a branch that was not recorded."""
    kernel: Any = solver.kernel_in("routine_kernel")
    samples, watched, raised = kernel(recording.routine, rows, sampling)
    if not np.count_nonzero(raised):
        return Sampled(recording, samples, None, None)
    flags, first_guard = raised.tolist(), 1 + 2 * sampling.pieces
    guards = len(recording.routine.graph.guards)
    if any(flags[first_guard : first_guard + guards]):
        return None
    if flags[0]:
        raise FloatingPointError
    misses = raised[1:first_guard].reshape(-1, 2) if any(flags[1:first_guard]) else None
    outside = any(flags[first_guard + guards :])
    return Sampled(recording, samples, misses, watched[guards:] if outside else None)


class Layout(NamedTuple):
    lookup: Integers
    plain: list[Source]  # those that are not in the table


class Tables:
    def __init__(self, data: PartData) -> None:
        by_form: dict[Hashable, list[Source]] = defaultdict(list)
        for source in data.sources:
            if source.form and source.places:
                by_form[source.form].append(source)
        by_form = {form: own for form, own in by_form.items() if is_elementwise(own[0].part)}
        self.groups = [Group(form, sources) for form, sources in by_form.items()]
        self._data, self._layouts = data, dict[Hashable, Layout]()
        # An ideal line has exact nulls, which a polynomial would blur.
        self._interpolate = not any(each[0].part._is_ideal for each in by_form.values())
        self._last: tuple[Reals, Reals] | None = None

    def tabulated(self, numbers: Reals, f: Reals) -> tuple[Table, list[Source]]:
        """For numbers with shape (variants, numbers); and the parts that the table leaves out."""
        if len(numbers) > 1 and not any(self._varies(numbers, group) for group in self.groups):
            numbers = numbers[:1]
        sampling, found = self.sampled([group.rows(numbers) for group in self.groups], f)
        self.warn(found, numbers, f)
        layout, size = self.layout(found), len(sampling.f)
        blocks = [each.samples.reshape(len(numbers), -1, size) for each in found if each]
        if len(blocks) != 1:
            blocks = [np.concatenate([np.empty((len(numbers), 0, size)), *blocks], axis=1)]
        return Table(layout.lookup, blocks[0], sampling.places), layout.plain

    def sampled(self, rows: Sequence[Reals], f: Reals) -> tuple[Sampling, list[Sampled | None]]:
        """Each group at its `rows`, on pieces that are short enough for them all."""
        sampling = sampling_of(f, self._interpolate)
        while True:
            pairs = zip(self.groups, rows, strict=True)
            found = [group.sampled(own, sampling) for group, own in pairs]
            misses = [each.misses for each in found if each and each.misses is not None]
            if not misses:
                return sampling, found
            sampling = sampling.refined(np.maximum.reduce(misses))

    def layout(self, found: Sequence[Sampled | None]) -> Layout:
        """Of a table that has the groups in turn, and each group's parts in turn."""
        key = tuple([each and each.recording.routine for each in found])
        if key not in self._layouts:
            lookup, row = np.full((self._data.columns, 2), -1), 0
            for group, each in zip(self.groups, found, strict=True):
                if each:
                    entries = each.recording.entries
                    own = np.array([(2 * e, k - entries.index(e)) for k, e in enumerate(entries)])
                    for source in group.sources:
                        lookup[source.columns] = own + np.array([row, 0])
                        row += each.recording.routine.reals
            plain = [s for s in self._data.sources if lookup[s.columns.start, 0] < 0]
            self._layouts[key] = Layout(lookup, plain)
        return self._layouts[key]

    def warn(self, found: Sequence[Sampled | None], numbers: Reals, f: Reals) -> None:
        """As the plain formulas do, which pass over a part that is as it was in the last solve."""
        last, variants = self._last, len(numbers)
        if variants == 1:
            self._last = f, numbers.copy()
        for group, each in zip(self.groups, found, strict=True):
            if not each or each.watched is None or are_warnings_silenced():
                continue
            parts = len(group.sources)
            watched = each.watched[:, : variants * parts]
            if variants > 1:
                for part in range(parts):
                    _report(each.recording, watched[:, part::parts])
            elif last is None or last[0] is not f:
                _report(each.recording, watched)
            else:
                changed = (numbers != last[1])[0].take(group.places).any(axis=1)
                _report(each.recording, watched[:, changed])

    @staticmethod
    def _varies(numbers: Reals, group: Group) -> bool:
        own = numbers[:, np.unique(group.places)]
        return bool((own != own[0]).any())


def _report(recording: Recording, watched: Reals) -> None:
    if not watched.size:
        return
    extremes = iter(zip(watched.min(axis=1).tolist(), watched.max(axis=1).tolist(), strict=True))
    for limits, report in recording.routine.graph.watches:
        report([next(extremes) for _ in limits])

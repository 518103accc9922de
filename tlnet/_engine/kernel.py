"""Runs a tape in compiled vector code. Importing this module loads numba.

`r` is always the registers of one vector of frequencies. A block of `size` ports lies row by row
from its first register; when `symmetric`, only its lower triangle is written or read. `data` is one
variant's columns, followed by the three arrays of its `Table`.
"""

from __future__ import annotations

from typing import Any

import numba
from numba import types

from tlnet._engine import formulas
from tlnet._engine.compiler import REVISION, compiled, given, inlined
from tlnet._engine.formulas import above, invert, rectangular, squared
from tlnet._engine.lane_functions import first_of, load, polynomial
from tlnet._engine.lanes import (
    advanced,
    as_floats,
    load_four,
    register_file,
    store_four,
    take_ticket,
)
from tlnet._engine.netlist import INNER_Z0, Kind
from tlnet._engine.sampling import STEADY, WIDTH
from tlnet._engine.tape import FREQUENCY_REGISTER, PIVOT_REGISTER, ZERO_REGISTER, Form, Op


@inlined
def entry(r: Any, block: int, size: int, row: int, column: int, symmetric: bool) -> Any:
    if symmetric and column > row:
        row, column = column, row
    return r[block + row * size + column]


@inlined
def _note(r: Any, pivot: Any) -> None:
    least, size = r[PIVOT_REGISTER].real, squared(pivot)
    least = above(size, least, least, size)
    r[PIVOT_REGISTER] = rectangular(least, least)


@inlined
def _update_row(
    r: Any, target: int, block: int, size: int, port: int, i: int, factor: Any, symmetric: bool
) -> None:
    """Row `i` of a block without `port`, plus `factor` times that port's row."""
    source = block + (i + (i >= port)) * size
    for j in range(i + 1 if symmetric else size - 1):
        old = j + (j >= port)
        r[target + j] = r[source + old] + factor * entry(r, block, size, port, old, symmetric)


@inlined
def _scale_row(
    r: Any, target: int, block: int, size: int, port: int, factor: Any, symmetric: bool
) -> None:
    for j in range(size - 1):
        r[target + j] = factor * entry(r, block, size, port, j + (j >= port), symmetric)


@inlined
def _join(
    r: Any,
    target: int,
    first: int,
    first_size: int,
    left: int,
    second: int,
    second_size: int,
    right: int,
    symmetric: bool,
) -> None:
    own_first = r[first + left * first_size + left]
    own_second = r[second + right * second_size + right]
    pivot = 1.0 - own_first * own_second
    _note(r, pivot)
    gain, count, size = invert(pivot), first_size - 1, first_size + second_size - 2
    for i in range(count):
        row = target + i * size
        out = gain * entry(r, first, first_size, i + (i >= left), left, symmetric)
        _update_row(r, row, first, first_size, left, i, out * own_second, symmetric)
        if not symmetric:
            _scale_row(r, row + count, second, second_size, right, out, symmetric)
    for i in range(second_size - 1):
        row = target + (count + i) * size
        out = gain * entry(r, second, second_size, i + (i >= right), right, symmetric)
        _scale_row(r, row, first, first_size, left, out, symmetric)
        _update_row(r, row + count, second, second_size, right, i, out * own_first, symmetric)


@inlined
def skipping(index: int, first: int, second: int) -> int:
    index += index >= first
    return index + (index >= second)


@inlined
def _loop(
    r: Any,
    target: int,
    block: int,
    size: int,
    first: int,
    second: int,
    scratch: int,
    symmetric: bool,
) -> None:
    own_first, own_second = r[block + first * size + first], r[block + second * size + second]
    pivot, gain, last_pivot, last_gain = formulas.loop_gains(
        own_first,
        entry(r, block, size, first, second, symmetric),
        r[block + second * size + first],
        own_second,
    )
    _note(r, pivot)
    _note(r, last_pivot)
    count, bounce = size - 2, own_first * gain
    for j in range(count):
        old = skipping(j, first, second)
        from_second = entry(r, block, size, second, old, symmetric)
        from_first = entry(r, block, size, first, old, symmetric)
        into_second = last_gain * (from_first + bounce * from_second)
        r[scratch + 2 * j] = gain * (from_second + own_second * into_second)
        r[scratch + 2 * j + 1] = into_second
    for i in range(count):
        old = skipping(i, first, second)
        by_first = entry(r, block, size, old, first, symmetric)
        by_second = entry(r, block, size, old, second, symmetric)
        for j in range(i + 1 if symmetric else count):
            r[target + i * count + j] = (
                r[block + old * size + skipping(j, first, second)]
                + by_first * r[scratch + 2 * j]
                + by_second * r[scratch + 2 * j + 1]
            )


@inlined
def _split(r: Any, target: int, block: int, size: int, port: int, symmetric: bool) -> None:
    own = r[block + port * size + port]
    _note(r, 3.0 + own)
    gain, count = invert(3.0 + own), size - 1
    for i in range(count):
        row = target + i * (size + 1)
        out = gain * entry(r, block, size, i + (i >= port), port, symmetric)
        _update_row(r, row, block, size, port, i, -out, symmetric)
        r[row + count] = r[row + size] = 2.0 * out
    for i in range(2):
        row = target + (count + i) * (size + 1)
        _scale_row(r, row, block, size, port, 2.0 * gain, symmetric)
        r[row + count + i] = gain * (own - 1.0)
        r[row + size - i] = 2.0 * gain * (own + 1.0)


@inlined
def from_table(
    r: Any, target: int, data: Any, start: int, column: int, count: int, shift: int
) -> None:
    """Columns into registers, from the table's rows `shift` beyond their own."""
    _, lookup, samples, places = data
    place, length = places[numba.uint64(start // WIDTH)], samples.shape[1]
    x = (r[FREQUENCY_REGISTER].real - place[1]) * place[2]
    for k in range(count):
        own = lookup[numba.uint64(column + k)]
        at, back = (own[0] + shift) * length + int(place[0]), own[1]
        if 0 < back <= k:
            r[target + k] = r[target + k - back]
        elif back == STEADY:
            r[target + k] = rectangular(first_of(samples, at), first_of(samples, at + length))
        elif place[2]:
            r[target + k] = rectangular(
                polynomial(samples, at, x), polynomial(samples, at + length, x)
            )
        else:
            r[target + k] = rectangular(load(samples, at), load(samples, at + length))


@inlined
def _load(r: Any, target: int, data: Any, start: int, column: int, count: int) -> None:
    if len(data[1]) and data[1][column, 0] >= 0:
        from_table(r, target, data, start, column, count, 0)
    else:
        _from_columns(r, target, data[0], start, column, count)


@inlined
def _from_columns(r: Any, target: int, data: Any, start: int, column: int, count: int) -> None:
    """Copy columns of the data into registers. Lanes past the last frequency repeat it."""
    floats, stride = as_floats(advanced(r, target)), data.shape[1]
    in_fours = count - count % 4 if start + WIDTH <= len(data) else 0
    for k in range(0, in_fours, 4):
        load_four(data, start * stride + column + k, stride, advanced(r, target + k))
    for k in range(in_fours, count):
        for lane in range(WIDTH):
            point = min(start + lane, len(data) - 1)
            number = data[point, column + k]
            floats[2 * WIDTH * k + lane] = number.real
            floats[2 * WIDTH * k + WIDTH + lane] = number.imag


@inlined
def _one_port(r: Any, row: Any, values: Any) -> Any:
    kind, f = row[2], r[FREQUENCY_REGISTER].real
    if kind == Kind.RESISTOR:
        return formulas.constant(f, values[row[4]] / INNER_Z0, 1.0)
    if kind == Kind.INDUCTOR:
        return formulas.inductor(f, values[row[4]], values[row[5]], values[row[6]])
    if kind == Kind.CAPACITOR:
        return formulas.capacitor(f, values[row[4]], values[row[5]])
    if kind == Kind.OPEN_STUB or kind == Kind.SHORT_STUB:
        delay = values[row[5]] / (values[row[6]] * values[row[7]])
        return formulas.stub(f, values[row[4]], delay, kind == Kind.OPEN_STUB)
    is_open = 1.0 if kind == Kind.OPEN else 0.0
    return formulas.constant(f, is_open, 1.0 - is_open)


@inlined
def _store_two_port(r: Any, target: int, reflected: Any, passed: Any, symmetric: bool) -> None:
    r[target] = r[target + 3] = reflected
    r[target + 2] = passed
    if not symmetric:
        r[target + 1] = passed


@inlined
def _place(
    r: Any, target: int, numerator: Any, denominator: Any, form: int, symmetric: bool
) -> None:
    reflected, passed, pivot = formulas.placed(numerator, denominator, form)
    _note(r, pivot)
    if form == Form.LOAD:
        r[target] = reflected
    else:
        _store_two_port(r, target, reflected, passed, symmetric)


@inlined
def step(
    file: Any, span: range, row: Any, values: Any, data: Any, start: int, symmetric: bool
) -> None:
    """One row of the tape on each vector in turn. They are independent, so they overlap."""
    op, target, a, b, c, d, e, g = row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7]
    if op == Op.JOIN and b == 2 and e == 2 and symmetric:  # with known sizes the loops unroll
        for offset in span:
            _join(advanced(file, offset), target, a, 2, c, d, 2, g, True)
    elif op == Op.JOIN:
        for offset in span:
            _join(advanced(file, offset), target, a, b, c, d, e, g, symmetric)
    elif op == Op.LOOP:
        for offset in span:
            _loop(advanced(file, offset), target, a, b, c, d, e, symmetric)
    elif op == Op.SPLIT:
        for offset in span:
            _split(advanced(file, offset), target, a, b, c, symmetric)
    elif a == Kind.LINE:
        z0, delay = values[c], values[d] / (values[e] * values[g])
        for offset in span:
            r = advanced(file, offset)
            reflected, passed = formulas.line(r[FREQUENCY_REGISTER].real, z0, delay)
            _store_two_port(r, target, reflected, passed, symmetric)
    elif a == Kind.MATRIX:
        for vector, offset in enumerate(span):
            _load(advanced(file, offset), target, data, start + vector * WIDTH, c, b * b)
    elif a == Kind.IMPEDANCE:
        for vector, offset in enumerate(span):
            r = advanced(file, offset)
            numerator = r[ZERO_REGISTER]
            for k in range(2):  # through the block's own register, of which it may have only one
                numerator = r[target]
                _load(r, target, data, start + vector * WIDTH, c + k, 1)
            _place(r, target, numerator, r[target], b, symmetric)
    else:
        for offset in span:
            r = advanced(file, offset)
            numerator, denominator = _one_port(r, row, values)
            _place(r, target, numerator, denominator, b, symmetric)


@inlined
def begin(r: Any, f: Any, start: int) -> None:
    r[ZERO_REGISTER] = r[FREQUENCY_REGISTER] = rectangular(0.0, 0.0)
    r[PIVOT_REGISTER] = rectangular(1.0, 1.0)
    frequencies = as_floats(advanced(r, FREQUENCY_REGISTER))
    for lane in range(WIDTH):
        frequencies[lane] = f[min(start + lane, len(f) - 1)]


@inlined
def _finish(r: Any, outputs: Any, s: Any, pivots: Any, start: int) -> None:
    floats, count = as_floats(r), len(outputs)
    in_fours = count >= 4 and start + WIDTH <= len(s)
    for four in range(0, count if in_fours else 0, 4):
        k = min(four, count - 4)  # the last four may overlap those before
        entries = r[outputs[k]], r[outputs[k + 1]], r[outputs[k + 2]], r[outputs[k + 3]]
        store_four(s, start * count + k, count, entries)
    for lane in range(min(WIDTH, len(s) - start)):
        point = numba.uint64(start + lane)  # unsigned, to spare the test for negative indices
        if len(pivots):
            pivots[point] = floats[2 * WIDTH * PIVOT_REGISTER + lane]
        for k in range(0 if in_fours else count):
            at = 2 * WIDTH * outputs[k] + lane
            s[point, k] = complex(floats[at], floats[at + WIDTH])


def _forward_kernel(revision: int) -> Any:
    def run(
        code: Any,
        outputs: Any,
        registers: int,
        vectors: int,
        symmetric: bool,
        values: Any,
        f: Any,
        columns: Any,
        lookup: Any,
        samples: Any,
        places: Any,
        s: Any,
        pivots: Any,
        most_batches: int,
        tickets: Any,
        workspace: Any,
    ) -> int:
        """Take batches of `vectors` x WIDTH frequencies of one variant, while any is left."""
        file, batch = register_file(workspace), vectors * WIDTH
        batches = (len(f) + batch - 1) // batch
        for _ in range(most_batches):
            ticket = take_ticket(tickets)
            if ticket >= batches * len(values):
                break
            variant, start = ticket // batches, ticket % batches * batch
            used = min(vectors, (len(f) - start + WIDTH - 1) // WIDTH)
            span = range(0, used * registers, registers)
            own_values, own_columns = values[variant], columns[min(variant, len(columns) - 1)]
            own_data = own_columns, lookup, samples[min(variant, len(samples) - 1)], places
            for vector, offset in enumerate(span):
                begin(advanced(file, offset), f, start + vector * WIDTH)
            for k in range(len(code)):
                step(file, span, code[k], own_values, own_data, start, symmetric)
            for vector, offset in enumerate(span):
                r = advanced(file, offset)
                _finish(r, outputs, s[variant], pivots[variant], start + vector * WIDTH)
        return revision

    return compiled(
        run,
        *(given(types.int64, 2), given(types.int64, 1), types.int64, types.int64, types.boolean),
        *(given(types.float64, 2), given(types.float64, 1), given(types.complex128, 3)),
        *(given(types.int64, 2), given(types.float64, 3), given(types.float64, 2)),
        *(types.complex128[:, :, ::1], types.float64[:, ::1]),
        *(types.int64, types.int64[::1], types.float64[::1]),
    )


run = _forward_kernel(REVISION)

"""Stop-band goals for a filter whose specification states only its pass band.

Without them the optimiser's best answer is no filter at all: the widest pass band loses least.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

from tlnet.board.joints import joints_of
from tlnet.circuit import Circuit
from tlnet.errors import warn
from tlnet.synth.common import band_edges, frequency
from tlnet.synth.prototypes import read_response, stop_loss_db
from tlnet.tuning import Goal, judge

# Where the skirts are held, in the prototype's cutoffs. Stub low-passes open again beyond 2.
_SKIRTS = {"lowpass": (1.5, 2), "highpass": (1.5, 2), "bandpass": (3, 4), "bandstop": (3, math.inf)}
_SLACK_DB = 1
# Beyond this a board's rejection depends on radiation and surface waves, which its circuit lacks.
_MOST_ON_A_BOARD_DB = 40
# A gentle skirt is held further out, where it clears the pass band's loss as no pad would.
_FURTHER, _CLEAR_DB = (1, 1.5, 2, 3, 5, 10, 30), 5


def skirt_goals(
    kind: str, circuit: Circuit, given: Mapping[str, Any], pass_loss_db: float
) -> list[Goal]:
    """Each asks for a little less than both the circuit and the ideal response reject."""
    response, edge_db = read_response(given["response"], given["ripple_db"])
    if response == "elliptic":
        return []
    near, far = _SKIRTS[kind]
    is_a_board = any(each.part._substrate for each in joints_of(circuit, revalued=False).members)
    most_db = max(_MOST_ON_A_BOARD_DB, 2 * pass_loss_db) if is_a_board else math.inf
    best: dict[int, tuple[int, list[float]]] = {}
    for scale in _FURTHER:
        ideal_db = stop_loss_db(response, int(given["order"]), edge_db, near * scale)
        for side, band in enumerate(_bands(kind, given, near * scale, far * scale)):
            so_far = best[side][0] if side in best else pass_loss_db
            if so_far < pass_loss_db + _CLEAR_DB:
                own_db = -judge(circuit, Goal("s21", band, max_db=0))[0].worst
                rejection_db = math.floor(min(ideal_db - _SLACK_DB, own_db - _SLACK_DB, most_db))
                if rejection_db > so_far:
                    best[side] = rejection_db, band
    if not best and kind != "bandstop":
        warn("this filter has no stop band to speak of, so no goal guards one; raise its order")
    return [Goal("s21", band, max_db=-db) for _, (db, band) in sorted(best.items())]


def _bands(kind: str, given: Mapping[str, Any], near: float, far: float) -> list[list[float]]:
    if "cutoff" in given:
        ratios = (near, far) if kind == "lowpass" else (1 / far, 1 / near)
        return [[frequency(given["cutoff"], "cutoff") * ratio for ratio in ratios]]
    low, high = band_edges(given["f_low"], given["f_high"])
    offsets = [(-far, -near), (near, far)] if kind == "bandpass" else [(-1 / near, 1 / near)]
    halves = [[offset * (high - low) / 2 for offset in pair] for pair in offsets]
    digits = 2 - math.floor(math.log10(min(high - low, low)))
    return [
        [round(half + math.sqrt(half**2 + low * high), digits) for half in pair] for pair in halves
    ]

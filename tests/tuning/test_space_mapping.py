"""`optimize(..., full_wave=True)`: goals are met by the fields, and not only by the circuit."""

import numpy as np
import pytest
from field_boards import SPECIFICATIONS

import tlnet as tl

FR4 = tl.Substrate(4.4, "1.6 mm", "35 um", 0.02)
FEED = tl.Line(tl.media.Microstrip(FR4, "3 mm"), length="1 mm")
# Ideal joints put this notch far from where its copper has it.
STUB = tl.Stub(FEED.medium, length=tl.Param("length", "18 mm"), end="open")
NOTCH = tl.cascade(FEED, tl.shunt(STUB), FEED)
DEEP = tl.Goal("s21", ("2.39 GHz", "2.41 GHz"), max_db=-27)


def test_the_verdicts_are_those_of_the_fields():
    by_circuit = tl.optimize(NOTCH, DEEP)
    assert by_circuit.passed
    assert by_circuit.field is None
    assert tl.layout(by_circuit.circuit).solve(DEEP.band).s_db[:, 1, 0].max() > DEEP.max_db + 1

    tuned = tl.optimize(NOTCH, DEEP, full_wave=True)
    worst = tl.layout(tuned.circuit).solve(DEEP.band, accuracy=0.005).s_db[:, 1, 0].max()
    assert tuned.passed
    assert tuned.verdicts[0].worst == pytest.approx(worst, abs=1)
    assert tuned.values == {"length": tuned.circuit.values["length"]}
    assert f"{tuned.field_solutions} field solutions" in str(tuned)


@pytest.mark.slow
def test_a_thin_margin_gets_one_more_round():
    def solutions(margin_db):
        goal = tl.Goal("s21", DEEP.band, max_db=first.verdicts[0].worst + margin_db)
        return tl.optimize(NOTCH, goal, full_wave=True, enough_db=0).field_solutions

    first = tl.optimize(NOTCH, tl.Goal("s21", DEEP.band, max_db=-1), full_wave=True, enough_db=0)
    assert (solutions(0.1), solutions(0.5)) == (2, 1)


def test_ctrl_c_keeps_the_best_field_solution():
    def interrupt(text):
        if text.startswith("field solution 2"):
            raise KeyboardInterrupt

    found = tl.optimize(NOTCH, DEEP, full_wave=True, progress=interrupt)
    assert (found.interrupted, found.passed, found.field_solutions) == (True, False, 1)
    band = found.field.interpolate(np.linspace(*DEEP.band, 11))
    assert found.verdicts[0].worst == pytest.approx(band.s_db[:, 1, 0].max(), abs=0.01)


def test_a_circuit_that_is_no_board_is_refused():
    with pytest.raises(tl.CircuitError, match="realize"):
        tl.optimize(
            tl.synth.wilkinson("2.4 GHz"), tl.Goal("s11", 2.4e9, max_db=-20), full_wave=True
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", SPECIFICATIONS)
def test_printed_designs_meet_their_goals(name):
    ideal, goals = SPECIFICATIONS[name]()
    assert tl.optimize(tl.synth.realize(ideal, FR4), goals, full_wave=True).passed

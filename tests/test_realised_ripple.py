"""On a lossless board, a filter has the ripple and the edges of the ideal one."""

import numpy as np
import pytest

import tlnet as tl
from tlnet import synth

pytestmark = pytest.mark.filterwarnings("ignore:.*hard to make:tlnet.TlnetWarning")
LOSSLESS = tl.Substrate(3.66, "0.762 mm", "17 um", resistivity=0)
RETURN_LOSS_DB = -10 * np.log10(1 - 10**-0.01)


@pytest.mark.parametrize(
    ("form", "order", "band"),
    [
        ("stepped", 5, (0, 3e9)),
        ("stubs", 3, (0, 3e9)),
        ("stubs", 3, (2e9, 4e9)),
        ("coupled-lines", 4, (4.8e9, 5.2e9)),
    ],
)
def test_the_board_has_the_return_loss_at_its_edges_and_between(form, order, band):
    make = synth.bandpass if band[0] else synth.lowpass
    board = synth.realize(make("chebyshev", order, *filter(None, band), 0.1, form), LOSSLESS)
    s11_db = board.solve(np.linspace(*band, 401)).s_db[:, 0, 0]
    found = [s11_db.max(), s11_db[-1], s11_db[0 if band[0] else -1]]
    assert found == pytest.approx([-RETURN_LOSS_DB] * 3, abs=0.1)
    tl.layout(board)

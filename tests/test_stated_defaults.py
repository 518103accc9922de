"""An argument that is given the default which its docstring states changes nothing."""

import pytest

import tlnet as tl


@pytest.mark.parametrize(
    "stated", [{"enough_db": 30}, {"enough_db": "30 dB"}, {"method": "minimax"}]
)
def test_a_board_is_still_trimmed(stated):
    strip = tl.media.Microstrip(tl.Substrate(4.4, "1.6 mm"), "1.6 mm")
    circuit = tl.cascade(tl.Line(strip, length="14 mm"), z0=[50, 100])
    goal = tl.Goal("s11", "2.4 GHz", max_db=-15)
    unstated, result = tl.optimize(circuit, goal), tl.optimize(circuit, goal, **stated)
    assert unstated.trimmed
    assert result.trimmed
    assert result.values == unstated.values


def test_noise_data_takes_290_kelvin_and_no_other_temperature():
    amplifier = tl.Network(1e9, [[0, 0], [5, 0]], noise=tl.Noise(1e9, 0.8, 0, 8))
    assert tl.analysis.noise_figure(amplifier, temperature="290 K") == pytest.approx([0.8])
    with pytest.raises(tl.NetworkError, match="for passive networks"):
        tl.analysis.noise_figure(amplifier, temperature="77 K")

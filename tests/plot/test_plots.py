import subprocess
import sys

import numpy as np
import pytest
from drawing import AWKWARD, curves, impedance, legend, new_axes, points
from matplotlib.patches import Rectangle
from support import assert_close, butterworth_ladder, line

import tlnet as tl
from tlnet import plot
from tlnet.plot.sheet import goal_panels

F = tl.sweep("0.5 GHz", "1.5 GHz", 201)
LADDER = butterworth_ladder(3)
DIVIDER = tl.synth.wilkinson("1 GHz")
AMPLIFIER = tl.Network(
    [1e9, 2e9],
    np.array([[0.65, 0.035], [5, 0.8]]) * np.exp(1j * np.radians([[-95, 40], [115, -35]])),
)


@pytest.fixture
def ax():
    return new_axes()


def masks(ax):
    """Each one's band, limit, and the side that it forbids."""
    zones = [each for each in ax.get_children() if isinstance(each, Rectangle) and each.get_hatch()]
    return [
        (z.get_x(), z.get_x() + z.get_width(), z.get_y(), np.sign(z.get_height())) for z in zones
    ]


def test_importing_tlnet_leaves_plotting_until_it_is_used():
    script = """
import sys, tlnet as tl
assert not {"matplotlib", "schemdraw", "bokeh"} & set(sys.modules)
import tlnet.cli
assert not {"matplotlib", "schemdraw", "bokeh"} & set(sys.modules)
assert tl.plot.magnitude and "matplotlib" in sys.modules and "bokeh" not in sys.modules
assert not hasattr(tl, "plots")
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_magnitude_is_the_butterworth_response_in_engineering_units(ax):
    assert plot.magnitude(LADDER.solve(F), ax=ax) is ax
    assert legend(ax) == ["S11", "S21"]
    assert_close(curves(ax)["S21"], np.column_stack([F, -10 * np.log10(1 + (F / 1e9) ** 6)]))
    assert (ax.get_xlabel(), ax.xaxis.get_major_formatter()(1.2e9)) == ("Frequency (GHz)", "1.2")


def test_without_axes_a_pyplot_figure_is_made():
    from matplotlib import pyplot

    ax = plot.vswr(LADDER.solve(F))
    assert ax.figure is pyplot.gcf()
    pyplot.close(ax.figure)


def test_an_exact_null_leaves_the_axes_without_flattening_them(ax):
    network = DIVIDER.solve(F)
    assert network.s_db[100, 2, 1] < -250
    plot.magnitude(network, ax=ax)
    low, high = ax.get_ylim()
    assert -75 < low < -30
    assert -3 < high < 3
    assert np.isfinite(curves(ax)["S32"]).all()
    assert curves(ax)["S32"][100, 1] < low


def test_a_near_null_is_cut_off_but_a_narrow_notch_shows_its_depth(ax):
    rounded = DIVIDER.with_values({"TL*.z0": 70.71}).solve(F)
    assert plot.magnitude(rounded, ax=ax).get_ylim()[0] > -75
    notch = tl.Network(F, np.where(F == 1e9, 10 ** (-55 / 20), 1))
    assert plot.magnitude(notch, ax=new_axes()).get_ylim()[0] < -55


def test_a_curve_that_is_all_null_says_so(ax):
    plot.magnitude(tl.synth.coupler("1 GHz", 10).solve(F), ax=ax)
    assert legend(ax) == ["S11 (null)", "S21", "S31", "S41 (null)"]
    assert ax.get_ylim()[0] > -15


def test_a_weak_curve_and_an_earlier_call_stay_in_view(ax):
    plot.magnitude(tl.Attenuator(130).solve(F), "s21", ax=ax)
    plot.magnitude(tl.Attenuator(1).solve(F), "s12", ax=ax)
    assert ax.get_ylim()[0] < -130 < -1 < ax.get_ylim()[1]
    assert ax.lines[0].get_color() != ax.lines[1].get_color()


def test_equal_curves_do_not_hide_each_other(ax):
    plot.magnitude(DIVIDER.solve(F), ["s21", ("out2", "in")], ax=ax)
    assert [(each.get_label(), each.is_dashed()) for each in ax.lines] == [
        ("S21", False),
        ("S31", True),
    ]


def test_networks_are_compared_on_their_own_grids(ax):
    backwards = tl.Network(F[::-4], tl.Attenuator(6).solve(F[::-4]).s)
    plot.magnitude({"filter": LADDER.solve(F), "pad": backwards}, "s21", ax=ax)
    assert legend(ax) == ["S21 filter", "S21 pad"]
    assert_close(curves(ax)["S21 pad"], np.column_stack([F[::4], np.full(51, -6.0)]))


def test_a_log_sweep_gets_a_log_axis(ax):
    plot.magnitude(LADDER.solve(tl.sweep("1 MHz", "10 GHz", 101, log=True)), ax=ax)
    assert ax.get_xscale() == "log"
    assert (
        plot.magnitude(LADDER.solve(tl.sweep(1e6, 1e10, 101)), ax=new_axes()).get_xscale()
        == "linear"
    )


def test_masks_forbid_the_failing_side_and_are_in_view(ax):
    goals = [
        tl.Goal("s21", (0.5e9, 0.8e9), min_db=-1),
        tl.Goal("s22", (0.6e9, 0.7e9), max_db=-70),
        tl.Goal("s21", (0.5e9, 0.8e9), max_delay="1 ns"),
    ]
    plot.magnitude(LADDER.solve(F), goals=goals, ax=ax)
    assert masks(ax) == [(0.5e9, 0.8e9, -1, -1), (0.6e9, 0.7e9, -70, 1)]
    assert "S22" in curves(ax)
    assert ax.get_ylim()[0] < -70
    delays = plot.group_delay(LADDER.solve(F), goals=goals, ax=new_axes())
    assert masks(delays) == [(0.5e9, 0.8e9, 1e-9, 1)]


@pytest.mark.parametrize("log", [False, True])
def test_a_narrow_mask_stays_visible_on_a_wide_sweep(ax, log):
    band = 2.40e9, 2.42e9
    network = tl.synth.bandpass("butterworth", 3, *band).solve(tl.sweep(1e8, 1e10, 2001, log=log))
    goals = [tl.Goal("s21", band, min_db=-4), tl.Goal("s21", (3e9, 6e9), max_db=-60)]
    plot.magnitude(network, "s21", goals=goals, ax=ax).figure.draw_without_rendering()
    (mark,) = (each for each in ax.lines if each.get_gid() == "narrow mask")
    assert_close(mark.get_xydata(), [[2.41e9, -4]])
    assert mark.get_window_extent().width > 10  # pixels; the band itself has about one
    assert masks(ax) == [(*band, -4, -1), (3e9, 6e9, -60, 1)]


def test_masks_that_hide_each_other_have_one_colour_in_the_legend(ax):
    goals = [tl.Goal(name, 1e9, max_db=-20) for name in ("s11", "s22")]
    for _ in range(2):  # the second call finds the first one's marks on the axes
        plot.vswr(DIVIDER.solve(F), goals=goals, ax=ax)
    keys = dict(zip(legend(ax), ax.get_legend().legend_handles, strict=True))
    assert keys["S11 goal"].get_color() == keys["S22 goal"].get_color()
    assert 1.22 < ax.get_ylim()[1] < 3


def test_goals_whose_curves_coincide_share_a_panel():
    def panels(divider):
        goals = [tl.Goal(s, (0.9e9, 1.1e9), min_db=-6) for s in ("s21", "s31")]
        goals += [tl.Goal(s, (0.9e9, 1.1e9), max_db=-10) for s in ("s11", "s22", "s33")]
        return list(goal_panels(divider, tl.judge(divider, goals)))

    outputs, *reflections = panels(DIVIDER)
    assert outputs.title.startswith("Pass: S21, S31 ≥ -6 dB")
    assert legend(outputs.draw(ax=new_axes())) == ["S21, S31", "Goal"]
    assert [each.title.partition(" ≤")[0] for each in reflections] == [
        "Pass: S11",
        "Pass: S22, S33",
    ]
    assert len(panels(tl.synth.wilkinson("1 GHz", split=(2, 1)))) == 5


def test_magnitude_markers_give_the_values_between_the_points_of_a_sweep(ax):
    plot.magnitude(LADDER.solve(F), "s21", markers=["1 GHz", 1.2512e9], ax=ax)
    level = 10 * np.log10(1 + 1.2512**6)
    assert legend(ax)[1:] == ["m1: 1 GHz, −3.01 dB", f"m2: 1.2512 GHz, −{level:.2f} dB"]
    assert [each.get_text() for each in ax.texts] == ["m1", "m2"]


def test_a_curve_that_would_hide_most_of_another_is_dashed(ax):
    plot.magnitude(DIVIDER.solve(F), ["s11", "s22", "s32"], ax=ax)
    assert [each.is_dashed() for each in ax.lines] == [False, False, True]


def test_a_goal_on_a_ratio_is_not_drawn_on_a_plain_curve(ax):
    balance = tl.Goal("s21", (0.9e9, 1.1e9), relative_to="s31", min_db=-0.1, max_db=4)
    uneven = tl.synth.wilkinson("1 GHz", split=(2, 1))
    assert masks(plot.magnitude(uneven.solve(F), goals=[balance], ax=ax)) == []
    own = plot.goal(uneven, balance, ax=new_axes())
    assert_close(curves(own)[balance.label][200], [1e9, 10 * np.log10(2)], 1e-6)
    assert [mask[2:] for mask in masks(own)] == [(-0.1, -1), (4, 1)]


def test_phase_and_delay_of_a_line(ax):
    network = tl.Line(z0=50, delay="1.25 ns").solve(F)
    turned = curves(plot.phase(network, unwrap=True, ax=ax))["S21"][:, 1]
    assert_close(turned, 360 - 360 * F * 1.25e-9, 1e-9)
    wrapped = curves(plot.phase(network, ax=new_axes()))["S21"][:, 1]
    assert np.abs(wrapped).max() <= 180
    delays = plot.group_delay(network, ax=new_axes())
    assert_close(curves(delays)["S21"][:, 1], 1.25e-9, 1e-18)
    assert delays.get_ylabel() == "Group delay (ns)"


def test_phase_is_drawn_in_the_turn_of_its_goal(ax):
    goal = tl.Goal("s21", (0.99e9, 1.01e9), min_deg=-275, max_deg=-265)
    plot.phase(line(50, 270).solve(F), goals=[goal], ax=ax)
    assert_close(curves(ax)["S21"][100, 1], -270, 1e-9)


def test_vswr_and_its_goal(ax):
    goal = tl.Goal("s11", (0.9e9, 1.1e9), max_db=20 * np.log10(0.2))
    plot.vswr(tl.Resistor(100).solve(F), goals=[goal], ax=ax)
    assert_close(curves(ax)["S11"][:, 1], 2)
    assert_close(masks(ax), [(0.9e9, 1.1e9, 1.5, 1)])
    assert plot.vswr(LADDER.solve(10 * F - 5e9), ax=new_axes()).get_ylim()[1] < 12


@pytest.mark.parametrize("grid", ["impedance", "admittance"])
def test_smith_grid_lines_have_constant_real_or_imaginary_part(ax, grid):
    plot.smith(LADDER.solve(F), grid=grid, ax=ax)
    (lines,) = (each for each in ax.collections if each.get_gid() == f"{grid}-grid")
    levels = []
    for path in lines.get_segments()[:-1]:
        z = impedance((path[2:-2] @ [1, 1j]) * (1 if grid == "impedance" else -1), 1)
        constant = min(z.real, z.imag, key=np.ptp)
        assert np.ptp(constant) < 1e-9
        levels.append(round(constant[0], 6))
    assert set(levels) == {sign * x for x in (0.2, 0.5, 1, 2, 5) for sign in (1, -1)}


def test_smith_trace_markers_and_swr_circle(ax):
    load = tl.cascade(tl.series(tl.Inductor(40 / (2e9 * np.pi))), tl.Resistor(30))
    plot.smith(load.solve(F), markers="1 GHz", swr=3, ax=ax)
    assert_close(impedance(points(ax, "S11")), 30 + 40j * F / 1e9, 1e-9)
    assert_close(points(ax, "m1: 1 GHz, 30 + j40 Ω"), 0.5j)
    assert_close(np.abs(points(ax, "SWR 3")), 0.5)


def test_smith_chart_shows_true_impedance_at_a_complex_reference(ax):
    plot.smith(tl.cascade(tl.Resistor(100), z0=20 + 30j).solve(F), ax=ax)
    assert_close(points(ax, "S11"), 1 / 3)


def test_smith_chart_grows_for_an_active_port(ax):
    plot.smith(tl.Network(F, np.full(201, -2.5)), ax=ax)
    assert ax.get_xlim()[0] < -2.5


@pytest.mark.parametrize("s22", [1, 0.05], ids=["unstable inside", "unstable outside"])
def test_stability_circle_shades_the_loads_that_give_gain_at_the_input(ax, s22):
    network = tl.Network(AMPLIFIER.f, AMPLIFIER.s * [[1, 1 + 3 * (s22 < 1)], [1, s22]])
    plot.stability_circles(network, "1 GHz", plane="load", ax=ax)
    (s11, s12), (s21, s22) = network.s[0]

    def input_reflection(load):
        return np.abs(s11 + s12 * s21 * load / (1 - s22 * load))

    assert_close(input_reflection(points(ax, "Unstable loads")), 1, 1e-9)
    (shade,) = (each for each in ax.get_children() if each.get_gid() == "unstable")
    loads, turns = 0.97 * np.exp(1j * np.arange(63) / 10), 0
    for ring in shade.get_path().to_polygons():  # it is filled where it winds round a point
        bearing = np.unwrap(np.angle((ring @ [1, 1j])[:, None] - loads), axis=0)
        turns += bearing[-1] - bearing[0]
    is_shaded = np.abs(turns) > 1
    assert is_shaded.any()
    assert np.array_equal(is_shaded, input_reflection(loads) > 1)


def test_gain_and_noise_circles_hold_their_levels(ax):
    plot.gain_circles(AMPLIFIER, "1 GHz", [17], ax=ax)
    sources = points(ax, "Available gain 17 dB")
    source = impedance(sources[np.abs(sources).argmin()])
    assert_close(tl.analysis.gains(AMPLIFIER, z_source=source).db("available"), 17, 1e-9)
    pad = tl.cascade(tl.Attenuator(3)).solve(F, temperature=290)
    plot.noise_circles(pad, "1 GHz", 4, ax=ax)
    figure = tl.analysis.noise_figure(pad, impedance(points(ax, "NF 4 dB")[100]))
    assert_close(figure, 4, 1e-9)
    assert sum(patch.get_gid() == "smith-rim" for patch in ax.patches) == 1
    ax.figure.draw_without_rendering()
    assert ax.get_legend().get_window_extent().x1 <= ax.figure.bbox.x1


@pytest.mark.parametrize("method", ["l-section", "pi", "shunt-stub", "series-stub", "double-stub"])
def test_matching_path_runs_from_the_load_to_the_centre(ax, method):
    options = {"q": 4} if method == "pi" else {}
    circuit = tl.synth.match(20 - 40j, "1 GHz", method=method, z0=75, **options)[0]
    plot.matching_path(circuit, 20 - 40j, "1 GHz", ax=ax)
    at = 20 - 40j
    for label in legend(ax)[1:-1]:
        z = impedance(path := points(ax, label), 75)
        assert_close(z[0], at, 1e-9)
        assert np.abs(np.diff(path)).max() < 0.2
        if "series" in label:
            assert_close(z.real, at.real, 1e-9)
        if "shunt" in label:
            assert_close((1 / z).real, (1 / at).real)
        at = z[-1]
    assert len(legend(ax)) == len(circuit.parts) + 2
    assert_close(at, 75, 1e-6)


def test_standing_wave_along_a_line(ax):
    circuit = tl.cascade(line(50, 360), tl.Resistor(150))
    plot.along(tl.excite(circuit, "1 GHz", {1: 2}), "TL1", ax=ax)
    x, volts = curves(ax)["|V|, 1 GHz"].T
    amperes = curves(ax.figure.axes[1])["|I|, 1 GHz"][:, 1]
    echo = 0.5 * np.exp(4j * np.pi * x / 0.299792458)
    assert_close(volts, np.abs(1 + echo))
    assert_close(amperes, np.abs(1 - echo) / 50)
    assert ax.figure.axes[1].get_ylabel() == "Current (mA)"


def test_bounce_diagram(ax):
    plot.bounce_diagram(12, 25, 150, 50, "2 ns", 3, ax=ax)
    waves = [each.get_xydata() * [1, 1e9] for each in ax.lines]
    assert_close(waves, [[(0, 0), (1, 2)], [(1, 2), (0, 4)], [(0, 4), (1, 6)]])
    texts = ["8 V", "8 V →", "12 V", "← 4 V", "10.67 V", "−1.333 V →", "10 V"]
    assert [each.get_text() for each in ax.texts] == texts


def test_tdr_shows_the_line_and_an_open_end_does_not_flatten_it(ax):
    cable = tl.cascade(tl.Line(z0=50, delay=1e-9), tl.Line(z0=75, delay=1e-9), tl.Open())
    plot.tdr(cable.solve(tl.sweep(0, "10 GHz", 1001)), ax=ax)
    assert_close(np.interp([1e-9, 3e-9], *ax.lines[0].get_xydata().T), [50, 75], 0.1)
    assert ax.get_ylim()[1] < 300
    assert 4e-9 < ax.get_xlim()[1] < 15e-9


def test_yield_plots_show_the_trials(ax):
    goal = tl.Goal("s21", (0.5e9, 0.8e9), min_db=-1.1)
    result = tl.monte_carlo(LADDER, [goal], {"*.value": 0.05}, trials=400, seed=1)
    assert 0.2 < result.yield_fraction < 0.9
    bars = plot.yield_histogram(result, goal, ax=ax).patches
    assert sum(bar.get_height() for bar in bars) == 400
    assert (
        sum(bar.get_height() for bar in bars if bar.get_x() > -1e-9) == 400 * result.yield_fraction
    )
    for options, low, high in (
        ({}, result.low_db[:, 1, 0], result.high_db[:, 1, 0]),
        ({"goal": 1}, result.envelopes[0].low, result.envelopes[0].high),
    ):
        ax = plot.yield_envelope(result, **options, ax=new_axes())
        (band,) = (each for each in ax.collections if each.get_label().lower().endswith("trials"))
        assert set(band.get_paths()[0].vertices[:, 1]) == {*low, *high}
        assert masks(ax) == [(0.5e9, 0.8e9, -1.1, -1)]


def test_yield_envelope_does_not_bridge_bands_that_were_solved_apart(ax):
    goals = [tl.Goal("s21", (1e8, 5e8), min_db=-1), tl.Goal("s21", (2e9, 3e9), max_db=-15)]
    plot.yield_envelope(tl.monte_carlo(LADDER, goals, {"*.value": 0.05}, trials=20), ax=ax)
    f = curves(ax)["S21"][:, 0]
    (gap,) = np.flatnonzero(np.isnan(f))
    assert (f[gap - 1], f[gap + 1]) == (5e8, 2e9)


@pytest.mark.parametrize("draw", [plot.magnitude, plot.smith, plot.tdr])
def test_a_name_stays_text(ax, tmp_path, draw):
    draw({AWKWARD: LADDER.solve(tl.sweep(0, 1e10, 201))}, ax=ax)
    svg = plot.save(ax, tmp_path / "plot.svg").read_text()
    assert AWKWARD in legend(ax)[0].replace("\\$", "$")
    assert "<b>" not in svg


@pytest.mark.parametrize("draw", [plot.magnitude, plot.phase, plot.vswr, plot.smith])
@pytest.mark.parametrize("part", [tl.Resistor(50), tl.Short()])
def test_one_point_of_a_null_or_a_short_is_drawn(ax, draw, part):
    draw(part.solve(0), ax=ax).figure.draw_without_rendering()
    assert ax.lines[0].get_marker() == "o"
    assert np.isfinite(ax.get_ylim()).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda ax: plot.magnitude(LADDER, ax=ax), "solve it first"),
        (lambda ax: plot.magnitude([], ax=ax), "no network"),
        (lambda ax: plot.magnitude({"amp": AMPLIFIER}, "s31", ax=ax), "amp: there is no port 3"),
        (lambda ax: plot.magnitude(AMPLIFIER, "gain", ax=ax), "not an S parameter"),
        (lambda ax: plot.magnitude(AMPLIFIER, goals=["s11"], ax=ax), "not a Goal"),
        (lambda ax: plot.magnitude(AMPLIFIER, ax=ax.figure), "not one matplotlib Axes"),
        (lambda ax: plot.vswr(AMPLIFIER, "s21", ax=ax), "S21 is a transmission"),
        (lambda ax: plot.smith(AMPLIFIER, grid="polar", ax=ax), "unknown grid"),
        (lambda ax: plot.smith(AMPLIFIER, markers="9 GHz", ax=ax), "a marker on S11"),
        (lambda ax: plot.smith(AMPLIFIER, swr=0.5, ax=ax), "swr 0.5 is out of range"),
        (lambda ax: plot.matching_path(DIVIDER, 50, 1e9, ax=ax), "not a 3-port"),
        (lambda ax: plot.along(tl.excite(DIVIDER, F, {1: 1}), "TL1", ax=ax), "201 frequencies"),
        (lambda ax: plot.yield_histogram(AMPLIFIER, ax=ax), "monte_carlo"),
        (lambda ax: plot.save(ax, "plot.bmp"), ".png, .svg or .pdf"),
    ],
)
def test_bad_input(ax, call, message):
    with pytest.raises(tl.TlnetError, match=message):
        call(ax)

"""The worked examples of line theory, each answered through the public API."""

import cmath
import math

import numpy as np
import pytest
from worked import EXAMPLES

import tlnet as tl
from tlnet import theory

LIGHT = 299_792_458.0
MATCHING_DESIGNS = {
    "series-section-match",
    "two-loads-equal-power",
    "geometric-steps-1-to-256",
    "single-shorted-stub-35-j47",
}
IDS = list(EXAMPLES)[: list(EXAMPLES).index("fresnel-oblique-incidence") + 1]
SOLVERS = {}


@pytest.mark.parametrize("name", [name for name in IDS if name not in MATCHING_DESIGNS])
def test_worked_example(name):
    EXAMPLES[name].check(**SOLVERS[name](EXAMPLES[name].given))


def solves(*names):
    def register(solver):
        SOLVERS.update(dict.fromkeys(names, solver))
        return solver

    return register


def per_metre(line):
    return dict(zip(("r_per_m", "l_per_m", "g_per_m", "c_per_m"), line, strict=True))


def entries(letter, matrix):
    return {f"{letter}{i + 1}{j + 1}": value for (i, j), value in np.ndenumerate(matrix)}


def degrees(phasor):
    return math.degrees(cmath.phase(phasor))


def line_figures(line, f):
    wave = theory.line_constants(*line, f)
    return per_metre(line) | {
        "z0": wave.z0,
        "z0_mag": abs(wave.z0),
        "z0_angle_deg": degrees(wave.z0),
        "gamma": wave.gamma,
        "gamma_mag": abs(wave.gamma),
        "gamma_angle_deg": degrees(wave.gamma),
        "velocity": wave.velocity,
        "loss_db_per_m": wave.loss,
    }


def driven(g, z0, gamma, position):
    ends = g.v_source, g.z_source, g.z_load
    return theory.driven_line(*ends, z0, gamma=gamma, length=g.length, position=position)


def driven_figures(g, z0, gamma):
    start, end = driven(g, z0, gamma, 0), driven(g, z0, gamma, 1)
    at_load = theory.reflection(g.z_load, z0)
    return {
        "gamma": gamma,
        "gamma_load": at_load,
        "gamma_load_mag": abs(at_load),
        "swr": theory.swr(at_load),
        "z_in": start.impedance,
        "v_in": start.voltage,
        "v_in_mag": abs(start.voltage),
        "v_in_phase_deg": degrees(start.voltage),
        "v_forward_at_input": start.forward,
        "i_in": start.current,
        "i_in_mag": abs(start.current),
        "p_in": start.power,
        "v_load": end.voltage,
        "v_load_mag": abs(end.voltage),
        "v_load_phase_rad": cmath.phase(end.voltage),
        "i_load": end.current,
        "p_load": end.power,
        "return_loss_load_db": theory.return_loss(at_load),
        "return_loss_input_db": theory.return_loss(theory.reflection(start.impedance, z0)),
        "mismatch_loss_load_db": theory.mismatch_loss(at_load),
    }


def pattern_figures(z_load, z0):
    at_load, pattern = theory.reflection(z_load, z0), theory.standing_wave(z_load, z0)
    return {
        "gamma_load": at_load,
        "gamma_mag": abs(at_load),
        "gamma_angle_deg": degrees(at_load),
        "swr": pattern.swr,
        "first_maximum_wl": pattern.first_maximum,
        "first_minimum_wl": pattern.first_minimum,
    }


@solves("lossless-line-from-l-and-c")
def lossless(g):
    wave = theory.line_constants(0, g.l_per_m, 0, g.c_per_m, g.f)
    return wave._asdict() | {"beta": wave.gamma.imag, "length_wl": g.length / wave.wavelength}


@solves("rlgc-from-measured-constants")
def measured_constants(g):
    gamma = theory.propagation_constant(g.f, g.velocity, g.loss_db_per_m)
    return per_metre(theory.rlgc(g.z0, gamma, g.f)) | {"alpha": gamma.real, "beta": gamma.imag}


@solves("dc-leaky-line")
def leaky(g):
    wave = theory.line_constants(g.r_per_m, 0, g.g_per_m, 0, g.f)
    return driven_figures(g, wave.z0, wave.gamma) | {"z0": wave.z0}


@solves("distortionless-line-matched-load")
def distortionless(g):
    line = theory.distortionless_rlgc(g.z0, g.r_per_m, tan_delta=g.tan_delta, f=g.f)
    wave = theory.line_constants(*line, g.f)
    return per_metre(line) | driven_figures(g, wave.z0, wave.gamma)


@solves("distortionless-line-waveform")
def waveform(g):
    found = distortionless(g)
    there = driven(g, g.z0, found["gamma"], g.x / g.length)
    voltage, current = theory.instantaneous([there.voltage, there.current], g.f, g.t)
    return found | {"v_at_x": there.voltage, "v_at_x_t": voltage, "i_at_x_t": current}


@solves("two-wire-spacing-for-300-ohm")
def two_wire_spacing(g):
    return {"spacing": 2 * g.wire_radius * theory.dimension_ratio("two-wire", g.z0, g.eps_r)}


@solves("coax-outer-radius-for-75-ohm")
def coax_radius(g):
    return {"outer_radius": g.inner_radius * theory.dimension_ratio("coax", g.z0, g.eps_r)}


@solves("coax-l-c-and-velocity")
def lossless_coax(g):
    return line_figures(theory.coax_rlgc(2 * g.inner_radius, 2 * g.outer_radius, g.eps_r), 0)


@solves("coax-with-loss")
def lossy_coax(g):
    loss = {"f": g.f, "tan_delta": g.tan_delta, "resistivity": 1 / g.sigma_conductor}
    line = theory.coax_rlgc(2 * g.inner_radius, 2 * g.outer_radius, g.eps_r, **loss)
    return line_figures(line, g.f)


@solves("two-wire-with-loss")
def lossy_two_wire(g):
    loss = {"f": g.f, "tan_delta": g.tan_delta, "resistivity": 1 / g.sigma_conductor}
    return line_figures(theory.two_wire_rlgc(2 * g.wire_radius, g.spacing, g.eps_r, **loss), g.f)


@solves("parallel-plate-brass-strips")
def brass_strips(g):
    loss = {"f": g.f, "conductivity": g.sigma_dielectric, "resistivity": 1 / g.sigma_conductor}
    return line_figures(theory.parallel_plate_rlgc(g.width, g.separation, g.eps_r, **loss), g.f)


@solves("parallel-plate-scaling")
def plate_scaling(g):
    z0 = theory.line_constants(*theory.parallel_plate_rlgc(g.width, g.separation, g.eps_r), 0).z0
    same, doubled = theory.dimension_ratio("parallel-plate", z0, [g.eps_r, 2 * g.eps_r])
    return {
        "z0": z0,
        "separation_factor_eps_doubled": doubled * g.width / g.separation,
        "width_factor_eps_doubled": g.separation / doubled / g.width,
        "width_factor_separation_doubled": 2 * g.separation / same / g.width,
    }


@solves("input-impedance-air-line")
def air_line(g):
    gamma = theory.propagation_constant(g.f, g.velocity)
    return {"z_in": theory.input_impedance(g.z_load, g.z0, gamma=gamma, length=g.length)}


@solves(*(name for name in IDS if name.startswith("twin-lead")), "driven-air-line-complex-load")
def driven_lossless(g):
    return driven_figures(g, g.z0, theory.propagation_constant(g.f, g.velocity))


@solves("datasheet-cable-mismatched")
def datasheet_cable(g):
    gamma = theory.propagation_constant(g.f, g.velocity_factor * LIGHT, g.loss_db_per_m)
    return driven_figures(g, g.z0, gamma)


@solves("conjugate-match-power")
def conjugate_match(g):
    angle = 360 * g.length_wl
    z_load = theory.input_impedance(g.z_source.conjugate(), g.z0, degrees=-angle)
    line = theory.driven_line(g.v_source, g.z_source, z_load, g.z0, degrees=angle, position=[0, 1])
    generated = (g.v_source * line.current[0].conjugate()).real / 2
    return {
        "z_in": line.impedance[0],
        "z_load": z_load,
        "p_load": theory.available_power(g.v_source, g.z_source),
        "p_generated": generated,
        "efficiency": line.power[1] / generated,
    }


@solves("open-short-lossless")
def open_short_lossless(g):
    z0, gamma = theory.open_short(g.z_open, g.z_short, g.length)
    wavelength = 2 * math.pi / gamma.imag
    doubled = theory.input_impedance("short", z0, gamma=gamma, length=2 * g.length)
    return {
        "z0": z0,
        "beta": gamma.imag,
        "wavelength": wavelength,
        "z_in_short_double_length": doubled,
        "shortest_open_looking_length": theory.standing_wave("short", z0.real).first_maximum
        * wavelength,
    }


@solves("open-short-lossy")
def open_short_lossy(g):
    z0, gamma = theory.open_short(g.z_open, g.z_short, g.length)
    f = g.velocity * gamma.imag / (2 * math.pi)
    return per_metre(theory.rlgc(z0, gamma, f)) | {"z0": z0, "gamma": gamma, "f": f}


@solves("short-cable-capacitance-and-inductance")
def short_cable(g):
    jw = 2j * math.pi * g.f
    line = theory.rlgc(*theory.open_short(1 / (jw * g.c_open), jw * g.l_short, g.length), g.f)
    found = line_figures([max(each, 0) for each in line], g.f)
    return found | {"eps_r": (LIGHT / found["velocity"]) ** 2}


@solves("lossy-line-from-shorted-input")
def shorted_input(g):
    gamma = theory.gamma_from_short(g.z_short, g.z0, g.length)
    return {
        "alpha": gamma.real,
        "beta": gamma.imag,
        "round_trip_factor": math.exp(-2 * gamma.real * g.length),
        "z_in": theory.input_impedance(g.z_load, g.z0, gamma=gamma, length=g.length),
    }


@solves("resistive-load-from-swr")
def resistive_load(g):
    size = theory.reflection_from_swr(g.swr)
    high, low = theory.impedance([size, -size], g.z0)
    return {"r_load_if_maximum": high, "r_load_if_minimum": low, "gamma_mag": size}


@solves("z0-for-least-swr")
def least_swr(g):
    choices = np.arange(1, 200, 0.25)
    z0 = choices[np.argmin(theory.standing_wave(g.z_load, choices).swr)]
    return pattern_figures(g.z_load, z0) | {"z0": z0}


@solves("slotted-line-unknown-load")
def slotted(g):
    found = theory.slotted_line(g.swr, g.first_minimum, g.minima_spacing, g.z0)
    pattern = theory.standing_wave(found.z_load, g.z0)
    return found._asdict() | {
        "gamma_load": found.reflection,
        "equivalent_resistance": pattern.z_minimum,
        "equivalent_length": (0.5 - pattern.first_minimum) * found.wavelength,
    }


@solves("smith-locate-load")
def smith(g):
    at_load = theory.reflection(g.z_load, g.z0)
    circles = theory.smith_circles(g.z_load, g.z0)._asdict()
    found = {k.replace("_", "_circle_").replace("center", "centre"): v for k, v in circles.items()}
    return found | {"gamma_load": at_load, "z_normalised": theory.impedance(at_load, 1)}


@solves("shorted-line-tenth-wave", "smith-line-0434-wavelength")
def loaded_line(g):
    z_in = theory.input_impedance(g.z_load, g.z0, degrees=360 * g.length_wl)
    return pattern_figures(g.z_load, g.z0) | {"z_in": z_in}


@solves("open-line-admittance")
def open_line(g):
    z_in = theory.input_impedance("open", g.z0, degrees=360 * g.length_wl)
    return {"y_in": 1 / z_in, "y_normalised": g.z0 / z_in}


@solves("step-response-matched-source")
def step(g):
    line = g.v_step, g.r_source, g.r_load, g.z0, g.delay
    diagram = theory.bounce_diagram(*line)
    load = theory.bounce_waveform(*line, g.delay * np.array([0.5, 2, 4])).voltage
    source = theory.bounce_waveform(*line, g.delay * np.array([1, 3]), position=0).current
    return {
        "gamma_load": diagram.reflection_load,
        "gamma_source": diagram.reflection_source,
        "v_first_forward": diagram.voltage[0],
        "v_first_backward": diagram.voltage[1],
        "i_first_forward": diagram.current[0],
        "i_first_backward": diagram.current[1],
        "v_load_at_0p5_delay": load[0],
        "v_load_at_2_delay": load[1],
        "v_load_at_4_delay": load[2],
        "i_source_at_1_delay": source[0],
        "i_source_at_3_delay": source[1],
        "v_load_final": diagram.v_final,
        "i_source_final": diagram.i_final,
    }


@solves("microstrip-analysis-narrow", "microstrip-analysis-wide")
def microstrip_analysis(g):
    return theory.microstrip(g.width, g.height, g.eps_r)._asdict()


@solves("microstrip-synthesis-narrow", "microstrip-synthesis-wide")
def microstrip_synthesis(g):
    width = theory.microstrip_width(g.z0, g.height, g.eps_r)
    again = theory.microstrip(width, g.height, g.eps_r).z0
    return {"width": width, "width_over_height": width / g.height, "z0_reanalysed": again}


@solves("microstrip-thickness-dispersion-loss")
def microstrip_in_full(g):
    static = theory.microstrip(g.width, g.height, g.eps_r, g.thickness)
    strip = g.width, g.height, g.eps_r, g.f, g.thickness
    at_f = theory.microstrip_dispersion(*strip)
    loss = {"tan_delta": g.tan_delta, "resistivity": 1 / g.sigma_conductor}
    pucel = theory.microstrip_loss(*strip, **loss)
    wide = theory.microstrip_loss(*strip, **loss, form="wide-strip")
    return {
        "width_eff": static.width_eff,
        "eps_eff_static": static.eps_eff,
        "z0_static": static.z0,
        "f_p": at_f.f_p,
        "eps_eff_at_f": at_f.eps_eff,
        "z0_at_f": at_f.z0,
        "f_dispersion_onset": at_f.f_onset,
        "alpha_dielectric": pucel.dielectric,
        "alpha_conductor_wide_strip": wide.conductor,
        "alpha_conductor_pucel": pucel.conductor,
    }


@solves("s-to-t-conversion")
def s_to_t(g):
    s = np.array([[[g.s11, g.s12], [g.s21, g.s22]]])
    return entries("t", tl.convert.s_to_t(s, convention="a1-first")[0])


@solves("reference-plane-shift")
def plane_shift(g):
    network = tl.Network([1e9], [[[g.s11, g.s12], [g.s21, g.s22]]])
    return entries("s", network.shift_planes(degrees=[g.theta1_deg, g.theta2_deg], f0=1e9).s[0])


@solves("fresnel-oblique-incidence")
def oblique(g):
    found = theory.fresnel(g.eps_r_1, g.eps_r_2, g.incidence_deg)._asdict()
    return {
        name.replace("reflection", "gamma").replace("transmission", "tau"): value
        for name, value in found.items()
    }

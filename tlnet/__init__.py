"""tlnet: a network-parameter circuit engine for RF and microwave design."""

import importlib
from typing import TYPE_CHECKING

from tlnet import _startup, analysis, convert, media, quantities, synth, theory  # noqa: F401
from tlnet._engine.solver import set_engine
from tlnet._grid import sweep
from tlnet._notebook import attach_pictures as _attach_pictures
from tlnet._values import Param
from tlnet._version import VERSION as __version__
from tlnet.board.artwork import LayoutComponent, LayoutPort, LayoutVia
from tlnet.board.currents import Currents
from tlnet.board.drawing import layout
from tlnet.board.full_wave import FieldSolution
from tlnet.board.layouts import Layout
from tlnet.circuit import Circuit, cascade, excite, pulse_response, step_response
from tlnet.circuit.excitation import Along, Excitation
from tlnet.circuit.transient import Transient
from tlnet.design import Design, load_design, save_design
from tlnet.errors import (
    CircuitError,
    DesignError,
    FileAccessError,
    NetworkError,
    NoSuchMatrixError,
    QuantityError,
    SolveError,
    SynthesisError,
    TlnetError,
    TlnetWarning,
    TouchstoneError,
)
from tlnet.media import Substrate
from tlnet.network import Network, Noise, read_touchstone
from tlnet.parts import (
    CCCS,
    CCVS,
    VCCS,
    VCVS,
    Amplifier,
    Attenuator,
    Bend,
    Capacitor,
    Circulator,
    Component,
    CoupledInductors,
    CoupledLine,
    Cross,
    Crystal,
    Gap,
    Impedance,
    Inductor,
    Isolator,
    Line,
    MultiTransformer,
    Open,
    OpenEnd,
    Pad,
    Part,
    RadialStub,
    Resistor,
    Short,
    Step,
    Stub,
    Taper,
    TappedLines,
    TappedStrips,
    Tee,
    Transformer,
    Via,
    series,
    shunt,
)
from tlnet.tuning import (
    Envelope,
    Goal,
    Optimum,
    Tolerance,
    Verdict,
    Yield,
    judge,
    monte_carlo,
    optimize,
    scan,
)

_attach_pictures()

if TYPE_CHECKING:
    from tlnet import plot
else:

    def __getattr__(name: str) -> object:
        """`plot` brings matplotlib, so it loads on first use."""
        if name != "plot":
            raise AttributeError(f"module 'tlnet' has no attribute {name!r}", name=name)
        return importlib.import_module("tlnet.plot")


__all__ = [
    "CCCS",
    "CCVS",
    "VCCS",
    "VCVS",
    "Along",
    "Amplifier",
    "Attenuator",
    "Bend",
    "Capacitor",
    "Circuit",
    "CircuitError",
    "Circulator",
    "Component",
    "CoupledInductors",
    "CoupledLine",
    "Cross",
    "Crystal",
    "Currents",
    "Design",
    "DesignError",
    "Envelope",
    "Excitation",
    "FieldSolution",
    "FileAccessError",
    "Gap",
    "Goal",
    "Impedance",
    "Inductor",
    "Isolator",
    "Layout",
    "LayoutComponent",
    "LayoutPort",
    "LayoutVia",
    "Line",
    "MultiTransformer",
    "Network",
    "NetworkError",
    "NoSuchMatrixError",
    "Noise",
    "Open",
    "OpenEnd",
    "Optimum",
    "Pad",
    "Param",
    "Part",
    "QuantityError",
    "RadialStub",
    "Resistor",
    "Short",
    "SolveError",
    "Step",
    "Stub",
    "Substrate",
    "SynthesisError",
    "Taper",
    "TappedLines",
    "TappedStrips",
    "Tee",
    "TlnetError",
    "TlnetWarning",
    "Tolerance",
    "TouchstoneError",
    "Transformer",
    "Transient",
    "Verdict",
    "Via",
    "Yield",
    "__version__",
    "analysis",
    "cascade",
    "convert",
    "excite",
    "judge",
    "layout",
    "load_design",
    "media",
    "monte_carlo",
    "optimize",
    "plot",
    "pulse_response",
    "quantities",
    "read_touchstone",
    "save_design",
    "scan",
    "series",
    "set_engine",
    "shunt",
    "step_response",
    "sweep",
    "synth",
    "theory",
]

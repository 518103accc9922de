"""A damaged cache is rebuilt, and numpy stands in for a numba that cannot work."""

import os
import subprocess
import sys

import pytest
from support import ROOT

pytestmark = pytest.mark.slow

# A small function goes through the same cache as the kernels, in a fraction of their time.
CACHED = """
from numba import types
from tlnet._engine.compiler import compiled

def double(x):
    return 2 * x

kernel = compiled(double, types.int64)
print(kernel(21), "loaded" if kernel.stats.cache_hits else "compiled")
"""
DAMAGE = {
    "an empty index": ("*.nbi", lambda data: b""),
    "empty code": ("*.nbc", lambda data: b""),
    "half of each file": ("*.nb?", lambda data: data[: len(data) // 2]),
    "zeros for code": ("*.nbc", lambda data: bytes(len(data))),
}
JOBS = """
import numpy as np
import tlnet as tl

chain = tl.cascade(*[tl.Line(z0=50, degrees=0.09, f0=1e9)] * 2000)
load, goal = tl.cascade(tl.Resistor(50)), tl.Goal("s11", 1e9, max_db=-20)
for job in sys.argv[1:]:
    if job == "yield":
        assert tl.monte_carlo(load, goal, {"R1.value": 0.1}, 10**5, f=np.arange(50)).passes == 10**5
    elif job == "solve":
        assert np.allclose(chain.solve(np.full(2000, 1e9)).s21, -1)
    else:
        slope = chain.sensitivities(np.full(200, 1e9), "TL1.degrees")["TL1.degrees"]
        assert np.allclose(slope[:, 1, 0], 1j * np.pi / 180)
"""
NEWER_NUMPY = "import numpy; numpy.__version__ = '99.0.0'"
FAULTS = {
    "disabled": ("import os; os.environ['NUMBA_DISABLE_JIT'] = '1'", "NUMBA_DISABLE_JIT"),
    "a newer numpy": (NEWER_NUMPY, "Numba needs NumPy"),
    "not installed": ("sys.modules['numba'] = None", "numba"),
}


def python(*arguments, **environment):
    command = [sys.executable, "-W", "always", *map(str, arguments)]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_cache_is_rebuilt(tmp_path, damage):
    def run():
        done = python(script, NUMBA_CACHE_DIR=str(tmp_path / "cache"))
        return (done.stdout + done.stderr).strip()

    (script := tmp_path / "cached.py").write_text(CACHED)
    assert run() == "42 compiled"
    pattern, damaged = DAMAGE[damage]
    for path in tmp_path.rglob(pattern):
        path.write_bytes(damaged(path.read_bytes()))
    assert [run(), run()] == ["42 compiled", "42 loaded"]


@pytest.mark.parametrize(
    ("fault", "jobs"),
    [
        ("disabled", ["solve", "gradient", "solve"]),
        ("a newer numpy", ["gradient", "solve"]),
        ("not installed", ["yield"]),
    ],
)
def test_auto_carries_on_in_numpy_with_one_warning(fault, jobs):
    setup, cause = FAULTS[fault]
    done = python("-c", f"import sys; {setup}\n{JOBS}", *jobs)
    assert done.returncode == 0, done.stderr
    [warning] = [text for text in done.stderr.splitlines() if "TlnetWarning" in text]
    assert cause in warning
    assert "numpy solves instead" in warning


def test_asking_for_the_kernel_is_refused_with_the_cause():
    design = ROOT / "examples" / "wilkinson.toml"
    done = python("-m", "tlnet", "run", design, "--engine", "kernel", NUMBA_DISABLE_JIT="1")
    assert done.returncode == 2
    assert "NUMBA_DISABLE_JIT is set" in done.stderr
    assert "Traceback" not in done.stderr

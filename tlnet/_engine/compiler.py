"""How the kernels are compiled and cached. Importing this module loads numba."""

from __future__ import annotations

import zlib
from pathlib import Path
from typing import Any

import numba
from numba import types
from numba.extending import register_jitable

from tlnet._engine import formulas
from tlnet._tracing import graph

if numba.config.DISABLE_JIT:
    raise ImportError("NUMBA_DISABLE_JIT is set, and the kernel cannot run uncompiled")

# Nothing in a kernel allocates, so numba's reference counting (_nrt) is left out.
_OPTIONS = {"error_model": "numpy", "_nrt": False}

inlined = register_jitable(forceinline=True, **_OPTIONS)
for _formula in formulas.SHARED:
    inlined(_formula)

# numba's cache watches only a kernel's own file, but its key includes what the kernel closes over.
_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), Path(graph.__file__)]
REVISION = zlib.crc32(b"".join(map(Path.read_bytes, _SOURCES)))


def given(kind: Any, dimensions: int) -> Any:
    """The type of an array that a kernel only reads."""
    return types.Array(kind, dimensions, "C", readonly=True)


def compiled(function: Any, *signature: Any) -> Any:
    try:
        return _through_the_cache(function, signature)
    except (RuntimeError, OSError):  # nowhere to keep the cache, as in a read-only install
        return numba.njit([signature], nogil=True, **_OPTIONS)(function)


def _through_the_cache(function: Any, signature: tuple[Any, ...]) -> Any:
    kernel = numba.njit(nogil=True, cache=True, **_OPTIONS)(function)
    try:
        kernel.compile(signature)
    except Exception:  # a damaged file, as a crash leaves, can make unpickling raise anything
        if not kernel.signatures:  # else only saving it failed
            kernel.recompile()  # with nothing compiled yet, this only empties the cache's index
            kernel.compile(signature)
    kernel.disable_compile()
    return kernel

"""The arguments of a class, which are its keys in design files and its options in commands."""

from __future__ import annotations

import functools
import inspect
from typing import Any


@functools.cache
def _parameters(cls: Any) -> tuple[inspect.Parameter, ...]:
    return tuple(inspect.signature(cls).parameters.values())


def keys_of(cls: Any) -> tuple[list[str], list[str]]:
    """The required and the optional arguments of a class."""
    required = [each.name for each in _parameters(cls) if each.default is each.empty]
    return required, [each.name for each in _parameters(cls) if each.name not in required]

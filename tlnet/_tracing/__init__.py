"""Records the arithmetic of elementwise formulas, by running them once on stand-ins for numbers."""

from tlnet._tracing import functions  # noqa: F401  (it gives the stand-ins their rules)
from tlnet._tracing.values import Traced, TracedComplex, TracedReal

__all__ = ["Traced", "TracedComplex", "TracedReal"]

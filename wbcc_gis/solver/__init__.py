"""Weakly balanced constrained clustering on arrays. Nothing here knows geometry, pandas or files."""

from .problem import Problem
from .result import Result
from .solving import solve

__all__ = ["Problem", "Result", "solve"]

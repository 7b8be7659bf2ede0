"""Values and column names as text."""

from collections.abc import Iterable

import numpy as np
import pandas as pd


def free_name(name: str, taken: Iterable[object]) -> str:
    """`name`, or `name_1` and so on. A GeoPackage takes names that differ only in case as the same."""
    used = {str(other).casefold() for other in taken}
    options = (f"{name}_{k}" if k else name for k in range(len(used) + 1))
    return next(option for option in options if option.casefold() not in used)


def text(value: object) -> str:
    """A value as people write it: 7.0 is `7`, and a null is empty."""
    if value is None or (pd.api.types.is_scalar(value) and pd.isna(value)):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()

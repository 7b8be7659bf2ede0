"""Parsers for what users type: tolerances, shares, numbers and kernels."""

import math
import re
from typing import Any, NamedTuple

from .errors import InputError

SQUARE_METRES = {"m2": 1.0, "m²": 1.0, "ha": 1e4, "ac": 4046.8564224, "acre": 4046.8564224, "acres": 4046.8564224}
_THOUSANDS_OR_DECIMALS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


class Amount(NamedTuple):
    """A share of a farmer's holding, or an area in square metres."""

    value: float
    relative: bool

    def of(self, holding: Any) -> Any:
        return self.value * holding if self.relative else self.value

    def __str__(self) -> str:
        if self.relative:
            return f"{self.value * 100:.15g}%"
        written = f"{self.value:.15g}"
        return f"{written}{'0' * is_ambiguous(written)}m2"


def is_ambiguous(text: str) -> bool:
    """Whether the mark in it may part thousands or decimals, as in `1.250`."""
    return bool(_THOUSANDS_OR_DECIMALS.fullmatch(text.strip()))


def decimal_mark(text: str) -> str | None:
    """The decimal mark that this number shows to be in use, if it shows any: `1,234` does not."""
    text = re.sub(r"[\s'’]", "", text)
    marks = re.findall("[.,]", text)
    if not marks or _THOUSANDS_OR_DECIMALS.fullmatch(text):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else {".": ",", ",": "."}[marks[-1]]


def number(text: str, mark: str | None = None) -> float:
    """Read `1234.5`, `1 234,5` or `1.234,5`. `1,234` and `1.234` need the decimal `mark`."""
    text = text.strip().replace("−", "-")
    mark = decimal_mark(text) or mark
    if mark is None and re.search("[.,]", text):
        whole, decimal = re.sub("[.,]", "", text), text.replace(",", ".")
        decimal = decimal + "0" * ("." in text)
        raise InputError(f"{text!r} could be {whole} or {decimal}. Write one of those.")
    mark = mark or "."
    separator = r"[\s'’" + ("," if mark == "." else ".") + "]"
    whole = rf"(\d{{1,3}}({separator}\d{{3}})+|\d*)"
    if re.fullmatch(rf"[+-]?{whole}({re.escape(mark)}\d*)?([eE][+-]?\d+)?", text, re.ASCII if text.isascii() else 0):
        try:
            if math.isfinite(value := float(re.sub(separator, "", text).replace(mark, "."))):
                return value
        except ValueError:
            pass
    raise InputError(f"{text!r} is not a number.")


def amount(text: object, what: str, mark: str | None = ".", *, sure: bool = False) -> Amount:
    """Read `5%`, `0.5ha`, `2000m2` or `1ac`. `what` names the place for an error.

    `mark` is the decimal mark if the text shows none. No one gives square metres to three decimals, so `2.000m2` is
    refused unless that mark is `sure`.
    """
    examples = "such as 5%, 0.5ha, 2000m2 or 1ac"
    written = str(text).strip().casefold()
    unit = next((unit for unit in ("%", *SQUARE_METRES) if written.endswith(unit)), "")
    if mark == "." and not sure and (SQUARE_METRES.get(unit) == 1 or "," in written):
        mark = None
    try:
        value = number(written.removesuffix(unit), mark)
    except InputError as error:
        raise InputError(f"{what}: {error} Give a share or an area, {examples}.") from None
    if value < 0:
        raise InputError(f"{what}: {text!r} is negative. Give 0 or more, {examples}.")
    if not unit:
        raise InputError(f"{what}: {text!r} is ambiguous without a unit. Add one, {examples}.")
    if value > 1e15:
        raise InputError(f"{what}: {text!r} is too large. Give a share or an area, {examples}.")
    return Amount(value / 100, True) if unit == "%" else Amount(value * SQUARE_METRES[unit], False)


def kernel_matrix(kernel: Any, dimension: int = 2) -> Any:
    """Read `euclidean`, `1,0,0,4` or a matrix."""
    import numpy as np

    if isinstance(kernel, str) and kernel.strip().casefold() == "euclidean":
        return np.eye(dimension)
    try:
        entries = re.split(r"[,;\s]+", kernel.strip()) if isinstance(kernel, str) else kernel
        matrix = np.array(entries, float).reshape(dimension, dimension)
    except (TypeError, ValueError):
        raise InputError(
            f"--kernel: {kernel!r} is neither 'euclidean' nor the {dimension**2} numbers of a matrix, such as 1,0,0,4."
        ) from None
    if (abs(matrix) < 1e50).all():
        least, *_, most = [*np.linalg.eigvalsh((matrix + matrix.T) / 2)] * 2
        if least > max(1e-12 * most, 1e-50):
            return matrix
    raise InputError(f"--kernel: {kernel!r} is not positive definite, so it is no distance. Try 1,0,0,4.")

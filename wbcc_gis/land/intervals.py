"""What must stay in balance, and each farmer's interval for it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..errors import InputError
from ..settings import Settings
from ..solver.problem import ROUNDING
from ..units import SQUARE_METRES, Amount, amount
from .columns import find_column, read_numbers
from .farmers_table import Terms

AREA, WORTH = "area", "worth"


@dataclass
class Balance:
    name: str
    values: np.ndarray  # by lot
    tolerance: Amount | None = None  # its own
    unit: float | None = None  # square metres in one of its units, if it is an area


def shown(name: str, value: float) -> str:
    """An amount of a balance, for a message."""
    if name != AREA:
        return f"{value:,.{0 if value >= 1e4 else 2}f}" if value >= 1 else f"{value:.3g}"
    return f"{value / 1e4:,.2f} ha" if value >= 9999.5 else f"{value:,.0f} m²" if value >= 10 else f"{value:.2g} m²"


def read_balances(
    lots: pd.DataFrame, where: str, ids: np.ndarray, area: np.ndarray, settings: Settings, notices: list[str]
) -> list[Balance]:
    balances: list[Balance] = []
    for written in settings.balance or (AREA,):
        name, own = written, None
        if isinstance(written, str) and "=" in written and written not in lots:
            name, _, tolerance = written.rpartition("=")
            name, own = name.strip(), amount(tolerance, f"--balance {name}")
        if name == AREA or (str(name).casefold() == AREA and name not in lots):
            if settings.balance and AREA in lots:
                notices.append("--balance area is the measured area. To balance the column 'area', rename it.")
            balance = Balance(AREA, area, own, 1.0)
        else:
            column = find_column(lots, name, "--balance", where)
            values = read_numbers(lots[column], ids, notices)
            if not values.any():
                raise InputError(f"--balance: the column {column!r} is 0 for every lot. Choose another.")
            unit = next((u for u in SQUARE_METRES.values() if 0.8 < u * values.sum() / area.sum() < 1.25), None)
            balance = Balance(f"{column} (column)" if column == AREA else str(column), values, own, unit)
        if any(balance.name == other.name for other in balances):
            raise InputError(f"--balance names {balance.name!r} twice. Give it once.")
        balances.append(balance)
    return balances


def intervals(
    balances: list[Balance], today: np.ndarray, area: np.ndarray, terms: list[Terms], settings: Settings
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """By farmer: the lower and upper limits of each balance, the land that they must keep, and their target or NaN."""
    held_area = np.bincount(today, area)
    held = np.column_stack([np.bincount(today, balance.values) for balance in balances])
    # A target and a farmer's own tolerances are about land: the measured area, or else what stands in for it.
    land = min(range(len(balances)), key=lambda k: (balances[k].name != AREA, balances[k].unit is None))
    unit = balances[land].unit
    held_land = held_area if unit is None else np.where(held[:, land] > 0, held[:, land] * unit, held_area)
    growth = np.array([1.0 if w.target is None else w.target.of(h) / h for w, h in zip(terms, held_land, strict=True)])
    aim = held * growth[:, None]

    def allowance(limit: Amount, i: int, k: int) -> float:
        """On a balance that is no area, an area allows the same share as it does of the farmer's land."""
        if limit.relative or not growth[i]:
            return limit.value * aim[i, k]
        return limit.value / (balances[k].unit or held_area[i] * growth[i] / max(aim[i, k], 1e-300))

    room = np.zeros((2, *aim.shape))
    for side, name in enumerate(("max_loss", "max_gain")):
        general = amount(getattr(settings, name) or settings.tolerance, name)
        for i, own in enumerate(terms):
            for k, balance in enumerate(balances):
                limits = [limit for limit in (getattr(own, name), balance.tolerance) if limit] or [general]
                room[side, i, k] = min(allowance(limit, i, k) for limit in (limits[:1] if k == land else limits))
    room[:, [own.fixed for own in terms]] = 0
    lower, upper = np.maximum(0, aim - room[0]), aim + room[1]
    for k, balance in enumerate(balances):
        _check_totals(balance.name, held[:, k].sum(), lower[:, k].sum(), upper[:, k].sum())

    staying = held_area * np.minimum(growth, 1)  # land that a farmer asks to be rid of is no exchange
    targets = np.where([own.target is None for own in terms], np.nan, held_area * growth)
    if settings.max_exchange is None:
        return lower, upper, np.zeros(len(terms)), targets
    return lower, upper, np.maximum(0, staying - amount(settings.max_exchange, "--max-exchange").of(staying)), targets


def _check_totals(name: str, total: float, least: float, most: float) -> None:
    if least * (1 - ROUNDING) > total or most * (1 + ROUNDING) < total:
        raise InputError(
            f"The targets cannot fit: the lots' {name} adds up to {shown(name, total)}, but the farmers together need "
            f"at least {shown(name, least)} and can take at most {shown(name, most)}. Change the targets in the "
            "farmers table, or widen the tolerances."
        )

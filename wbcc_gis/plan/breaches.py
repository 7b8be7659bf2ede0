"""The limits that a plan breaks, in plain words."""

from ..land.land import Land
from ..languages import Language
from ..solver.result import EVERYONE, Breach, Result
from .wording import balance_amount, balance_name


def broken_limits(land: Land, result: Result, words: Language) -> list[str]:
    return [_in_words(land, breach, words) for breach in sorted(result.broken, key=lambda breach: breach.cluster)]


def broken_by_farmer(land: Land, result: Result, words: Language) -> list[str | None]:
    found: list[str | None] = [None] * land.problem.n
    for breach in result.broken:
        if breach.cluster != EVERYONE:
            found[breach.cluster] = f"{found[breach.cluster] or ''} {_in_words(land, breach, words)}".strip()
    return found


def _in_words(land: Land, breach: Breach, words: Language) -> str:
    value, allowed = breach.value, breach.allowed
    if breach.cluster == EVERYONE:
        return words.gettext(
            "{area} change hands, and --max-total-exchange allows {limit}.",
            area=words.area(value),
            limit=words.area(allowed),
        )
    fault = _fault(land, breach, words)
    return words.gettext("{farmer}: {fault}.", farmer=land.name(breach.cluster), fault=fault)


def _outside_interval(land: Land, breach: Breach, words: Language) -> str:
    amounts = {"held": breach.value, "limit": breach.allowed, "by": abs(breach.value - breach.allowed)}
    values = {name: balance_amount(land, breach.weight, amount, words) for name, amount in amounts.items()}
    values["balance"] = balance_name(land, breach.weight, words)
    if breach.limit == "lower":
        return words.gettext("{balance} is {held}, which is {by} below the minimum of {limit}", **values)
    return words.gettext("{balance} is {held}, which is {by} above the maximum of {limit}", **values)


def _fault(land: Land, breach: Breach, words: Language) -> str:
    value, allowed, lots = breach.value, breach.allowed, words.listed(land.ids[list(breach.points)])
    match breach.limit:
        case "lower" | "upper":
            return _outside_interval(land, breach, words)
        case "blocks" if allowed:
            return words.ngettext(
                "has {n} block, which is {by} more than today's {today}",
                "has {n} blocks, which is {by} more than today's {today}",
                int(value),
                by=words.number(value - allowed),
                today=words.number(allowed),
            )
        case "blocks":
            return words.gettext("still has land, though the target is 0")
        case "empty":
            return words.gettext("has no land at all")
        case "fixed":
            return words.ngettext("loses {n} fixed lot: {lots}", "loses {n} fixed lots: {lots}", int(value), lots=lots)
        case "stays":
            return words.ngettext(
                "takes no part (fixed), but gets {n} lot: {lots}",
                "takes no part (fixed), but gets {n} lots: {lots}",
                int(value),
                lots=lots,
            )
        case "distance":
            return words.gettext(
                "gets land up to {far} m away, {by} m beyond the --max-distance of {limit} m: lot {lots}",
                far=words.number(value),
                by=words.number(value - allowed),
                limit=words.number(allowed),
                lots=lots,
            )
        case "kept":
            return words.gettext(
                "keeps {area} of today's land, {by} less than --max-exchange allows",
                area=words.area(value),
                by=words.area(allowed - value),
            )
        case "voluntary":
            return words.gettext("has lots that change hands, but does not end with fewer blocks, as --voluntary asks")
        case "access":
            return words.gettext(
                "has {area} without road access, and has {today} today: lot {lots}",
                area=words.area(value),
                today=words.area(allowed),
                lots=lots,
            )
    raise ValueError(f"The limit {breach.limit!r} has no words.")

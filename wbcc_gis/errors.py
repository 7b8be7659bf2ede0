"""The error for bad input, and the wording that its messages share."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """The input cannot be used. The message names the cause and what to do."""

    def __init__(self, message: str, *, partly_done: bool = False) -> None:
        super().__init__(message)
        self.partly_done = partly_done  # a file was written all the same, and the message says where


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items, and how many more there are."""
    names = [str(item) for item in items]
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def near(name: str, names: Iterable[object]) -> str:
    """A sentence that offers the closest of `names`, or nothing if none is close."""
    by_case = {str(other).casefold(): str(other) for other in names}
    wanted = name.casefold()
    # A shapefile cuts column names to ten letters, and a spreadsheet drops leading zeros.
    alike = [key for key in by_case if key.lstrip("0") == wanted.lstrip("0") or (key[9:] and wanted.startswith(key))]
    close = list(dict.fromkeys(alike + get_close_matches(wanted, by_case)))[:3]
    return f" Did you mean {' or '.join(repr(by_case[key]) for key in close)}?" if close else ""

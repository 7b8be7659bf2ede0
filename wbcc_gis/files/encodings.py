"""Which encoding a file's text is in. --encoding holds for every input, so a file that plainly has another keeps it."""

import codecs
import re

import pandas as pd

from ..errors import InputError, counted

MARKS = (codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")


def codec(label: str | None) -> str | None:
    """Python's name for an encoding as a file states it, such as `ANSI 1250` or `88592`."""
    label = re.sub(r"(?i)^(ansi|oem|windows|cp)[ _-]*(?=\d+$)", "", (label or "").strip("\ufeff\0 \r\n\t"))
    label = re.sub(r"(?i)^(iso)?[ _-]*8859[ _-]*", "iso8859-", label)
    try:
        return codecs.lookup(f"cp{label}" if label.isdigit() else label).name.removesuffix("-sig")
    except (LookupError, ValueError):
        return None


def decodes(data: bytes, encoding: str, whole: bool = True) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(data, whole)
    except UnicodeError:
        return False
    return True


def not_used(name: str, encoding: str | None, used: str, why: str, notices: list[str]) -> None:
    if encoding and (codec(encoding) or "").removesuffix("-le").removesuffix("-be") != codec(used):
        notices.append(f"--encoding was not used for {name}: {why}.")


def decoded(name: str, data: bytes, encoding: str | None, notices: list[str], stated: str | None = None) -> str:
    """The text of a whole file. A byte order mark and valid UTF-8 are trusted most, and then what the file states."""
    marked = next((chosen for mark, chosen in MARKS if data.startswith(mark)), None)
    if not marked and data[:200].count(0) > len(data[:200]) / 4:
        marked = "utf-16-be" if data[:200:2].count(0) > data[1:200:2].count(0) else "utf-16-le"
    if not (marked or encoding) and stated in (None, "utf-8") and (mixed := _mixed(data)):
        notices.append(f"{name} is UTF-8 with some letters in a code page, which were read as cp1252. Check the names.")
        return mixed
    for chosen in filter(None, [marked] if marked else ["utf-8", stated, encoding or "cp1252"]):
        try:
            content = data.decode(chosen).replace("\ufeff", "").rstrip("\x1a\0")
        except UnicodeError:
            continue
        if chosen == "cp1252" != stated and not encoding:
            notices.append(f"{name} is not UTF-8, and was read as cp1252. If that is wrong, give --encoding.")
        if not content.isascii() and chosen != encoding:
            why = f"it says that it is in {chosen}" if chosen == stated else f"its text is plainly {chosen.upper()}"
            not_used(name, encoding, chosen[:6] if marked else chosen, why, notices)
        return content
    raise InputError(f"The text in {name} cannot be read. Save it in UTF-8, or give its --encoding.")


def _mixed(data: bytes) -> str | None:
    """Rows that were added in another program may be in a code page. Read in either alone, one name would be two."""
    if decodes(data, "utf-8"):
        return None
    content, stray = data.decode("utf-8", "surrogateescape"), re.compile("[\udc80-\udcff]")
    # Of the letters of a code page, Asian ones aside, hardly any pass for UTF-8 by chance.
    if len(re.findall("[\xa0-\u052f]", content)) < len(stray.findall(content)):
        return None
    return stray.sub(lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"), content)


def text_columns(frame: pd.DataFrame) -> list[str]:
    return [column for column in frame.columns if pd.api.types.infer_dtype(frame[column]) == "string"]


def accented(frame: pd.DataFrame) -> list[str]:
    words = [*frame.columns, *(word for column in text_columns(frame) for word in frame[column].dropna().unique())]
    return [word for word in words if not word.isascii()]


def is_utf8(frame: pd.DataFrame) -> bool:
    """Of a frame that was read as Latin-1. A full field may end in the middle of a character."""
    words = [word.encode("latin-1") for word in accented(frame)]
    whole = (word.decode("utf-8", "ignore") for word in words)
    return all(decodes(word, "utf-8", False) for word in words) and not all(word.isascii() for word in whole)


def recoded(
    frame: pd.DataFrame, name: str, encoding: str | None, notices: list[str], stated: str | None = None
) -> pd.DataFrame:
    """A frame that was read as Latin-1, in its true encoding. `stated` is what a .cpg file says."""
    words = [word.encode("latin-1") for word in accented(frame)]
    if not words:
        return frame
    if is_utf8(frame):
        chosen, why = "utf-8", "its text is plainly UTF-8"
    elif stated and stated != "utf-8" and all(decodes(word, stated, False) for word in words):
        chosen, why = stated, f"its .cpg file says {stated}. If that is wrong, delete the .cpg file"
    else:
        chosen, why, stated = encoding or "cp1252", "", None
        if encoding and not all(decodes(word, encoding, False) for word in words):
            raise InputError(f"{name} is not in the encoding {encoding}. Try another --encoding.")
    if why:
        not_used(name, encoding, chosen, why, notices)
    if not stated and not encoding:
        notices.append(
            f"{name} does not say how its text is encoded. {counted(len(words), 'text')} with accents, such as "
            f"{words[0].decode(chosen, 'replace')!r}, came out so as {chosen}. If that is wrong, give --encoding."
        )

    def true(word: str) -> str:
        data = word.encode("latin-1")
        return data.decode(chosen, "replace") if decodes(data, chosen, False) else word

    for column in text_columns(frame):
        frame[column] = frame[column].map(true, na_action="ignore")
    return frame.rename(columns=true)

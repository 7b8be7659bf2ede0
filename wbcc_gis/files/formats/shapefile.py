"""Shapefiles, and .dbf tables on their own."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
import pyogrio

from ...errors import InputError
from ..complaints import muted
from ..encodings import accented, codec, is_utf8, recoded
from ..engines import BYTES, gdal_options, read_features
from ..sources import side_file
from ..values import as_numbers, is_among
from . import common
from .common import Found, Request

ANSI = 87  # a .dbf header's mark for "whatever Windows used", which many programs write regardless
NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|(?i:[+-]?(nan|inf)|1\.#\w+)")


def layers(file: Path, request: Request) -> list[Found]:
    file = side_file(file, ".shp") or file
    if file.suffix.lower() == ".shp" and not side_file(file, ".shx"):
        request.notices.append(f"{file.name} has no .shx file. Its index was rebuilt, in a copy.")
        file = request.copied(file)
        with gdal_options(SHAPE_RESTORE_SHX="YES"):
            pyogrio.list_layers(file)
    with muted("Recode from|cannot be converted|couldn't be converted"):
        return common.layers(file, request, _read)


def _read(file: Path, layer: str, request: Request) -> pd.DataFrame:
    table, page = side_file(file, ".dbf"), side_file(file, ".cpg")
    if request.lots and not table:
        raise InputError(f"{file.stem}.dbf is missing, and the owners are in it. Put it beside {file.name}.")
    _check_whole(file, table, request.lots)
    common.counted_first(file, layer, request)
    with muted("parsed incompletely|overflow"):  # such numbers are read again below
        frame = read_features(file, layer, BYTES)
        if not table:
            return frame
        data = table.read_bytes()
        stated = codec(page.read_text("utf-8", "replace")) if page else None
        is_decoded = False
        if not (stated or request.encoding) and data[29] not in (0, ANSI) and accented(frame) and not is_utf8(frame):
            with suppress(UnicodeError):
                frame, is_decoded = read_features(file, layer), True  # GDAL knows the header's code pages
    _read_numbers_again(frame, data, request)
    return frame if is_decoded else recoded(frame, file.name, request.encoding, request.notices, stated)


def _read_numbers_again(frame: pd.DataFrame, data: bytes, request: Request) -> None:
    """A .dbf holds numbers as text. GDAL rounds those of 19 digits, and stops at a comma or a letter."""
    count, start, width = _sizes(data)
    records, at = np.frombuffer(data, np.uint8, count * width, start).reshape(count, width), 1
    for column, place in zip(frame.columns, range(32, start - 32, 32), strict=False):
        kind, size = data[place + 11 : place + 12], data[place + 16]
        cells, at = records[:, at : at + size], at + size
        if kind not in b"NF" or not size or not len(frame) or frame.index.max() >= count:
            continue
        is_rounded = frame[column].dtype.kind == "f" and (frame[column].abs() >= 2**53).any()
        allowed = b"0123456789 +-*\0" + b"." * (frame[column].dtype.kind == "f")
        if not is_rounded and np.isin(cells, list(allowed)).all():
            continue
        words = [bytes(cell).decode("latin-1").strip(" *\0") or None for cell in cells[frame.index]]
        written = pd.Series(words, frame.index, object)
        pointed = written.str.replace(",", ".")
        if is_rounded:
            written = written.str.replace(r"[.,]0*$", "", regex=True)
            frame[column] = as_numbers(written, is_among(column, request.names))
        elif all(NUMBER.fullmatch(word) for word in pointed.dropna()):
            frame[column] = pd.to_numeric(pointed, errors="coerce").astype(float)
            if not pointed.dropna().equals(written.dropna()):
                request.notices.append(f"{request.name}: the commas in {column!r} were read as decimal points.")
        else:
            frame[column] = written
            request.notices.append(f"{request.name}: {column!r} holds more than numbers, so is read as text.")


def _sizes(head: bytes) -> tuple[int, ...]:
    """A .dbf's number of rows, where they start, and the width of each."""
    return tuple(int.from_bytes(head[a:b], "little") for a, b in ((4, 8), (8, 10), (10, 12)))


def _check_whole(path: Path, table: Path | None, lots: bool) -> None:
    """GDAL reads a cut-off shapefile without complaint, as lots with no shape or no owner."""
    counts = set()
    for file in filter(None, (path, side_file(path, ".shx"), table)):
        with file.open("rb") as stream:
            head = stream.read(100)
        if file == table:
            rows, start, width = _sizes(head)
            promised = max(32, start + rows * width)
            counts.add(rows)
        else:
            promised = 2 * int.from_bytes(head[24:28], "big")
            counts |= set() if file == path else {(promised - 100) // 8}
        if file.stat().st_size < promised:
            raise InputError(f"{file.name} is cut off: it should have {promised:,} bytes. Get a whole copy.")
    if lots and len(counts) > 1:
        raise InputError(f"{path.name} and its .dbf have different numbers of lots. Get files that belong together.")

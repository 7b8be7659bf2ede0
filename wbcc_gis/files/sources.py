"""Finding the file and layer that a source names, and making it readable without touching the original."""

import os
import re
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError, listed, near
from . import sizes

SIDE_FILES = (".dbf", ".shx", ".prj", ".cpg")
LAYER_FILES = (".shp", ".gpkg", ".geojson", ".json", ".gml", ".kml", ".fgb", ".tab", ".mif", ".sqlite", ".gdb")


def is_path(source: object) -> bool:
    return isinstance(source, str | os.PathLike)


def _exists(path: str) -> bool:
    try:
        return bool(path) and Path(path).expanduser().exists()
    except (OSError, ValueError, RuntimeError):
        return False


def split_source(source: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """`FILE` or `FILE:LAYER`. Either may hold colons, so the longest name of a real file wins."""
    text = os.fspath(source)
    if re.match(r"/vsi|[A-Za-z][\w+]+://", text):
        raise InputError(f"{text} is not a file on this computer. Save the layer as a file, and give its path.")
    for end in [len(text), *(at for at in reversed(range(len(text))) if text[at] == ":")]:
        is_drive = end == 1 and text[2:3] in ("\\", "/")
        if not is_drive and _exists(text[:end]):
            return Path(text[:end]).expanduser().absolute(), text[end + 1 :] or None
    missing = re.sub(r"(\.\w+):[^\\/]*$", r"\1", text)
    try:
        hint = near(Path(missing).name, (file.name for file in Path(missing).parent.iterdir()))
    except (OSError, ValueError):
        hint = ""
    raise InputError(f"There is no file {missing or '(no name given)'}. Check its name and folder.{hint}")


def side_file(path: Path, suffix: str) -> Path | None:
    return next((side for s in (suffix, suffix.upper()) if (side := path.with_suffix(s)).exists()), None)


@contextmanager
def readable(path: Path, layer: str | None, notices: list[str]) -> Iterator[tuple[list[Path], str | None]]:
    """The files to look for the layer in: this one, a mended copy of it, or those in a zip."""
    with tempfile.TemporaryDirectory(prefix="wbcc-gis-", ignore_cleanup_errors=True) as scratch:
        files = _unzipped(path, Path(scratch)) if path.suffix.lower() == ".zip" else [path]
        named = [file for file in files if layer in (file.name, file.stem)] if len(files) > 1 else []
        if named and named[0].suffix.lower() == ".shp":
            files, layer = named[:1], None
        yield [_mended(file, Path(scratch), notices) for file in files], layer


def _unzipped(path: Path, folder: Path) -> list[Path]:
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [e for e in archive.infolist() if "__MACOSX" not in e.filename]
            size, advice = sum(entry.file_size for entry in entries), "Unzip it, and give the layer's own file."
            sizes.at_most(size, sizes.UNZIPPED_BYTES, path.name, "bytes when unzipped", advice)
            sizes.at_most(len(entries), 10_000, path.name, "files", advice)
            archive.extractall(folder, entries)
    except (zipfile.BadZipFile, zlib.error, RuntimeError, NotImplementedError, EOFError, OSError) as error:
        raise InputError(f"{path.name} cannot be unzipped ({error}). Unzip it yourself, or get a new copy.") from None
    files = sorted(file for file in folder.rglob("*") if file.suffix.lower() in LAYER_FILES)
    if not files:
        held = listed(entry.filename for entry in entries) or "nothing"
        raise InputError(f"{path.name} holds no shapefile or other map layer, only {held}.")
    return files


def _mended(path: Path, scratch: Path, notices: list[str]) -> Path:
    if path.suffix.lower() in SIDE_FILES:
        path = side_file(path, ".shp") or path
    no_index = path.suffix.lower() == ".shp" and not side_file(path, ".shx")
    if no_index:
        notices.append(f"{path.name} has no .shx file. Its index was rebuilt, in a copy.")
    if not no_index and not re.search("[!;]", str(path)):  # pyogrio reads those as parts of an address
        return path
    folder, stem = Path(tempfile.mkdtemp(dir=scratch)), re.sub("[!;]", "_", path.stem)
    for file in path.parent.iterdir():
        if file.stem == path.stem and (file.is_file() or file == path):
            (shutil.copytree if file.is_dir() else shutil.copyfile)(file, folder / (stem + file.suffix))
    return folder / (stem + path.suffix)

"""Putting a set of files into a folder, so that none of an earlier set is left among them."""

import os
import re
import secrets
import shutil
import tempfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from .saving import Build, check_target, reason, settle


def check_folder(path: str | os.PathLike[str], ours: re.Pattern[str], overwrite: bool, inputs: Iterable[Path]) -> Path:
    """Refuse now what would fail after the work is done. Only files whose names match `ours` are ever replaced."""
    inputs = list(inputs)
    try:
        folder = Path(path).expanduser().resolve()
        if folder.is_file() or (not folder.exists() and folder.suffix.lower() in (".gpkg", ".html")):
            raise InputError(f"{path} names a file, and several files are written. Give a folder's name.")
        if not folder.parent.is_dir():
            raise InputError(f"The folder {folder.parent} does not exist. Create it, or choose another.")
        for file in _earlier(folder, ours):
            check_target(file, (file.suffix.lower(),), overwrite, inputs)
        probe = _new_folder(folder if folder.exists() else folder.parent)
        probe.rmdir()
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path} cannot be written ({reason(error)}). Choose another folder.") from None
    return folder


def save_folder(folder: Path, ours: re.Pattern[str], build: Build, overwrite: bool) -> None:
    """`build` fills a temporary folder. The earlier files go only once all the new ones are on the same drive."""
    with tempfile.TemporaryDirectory(prefix="wbcc-gis-", ignore_cleanup_errors=True) as built:
        new = None
        try:
            build(Path(built))
            folder.mkdir(exist_ok=True)
            new = _new_folder(folder)
            for file in Path(built).iterdir():
                shutil.copyfile(file, new / file.name)
        except Exception as error:  # GDAL, SQLite and Python each report a full disk in their own way
            if new:
                shutil.rmtree(new, ignore_errors=True)
            raise InputError(
                f"{folder} could not be written ({reason(error)}). Nothing was replaced. Check that there is free "
                f"space there and in {Path(built).parent}."
            ) from error
    try:
        _exchange(folder, ours, new, overwrite)
    except OSError as error:
        raise InputError(
            f"The files in {folder} could not be replaced ({reason(error)}). The new ones are kept in {new}.",
            partly_done=True,
        ) from None


def _exchange(folder: Path, ours: re.Pattern[str], new: Path, overwrite: bool) -> None:
    """All of the files, or none: Windows refuses to move one that is open, and then the others go back."""
    earlier = _earlier(folder, ours)
    if earlier and not overwrite:
        raise FileExistsError("some were created in the meantime")
    files = sorted(new.iterdir())
    for file in {*earlier, *(folder / file.name for file in files)}:
        if file.suffix.lower() == ".gpkg":
            settle(file)
    moves = [(file, new / f"earlier-{file.name}") for file in earlier] + [(file, folder / file.name) for file in files]
    for done, (source, target) in enumerate(moves):
        try:
            source.replace(target)
        except OSError:
            for back, moved in reversed(moves[:done]):
                with suppress(OSError):
                    moved.replace(back)
            raise
    shutil.rmtree(new, ignore_errors=True)


def _earlier(folder: Path, ours: re.Pattern[str]) -> list[Path]:
    return sorted(file for file in folder.iterdir() if ours.fullmatch(file.name)) if folder.exists() else []


def _new_folder(parent: Path) -> Path:
    folder = parent / f"new-{secrets.token_hex(4)}"
    folder.mkdir()
    return folder

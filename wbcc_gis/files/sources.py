"""Finding the file and layer that a source names."""

import os
import re
from pathlib import Path

from ..errors import InputError, near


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

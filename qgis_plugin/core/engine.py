"""Where the engine's environment is, and whether it is ready."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from .interpreter import python_in

CONSTRAINTS = Path(__file__).parents[1] / "constraints.txt"


def engine_folder(home: Path, platform: str, environ: Mapping[str, str]) -> Path:
    """On Windows the QGIS profile roams from one computer to the next, so each profile's engine is kept apart."""
    if platform != "win32" or not environ.get("LOCALAPPDATA"):
        return home / "engine"
    return Path(environ["LOCALAPPDATA"]) / "wbcc-gis" / hashlib.sha256(bytes(home)).hexdigest()[:8]


@dataclass
class Engine:
    folder: Path  # of our own environment
    wheel: Path | None
    chosen: str = ""  # an existing environment to use in its place
    pip_environment: dict[str, str] = field(default_factory=dict)
    former: Path | None = None  # where the first release kept its environment

    @property
    def python(self) -> Path:
        return python_in(Path(self.chosen).expanduser() if self.chosen else self.folder)

    @property
    def log(self) -> Path:
        return self.folder.with_name(f"{self.folder.name}-install.log")

    @property
    def _stamp(self) -> Path:
        """Written last, so an install that was cut short has none."""
        return self.folder / "installed-wheel.txt"

    def _wanted(self) -> str:
        return hashlib.sha256(self.wheel.read_bytes() + CONSTRAINTS.read_bytes()).hexdigest() if self.wheel else ""

    @property
    def state(self) -> str:
        """`ready`, `outdated` or `missing`."""
        if self.chosen:
            return "ready"
        if not (self._stamp.is_file() and self.python.is_file()):
            return "missing"
        return "ready" if self._stamp.read_text() == self._wanted() else "outdated"

    def mark_ready(self) -> None:
        self._stamp.write_text(self._wanted())

    def mark_missing(self) -> None:
        self._stamp.unlink(missing_ok=True)

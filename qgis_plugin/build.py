"""Build dist/wbcc_gis_plugin.zip, with the engine's wheel inside. Run: python qgis_plugin/build.py [FOLDER]"""

from __future__ import annotations

import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

PLUGIN = Path(__file__).resolve().parent
NAME = "wbcc_gis_plugin"


def build(folder: Path) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"{NAME}.zip"
    sources = [PLUGIN / "LICENSE", PLUGIN / "metadata.txt", PLUGIN / "icon.svg", *sorted(PLUGIN.rglob("*.py"))]
    with tempfile.TemporaryDirectory() as wheels:
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", wheels, PLUGIN.parent], check=True
        )
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            for file in sources:
                if file != PLUGIN / "build.py":
                    archive.write(file, f"{NAME}/{file.relative_to(PLUGIN).as_posix()}")
            for wheel in Path(wheels).glob("*.whl"):
                archive.write(wheel, f"{NAME}/{wheel.name}")
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if sys.argv[1:] else PLUGIN.parent / "dist"))

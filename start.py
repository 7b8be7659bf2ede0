"""Set up .venv beside this file, with nothing but Python, and then:

python start.py village    consolidate the sample village into plan.gpkg and report.html
python start.py test       run the tests; further words go to pytest, and --long adds the slow ones
"""

import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON = ROOT / ".venv" / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
VILLAGE = (
    "consolidate sample_data/village.gpkg:lots --owner farmer --barrier sample_data/village.gpkg:river "
    "--crossing sample_data/village.gpkg:bridge -o plan.gpkg --report report.html --overwrite"
)


def run(*words: object) -> None:
    if status := subprocess.call([str(word) for word in words], cwd=ROOT):
        sys.exit(status)


def main(task: str = "", *words: str) -> None:
    if task not in ("village", "test"):
        sys.exit(__doc__)
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is run before anything checks the version
        sys.exit("wbcc-gis needs Python 3.11 or newer.")
    print("Setting up .venv. The first time, this takes a minute or two.", flush=True)
    if not any(PYTHON.parent.glob("pip*")):
        run(sys.executable, "-m", "venv", ROOT / ".venv")
    run(PYTHON, "-m", "pip", "install", "--quiet", "--editable", ".[test]" if task == "test" else ".")
    if task == "test":
        # The long tests are searches and desktops, which use every core by themselves.
        workers = () if "--long" in words else ("--numprocesses=auto", "--maxprocesses=4", "--dist=loadfile")
        run(PYTHON, "-m", "pytest", *workers, *words)
    else:
        print("wbcc-gis", VILLAGE, flush=True)
        run(PYTHON, "-m", "wbcc_gis", *VILLAGE.split(), *words)


if __name__ == "__main__":
    main(*sys.argv[1:])

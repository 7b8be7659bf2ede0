"""The one way that the dialog, the dock and Processing run the engine."""

from __future__ import annotations

import csv
import re
import tempfile
from pathlib import Path
from typing import Any

from .child import Failure, Feedback
from .engine import Engine
from .options import OPTIONS
from .snapshot import Snapshot, free_name

WISHES = ("max_loss", "max_gain", "target", "fixed")


def run_on_lots(engine: Engine, command: str, values: dict[str, Any], output: Path | None, feedback: Feedback) -> dict:
    """`consolidate` or `inspect`. `values` has LOTS and options by name, with layers as snapshots.

    FARMERS is a file, or the rows of a table.
    """
    with tempfile.TemporaryDirectory(prefix="wbcc-gis-") as scratch:
        folder = Path(scratch)

        def written(snapshot: Snapshot) -> str:
            """Named after the layer, because messages and the report show this name."""
            if (
                output
                and output.exists()
                and snapshot.file
                and snapshot.file.exists()
                and output.samefile(snapshot.file)
            ):
                raise Failure(
                    f"{output} holds the layer {snapshot.name}, and an input is never replaced. Choose another name."
                )
            stem = re.sub(r"\W+", "_", snapshot.name).strip("_")[:40] or "layer"
            stem = re.sub(r"(?i)^(?=gpkg|sqlite_|(con|prn|aux|nul|com\d|lpt\d)$)", "_", stem)  # names that are reserved
            name = free_name(stem, (file.stem for file in folder.iterdir())) + ".gpkg"
            feedback.progress(f"Copying {snapshot.name}")
            snapshot.write(folder / name, feedback)
            return name

        words = [command, written(values["LOTS"])]
        for option in OPTIONS:
            value = values.get(option.name)
            if value is None or value in ("", []):
                continue
            if option.kind in ("layer", "layers"):
                words += [
                    f"{option.flag}={written(layer)}" for layer in (value if option.kind == "layers" else [value])
                ]
            elif option.kind == "file":
                words += option.words(_table(value, folder) if isinstance(value, list) else Path(value).absolute())
            else:
                words += option.words(value)
        return engine.run([*words, *_output(output)], folder, feedback)


def run_on_plan(engine: Engine, words: list[str], plan: Path, output: Path | None, feedback: Feedback) -> dict:
    """`evaluate` or `report`."""
    with tempfile.TemporaryDirectory(prefix="wbcc-gis-") as scratch:
        return engine.run([*words, str(plan.absolute()), *_output(output)], Path(scratch), feedback)


def _output(path: Path | None) -> list[str]:
    return [f"--output={path.absolute()}", "--overwrite"] if path else []


def _table(rows: list[dict[str, str]], folder: Path) -> str:
    with (folder / "farmers.csv").open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, ["owner", *WISHES], quoting=csv.QUOTE_ALL)
        writer.writeheader()
        writer.writerows(rows)
    return "farmers.csv"


def unused(path: Path) -> Path:
    """This name, or else the next one with a number."""
    stem, number = re.sub(r"_\d{1,3}$", "", path.stem), 1
    while path.exists():
        number += 1
        path = path.with_name(f"{stem}_{number}{path.suffix}")
    return path


def describe(summary: dict[str, Any]) -> str:
    s = summary
    if "valid" not in s:
        return (
            f"Lots: {s['lots']:,}. Farmers: {s['farmers']:,}. Links: {s['links']:,}, and {s['links_cut']:,} cut. "
            f"Separate parts: {s['separate_parts']:,}. Lots with no neighbour: {s['lots_with_no_neighbour']:,}."
        )
    state = "NOT VALID" if not s["valid"] else "Valid plan, stopped early" if s["stopped"] else "Valid plan"
    least = s["blocks_lower_bound"]
    bound = "the fewest possible" if s["valid"] and s["blocks"] <= least else f"no valid plan has under {least:,}"
    return (
        f"{state}. Blocks: {s['blocks_today']:,} → {s['blocks']:,} ({bound}). Farmers in one block: "
        f"{s['farmers_in_one_block']:,} of {s['farmers']:,}. Land kept: {s['land_kept_percent']:.0f}%."
    )

"""The report of a comparison: JSON, CSV, and one HTML file that needs nothing else."""

import base64
import csv
import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from ..files import writing
from . import scores, visible
from .as_is import GAPS
from .measure import Result

FORMAT = 1
# The page shows these pictures.
SHOWN = ("as_is", "as_is_preview", "visible_error", "full", "full_preview", "picture_error")
COLUMNS = (
    "file",
    "frame",
    "method",
    "shadow_error",
    "light_error",
    "rmse",
    "flip",
    "draft_error",
    "draft_seconds",
    "seconds",
    "cycles_seconds",
    "notes",
    "visible_error",
    "draft_visible_error",
    "visible_noise",
    "differs",
    "unscored",
    "picture_error",
    "picture_noise",
)


def write_report(folder: Path, results: list[Result], failures: dict[str, str], about: dict[str, Any]) -> None:
    rows = [asdict(each) for each in results]
    data = {"format": FORMAT, **about, "results": rows, "failures": failures}
    with writing(folder / "results.json") as path:
        path.write_text(json.dumps(data, indent=1), "utf-8")
    # The byte order mark tells spreadsheets that it is UTF-8.
    with (
        writing(folder / "results.csv") as path,
        path.open("w", newline="", encoding="utf-8-sig", errors="replace") as file,
    ):
        csv.writer(file).writerows([COLUMNS, *([_cell(row[name]) for name in COLUMNS] for row in rows)])

    pictures = {each.pictures[kind] for each in results for kind in SHOWN if kind in each.pictures}
    data["images"] = {name: base64.b64encode((folder / name).read_bytes()).decode() for name in sorted(pictures)}
    data["heat"] = {"range": visible.HEAT_RANGE, "colors": (255 * scores.heat(np.linspace(0, 1, 17))).round().tolist()}
    data["gaps"], data["plain"] = GAPS, visible.PLAIN
    # The page builds itself from this with textContent, so a name is never markup.
    embedded = json.dumps(data).replace("<", "\\u003c")
    with writing(folder / "report.html") as path:
        path.write_text(Path(__file__).with_name("report.html").read_text("utf-8").replace("@DATA@", embedded), "utf-8")


def _cell(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    value = "; ".join(value) if isinstance(value, list) else sum(value.values()) if isinstance(value, dict) else value
    is_formula = isinstance(value, str) and (value.lstrip().startswith(tuple("=+-@")) or value.startswith(("\t", "\r")))
    return f"'{value}" if is_formula else value

"""The results as Markdown and as a plot."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from .viewport import QUALITIES

BEGIN, END = "<!-- ./dev bench --docs --parts {} -->", "<!-- to here -->"


def markdown(results: dict[str, Any]) -> str:
    return f"Measured on {results['hardware']}.\n" + "".join(map(_tables, results["parts"].values()))


def _tables(part: list[Any]) -> str:
    lines = []
    for title, columns, rows in part:
        cells = (map(_cell, row) for row in (columns, ["---"] * len(columns), *rows))
        lines += ["", f"### {title}", "", *(f"| {' | '.join(row)} |" for row in cells)]
    return "".join(f"{line}\n" for line in lines)


def _cell(value: Any) -> str:
    if not isinstance(value, list | tuple):
        return str(value)
    factor, digits, unit = (1, 1, "s") if value[0] >= 2 else (1000, int(value[0] < 0.02), "ms")
    return f"{value[0] * factor:.{digits}f}" + f" ± {value[1] * factor:.{digits}f}" * (value[1] > 0) + f" {unit}"


def plot(results: dict[str, Any], folder: Path) -> None:
    if not results.get("curves"):
        return
    figure = Figure((8, 4.6), dpi=110, layout="constrained")
    axes = figure.subplots()
    for name, curve in results["curves"].items():
        line = "-" if name in QUALITIES.values() else "--"
        axes.loglog(*zip(*curve, strict=True), marker=".", label=name, linestyle=line, drawstyle="steps-post")
    for axis, steps in ((axes.xaxis, (1, 3)), (axes.yaxis, (1, 2, 5))):
        axis.set(major_locator=LogLocator(subs=steps), major_formatter="{x:g}", minor_formatter="")
    axes.set(xlabel="seconds after the light's last move", ylabel="visible error")
    axes.set_title(results["hardware"], fontsize=9)
    axes.grid(which="both", alpha=0.25)
    axes.legend()
    figure.savefig(folder / "error_against_time.png")


def update_manual(results: dict[str, Any], docs: Path) -> None:
    """Each part that has results goes between its own marks."""
    text = (page := docs / "performance.md").read_text("utf-8")
    for name, part in results["parts"].items():
        before, mark, rest = text.partition(BEGIN.format(name))
        text = f"{before}{mark}\n{_tables(part)}{END}{rest.partition(END)[2]}" if part and mark else text
    page.write_text(text, "utf-8")
    plot(results, docs / "images")

"""Gestures in real windows, one for each way to draw. Each takes turns with EEVEE's frame by frame, so that the two see
the same machine."""

import statistics
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

from softshadow_addon.reference.as_is import AsIs
from tools.window import Profile, Window

from . import rival, windows
from .timing import Curve, Table
from .windows import FRAMES

QUALITIES = {"engine low": "Low", "engine medium": "Medium", "engine high": "High"}
PEERS = {"eevee": "EEVEE", "eevee traced": "EEVEE, traced"}
MODES = QUALITIES | {"overlay low": "Low, as an overlay"} | PEERS | {"floor": "floor"}
BEFORE = {"engine low before": "Low, before"}
LABELS = MODES | BEFORE
# A window takes up to 3 GB on a software driver, so only those of one round are open beside EEVEE's.
ROUNDS = ("engine low", *BEFORE, "floor"), ("engine medium", "overlay low"), ("engine high",), ("eevee traced",)
ACTIONS = {"drag": "light", "dim": "slider", "orbit": "orbit", "move": "object"}
FIRST_LOOK, LOOKS_GROW = 0.5, 1.5  # At rest the screen is scored after this many seconds, and each such multiple.
EEVEE_SAMPLES = 16  # Its viewport stops at this many by default.

Seconds = dict[str, list[float]]


def perform(opened: dict[str, Window], action: str) -> Seconds:
    """The gesture starts at rest. Its last frame is left on the screen, and is not timed."""
    seconds: Seconds = {mode: [] for mode in opened}
    for window in opened.values():
        windows.take_hold(window, action)
    for index in reversed(range(FRAMES)):
        for mode, window in opened.items():
            took = window(f"bench.frame(pose, {index / FRAMES}, {index == 0})")
            seconds[mode] += [took] * (index > 0)
    return seconds


def let_go(window: Window, mode: str, frame: float, truth: AsIs) -> Curve:
    """Returns the errors from a gesture's last `frame` on. The window stands still while it is scored."""
    curve = [(frame, windows.screen_error(window, truth))]
    if mode in PEERS:  # Each redraw adds a sample, and nothing tells when it has the last.
        for _ in range(EEVEE_SAMPLES - 1):
            seconds = curve[-1][0] + window("bench.frame(lambda _: None, 0, True)")
            curve.append((seconds, windows.screen_error(window, truth)))
        return curve
    while not window(windows.IS_AT_REST):
        wanted = max(FIRST_LOOK, (LOOKS_GROW - 1) * curve[-1][0])
        seconds = curve[-1][0] + windows.wait_for(window, f"{windows.IS_AT_REST} or waited() > {wanted}")
        curve.append((seconds, windows.screen_error(window, truth)))
    return curve


def measure(files: dict[str, Path], folder: Path, before: Path | None) -> tuple[list[Table], dict[str, Curve]]:
    """Returns a table for each file, and the errors after a drag in the first. `before` is an earlier checkout, whose
    engine is timed too. On a real screen there are no errors."""
    tables, curves = list[Table](), dict[str, Curve]()
    with tempfile.TemporaryDirectory() as home:
        profiles = dict.fromkeys(MODES, Profile(Path(home, "now")))
        profiles |= dict.fromkeys(BEFORE, Profile(Path(home, "before"), before)) if before else {}
        for name, path in files.items():
            truth, is_plotted = rival.reference_of(path, folder), windows.is_virtual() and not tables
            table, plotted = _measure_file(name, path, profiles, truth, is_plotted)
            tables.append(table)
            curves |= plotted
    return tables, curves


def _measure_file(
    name: str, path: Path, profiles: dict[str, Profile], truth: AsIs, is_plotted: bool
) -> tuple[Table, dict[str, Curve]]:
    """EEVEE takes part in every round, and its own row and curve are from the first."""
    cells, curves = {mode: dict[str, str]() for mode in profiles}, dict[str, Curve]()
    for opened in _rounds(profiles, path, windows.white_of(truth)):
        unscored = [mode for mode in opened if not cells[mode]]
        for action in ACTIONS:
            seconds = perform(opened, action)
            for mode in unscored:
                cells[mode][action] = _cell(seconds, mode, opened[mode], truth)
                print(f"  {name}, {LABELS[mode]}, {action}: {cells[mode][action]}", flush=True)
                if is_plotted and action == "drag" and mode in QUALITIES | PEERS:
                    curves[LABELS[mode]] = let_go(opened[mode], mode, statistics.median(seconds[mode]), truth)
    if is_plotted:
        curves["Cycles' viewport"] = rival.viewport_curve(path, truth)
    rows = [[LABELS[mode], *row.values()] for mode, row in cells.items()]
    return Table(name, ["", *ACTIONS.values()], rows), curves


def _rounds(profiles: dict[str, Profile], path: Path, white: float) -> Iterator[dict[str, Window]]:
    """Yields the windows of each round by their modes, with EEVEE's as the last."""

    def show(stack: ExitStack, mode: str) -> Window:
        windows.load(window := windows.open_window(stack, profiles[mode], path), path, white)
        windows.switch_on(window, mode.removesuffix(" before"))
        return window

    with ExitStack() as throughout:
        peer = show(throughout, "eevee")
        for modes in ROUNDS:
            with ExitStack() as stack:
                yield {mode: show(stack, mode) for mode in modes if mode in profiles} | {"eevee": peer}


def _cell(seconds: Seconds, mode: str, window: Window, truth: AsIs) -> str:
    lead = statistics.median(a / b for a, b in zip(seconds["eevee"], seconds[mode], strict=True))
    text = f"{1000 * statistics.median(seconds[mode]):.0f} ms" + f" (**{lead:.1f}×**)" * mode.startswith(("en", "ov"))
    return f"{text}, {windows.screen_error(window, truth):.3f}" if windows.is_virtual() and mode != "floor" else text

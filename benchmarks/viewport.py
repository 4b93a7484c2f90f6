"""Frames in real windows, one for each way to draw. They take turns frame by frame, so all see the same machine."""

import math
import os
import statistics
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from tools.window import Profile, Window

from .timing import Table, Time, summary

WINDOW = (1162, 639)  # With Blender's default layout, that leaves a viewport of about 960 by 540.
MODES = ("floor", "engine", "engine LIT", "eevee", "solid", "overlay", "overlay LIT")
# Each is the first mode's time over the second's, with whether more is better.
RATIOS = {
    "EEVEE / engine": ("eevee", "engine", True),
    "EEVEE / floor": ("eevee", "floor", True),
    "overlay / Solid": ("overlay", "solid", False),
    "Materials / Lit, engine": ("engine", "engine LIT", False),
    "Materials / Lit, overlay": ("overlay", "overlay LIT", False),
}
WARM, FEWEST, MOST, SPREAD = 2, 7, 30, 0.1  # rounds; of a ratio
IS_READY = "not (bpy.app.is_job_running('SHADER_COMPILATION') or any(map(bench.is_starting, previews())))"

Seconds = dict[str, list[float]]


def ratio(seconds: Seconds, over: str, under: str) -> tuple[float, float]:
    """The median over the rounds, and its 95% interval as a share of it (McGill et al. 1978)."""
    ratios = [a / b for a, b in zip(seconds[over], seconds[under], strict=True)]
    median, half = Time.of(ratios)
    return median, 1.57 * 2 * half / math.sqrt(len(ratios)) / median


def open_window(stack: ExitStack, profile: Profile, file: Path) -> Window:
    window = stack.enter_context(Window(profile, file, WINDOW, virtual=not os.environ.get("DISPLAY")))
    script = str(Path(__file__).with_name("in_window.py"))
    window(f"import runpy, types; bench = types.SimpleNamespace(**runpy.run_path({script!r})); bench.watch()")
    window("previews = lambda: session.previews.values(); held = True")
    return window


def start(window: Window, mode: str, path: Path) -> float:
    """Seconds from switching on to a frame with all its materials."""
    window(f"bpy.ops.wm.open_mainfile(filepath={str(path.resolve())!r}, load_ui=False, use_scripts=False)")
    window("bench.look_through_camera(); bench.choose('solid'); bench.redraw()")
    began = time.perf_counter()
    window(f"bench.choose({mode!r}); bench.redraw()")
    if not window(IS_READY):
        window(f"held = False; bpy.app.timers.register(lambda: globals().update(held=True) if {IS_READY} else 0.01)")
        window.wait_for("held")
    window("bench.frame('orbit', 0)")
    if failures := window("[each.status for each in previews() if each.has_failed]"):
        raise RuntimeError(f"The preview cannot be timed: {failures[0]}")
    return time.perf_counter() - began


def take_turns(windows: dict[str, Window], action: str, pairs: Sequence[tuple[str, str]]) -> Seconds:
    seconds: Seconds = {mode: [] for mode in windows}
    for index in range(-WARM, MOST):
        unsure = [pair for pair in pairs if index < FEWEST or ratio(seconds, *pair)[1] > SPREAD]
        if not unsure:
            break
        for mode, window in windows.items():
            took = window(f"bench.frame({action!r}, {index})")
            seconds[mode] += [took] * (index >= 0)
    return seconds


def measure(files: dict[str, Path]) -> list[Table]:
    found: dict[str, dict[str, Seconds]] = {"drag": {}, "orbit": {}}
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        profile = Profile(Path(folder))
        windows = {mode: open_window(stack, profile, next(iter(files.values()))) for mode in MODES}
        for name, path in files.items():
            for mode, window in windows.items():
                start(window, mode, path)
            for action, times in found.items():
                pairs = [pair[:2] for pair in _ratios(action).values()]
                used = {mode: window for mode, window in windows.items() if any(mode in pair for pair in pairs)}
                times[name] = take_turns(used, action, pairs)
                print(f"  {name}, {action}: {ratio(times[name], 'eevee', 'engine')[0]:.1f}× EEVEE", flush=True)
        about = windows["solid"]("f'{region.width}×{region.height}, Blender {bpy.app.version_string}'")
    return [
        _table(f"A frame while dragging a light ({about})", "drag", found["drag"]),
        _table("A frame while orbiting", "orbit", found["orbit"]),
    ]


def _ratios(action: str) -> dict[str, tuple[str, str, bool]]:
    return {name: each for name, each in RATIOS.items() if action == "drag" or "Lit" not in name}


def _table(title: str, action: str, found: dict[str, Seconds]) -> Table:
    shown, ratios = ("floor", "engine", "eevee", "solid", "overlay"), _ratios(action)
    values = {name: [ratio(seconds, *each[:2]) for each in ratios.values()] for name, seconds in found.items()}
    rows: list[list[object]] = [
        [
            name,
            *(Time(statistics.median(seconds[mode]), 0) for mode in shown),
            *(f"{median:.2f}× ± {spread:.0%}" for median, spread in values[name]),
        ]
        for name, seconds in found.items()
    ]
    columns = zip(zip(*values.values(), strict=True), ratios.values(), strict=True)
    rows.append(["mean, worst", *[""] * len(shown), *(summary([a for a, _ in own], each[2]) for own, each in columns)])
    return Table(title, ["scene", "floor", "engine", "EEVEE", "Solid", "overlay", *ratios], rows)


def measure_starts(files: dict[str, Path]) -> list[Table]:
    """Each in a new Blender, first with Mesa's cache of shaders empty."""
    rows, leads = list[list[object]](), list[list[float]]()
    with tempfile.TemporaryDirectory() as folder:
        profile = Profile(Path(folder))
        for name, path in files.items():
            profile.variables["MESA_SHADER_CACHE_DIR"], seconds = f"{folder}/{name}", []
            for mode in ("engine", "eevee") * 2:
                with ExitStack() as stack:
                    seconds.append(start(open_window(stack, profile, path), mode, path))
            leads.append([seconds[1] / seconds[0], seconds[3] / seconds[2]])
            rows.append([name, *(Time(each, 0) for each in seconds), *(f"{each:.2f}×" for each in leads[-1])])
    rows.append(["mean, worst", *[""] * 4, *map(summary, zip(*leads, strict=True))])
    columns = ["engine, cold", "EEVEE, cold", "engine, warm", "EEVEE, warm", "lead, cold", "lead, warm"]
    return [Table("From switching on to a frame with its materials", ["scene", *columns], rows)]

"""Gestures in real windows, one for each way to draw. They take turns frame by frame, so all see the same machine."""

import math
import os
import statistics
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from softshadow_addon.reference import visible
from softshadow_addon.reference.as_is import AsIs
from tools.window import Profile, Window

from . import rival
from .timing import SIZE, Table, Time, summary

WINDOW = (1162, 639)  # With Blender's default layout, that leaves a viewport of about 960 by 540.
MODES = {"floor": "floor", "engine": "engine", "overlay": "overlay", "eevee": "EEVEE", "eevee traced": "EEVEE, traced"}
BEFORE = "engine before"
TITLES = {"drag": "Dragging a light by 30°", "dim": "Raising its power fivefold", "orbit": "Orbiting by 10°"}
FRAMES = 12
HEADROOM = 5  # The screen clips at this many times the tone curve's knee.
IS_READY = "not (bpy.app.is_job_running('SHADER_COMPILATION') or any(map(bench.is_starting, previews())))"

Seconds = dict[str, list[float]]


def ratio(seconds: Seconds, over: str, under: str) -> float:
    return statistics.median(a / b for a, b in zip(seconds[over], seconds[under], strict=True))


def open_window(stack: ExitStack, profile: Profile, file: Path) -> Window:
    window = stack.enter_context(Window(profile, file, WINDOW, virtual=not os.environ.get("DISPLAY")))
    script = str(Path(__file__).with_name("in_window.py"))
    window(f"import runpy, types; bench = types.SimpleNamespace(**runpy.run_path({script!r})); bench.watch()")
    window("previews = lambda: session.previews.values(); held = True")
    return window


def wait_for(window: Window, condition: str) -> None:
    """Lets the window run by itself until the condition holds."""
    window(f"held = False; bpy.app.timers.register(lambda: globals().update(held=True) if {condition} else 0.01)")
    window.wait_for("held")


def start(window: Window, mode: str, path: Path, exposure: float = 0) -> float:
    """Returns the seconds from switching on to a frame with all its materials."""
    window(f"bpy.ops.wm.open_mainfile(filepath={str(path.resolve())!r}, load_ui=False, use_scripts=False)")
    window(f"bench.look_through_camera({exposure}); bench.choose('solid'); bench.redraw()")
    began = time.perf_counter()
    window(f"bench.choose({mode!r}); bench.redraw()")
    if not window(IS_READY):
        wait_for(window, IS_READY)
    window("bench.redraw()")
    if failures := window("[each.status for each in previews() if each.has_failed]"):
        raise RuntimeError(f"The preview cannot be timed: {failures[0]}")
    return time.perf_counter() - began


def perform(windows: dict[str, Window], action: str) -> Seconds:
    """The gesture starts at rest. Its last frame is left on the screen, and is not timed."""
    seconds: Seconds = {mode: [] for mode in windows}
    for window in windows.values():
        window(f"pose = bench.gesture({action!r}); bench.frame(pose, 1)")
        wait_for(window, "not session or session.is_idle")
    for index in reversed(range(FRAMES)):
        for mode, window in windows.items():
            took = window(f"bench.frame(pose, {index / FRAMES}, {index == 0})")
            seconds[mode] += [took] * (index > 0)
    return seconds


def screen_error(window: Window, truth: AsIs, white: float) -> float:
    """Returns the visible error of what the viewport shows, apart from pixels that clip."""
    x, y = window("region.x + region.width // 2, window.height - region.y - region.height // 2")
    shown = window.screenshot()[y - SIZE[1] // 2 :, x - SIZE[0] // 2 :][: SIZE[1], : SIZE[0]] / 255
    light = rival.shrunk(white * np.where(shown < 0.04045, shown / 12.92, ((shown + 0.055) / 1.055) ** 2.4))
    return visible.error(light, truth.light, truth.scored & (truth.light.max(2) < 0.8 * white)) or 0.0


def measure(files: dict[str, Path], folder: Path, before: Path | None) -> list[Table]:
    """`before` is an earlier checkout, whose engine is timed too. On a real screen there are no errors."""
    modes = MODES | ({BEFORE: "before"} if before else {})
    found: dict[str, dict[str, tuple[Seconds, dict[str, float]]]] = {action: {} for action in TITLES}
    with tempfile.TemporaryDirectory() as home, ExitStack() as stack:
        profiles = dict.fromkeys(modes, Profile(Path(home, "now")))
        profiles |= {BEFORE: Profile(Path(home, "before"), before)} if before else {}
        windows = {mode: open_window(stack, profiles[mode], next(iter(files.values()))) for mode in modes}
        for name, path in files.items():
            truth = rival.reference_of(path, folder)
            white = HEADROOM * visible.knee(truth.light, truth.scored)
            for mode, window in windows.items():
                start(window, mode, path, -math.log2(white))
            for action, results in found.items():
                seconds, scored = perform(windows, action), [] if os.environ.get("DISPLAY") else list(modes)[1:]
                results[name] = seconds, {mode: screen_error(windows[mode], truth, white) for mode in scored}
                print(f"  {name}, {action}: {ratio(seconds, 'eevee', 'engine'):.1f}× EEVEE", flush=True)
    return [_table(TITLES[action], modes, results) for action, results in found.items()]


def _table(title: str, modes: dict[str, str], found: dict[str, tuple[Seconds, dict[str, float]]]) -> Table:
    pairs = {"EEVEE / engine": ("eevee", "engine"), "EEVEE / overlay": ("eevee", "overlay")}
    pairs |= {"before / engine": (BEFORE, "engine")} if BEFORE in modes else {}
    ratios = {name: [ratio(seconds, *pair) for pair in pairs.values()] for name, (seconds, _) in found.items()}
    rows: list[list[object]] = []
    for name, (seconds, errors) in found.items():
        cells = [
            f"{1000 * statistics.median(seconds[x]):.0f} ms" + f", {errors.get(x, 0):.3f}" * (x in errors)
            for x in modes
        ]
        rows.append([name, *cells, *(f"{each:.2f}×" for each in ratios[name])])
    rows.append(["mean, worst", *[""] * len(modes), *map(summary, zip(*ratios.values(), strict=True))])
    return Table(title, ["scene", *modes.values(), *pairs], rows)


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

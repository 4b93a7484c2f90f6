"""The benchmark's Blender windows, and what their screens show."""

import math
import os
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from softshadow_addon.reference import visible
from softshadow_addon.reference.as_is import AsIs
from softshadow_addon.scene.snapshot import Array
from tools.window import Profile, Window

from .timing import SIZE

WINDOW = (968, 548)  # The viewport fills it, but for a margin.
FRAMES = 12  # A gesture has this many.
HEADROOM = 5  # The screen clips at this many times the tone curve's knee.
IS_READY = "not (bpy.app.is_job_running('SHADER_COMPILATION') or any(map(bench.is_starting, previews())))"
IS_AT_REST = "not session or session.is_idle"


def is_virtual() -> bool:
    """Only a virtual screen can be read."""
    return not os.environ.get("DISPLAY")


def open_window(stack: ExitStack, profile: Profile, file: Path) -> Window:
    """Unless it is waited for, it does nothing but answer."""
    window = stack.enter_context(Window(profile, file, WINDOW, is_virtual()))
    script = str(Path(__file__).with_name("in_window.py"))
    window(f"import runpy, time, types; bench = types.SimpleNamespace(**runpy.run_path({script!r})); bench.watch()")
    window("bpy.ops.screen.screen_full_area(use_hide_panels=True)")
    window("previews = lambda: session.previews.values(); held = True")
    return window


def wait_for(window: Window, condition: str) -> float:
    """Lets the window run by itself until the condition holds, which may ask how long it has `waited()`. Returns the
    seconds that this took. The window's `stalls` are then the times between its looks at the condition."""
    window(f"""
        held, began, stalls = False, time.perf_counter(), []
        waited = lambda: time.perf_counter() - began

        def look():
            stalls.append(waited() - sum(stalls))
            return globals().update(held=True) if {condition} else 0.01

        bpy.app.timers.register(look)""")
    window.wait_for("held")
    return float(window("sum(stalls)"))


def load(window: Window, path: Path, white: float = 1) -> None:
    """Shows the file in Solid shading. The screen will clip at the light `white`."""
    window(f"bpy.ops.wm.open_mainfile(filepath={str(path.resolve())!r}, load_ui=False, use_scripts=False)")
    for _ in range(2):  # The region has its size after the first.
        window(f"bench.look_through_camera({-math.log2(white)}, {SIZE[0]}); bench.choose('solid'); bench.redraw()")


def switch_on(window: Window, mode: str) -> tuple[float, float]:
    """Returns the seconds to a frame with all its materials, and the longest for which the window stood meanwhile."""
    first = window(f"bench.frame(lambda _: bench.choose({mode!r}), 0)")
    seconds = first + wait_for(window, IS_READY)
    if failures := window("[each.status for each in previews() if each.has_failed]"):
        raise RuntimeError(f"The preview cannot be timed: {failures[0]}")
    return seconds, max(first, *window("stalls"))


def take_hold(window: Window, action: str) -> None:
    """Lets the picture settle where the gesture starts, which the window then knows as `pose`."""
    window(f"pose = bench.gesture({action!r}); bench.frame(pose, 1)")
    wait_for(window, IS_AT_REST)


def white_of(truth: AsIs) -> float:
    return HEADROOM * visible.knee(truth.light, truth.scored)


def screen(window: Window) -> Array:
    """Returns the camera's picture as the screen has it, from 0 to 255."""
    x, y, width, height = window("region.x, window.height - region.y - region.height, region.width, region.height")
    assert (width - SIZE[0]) % 2 == (height - SIZE[1]) % 2 == 0, "The screen's pixels are not the reference's"
    shown: Array = window.screenshot()[y + (height - SIZE[1]) // 2 :, x + (width - SIZE[0]) // 2 :]
    return shown[: SIZE[1], : SIZE[0]]


def screen_error(window: Window, truth: AsIs) -> float:
    shown = screen(window) / 255
    light = white_of(truth) * np.where(shown < 0.04045, shown / 12.92, ((shown + 0.055) / 1.055) ** 2.4)
    return error_of(light, truth)


def error_of(light: Array, truth: AsIs) -> float:
    """Returns the visible error on a screen, apart from the pixels that should clip there."""
    white = white_of(truth)
    return visible.error(light.clip(0, white), truth.light, truth.scored & (truth.light.max(2) < 0.8 * white)) or 0.0

"""What a mouse and a trackpad mean to a running tool. A zoom is the tool's, and the rest is the view's."""

from typing import Any

WHEEL_STEP = 1.2  # Each step of the wheel multiplies a size or a distance by this,
SWIPE_PIXELS = 40  # and so does a pinch or a swipe over this many pixels.


def zoom_of(event: Any) -> float | None:
    """Returns the factor of a wheel, a pinch, or a swipe with Ctrl, which is a Magic Mouse's zoom."""
    if event.type in ("WHEELUPMOUSE", "WHEELDOWNMOUSE"):
        return WHEEL_STEP if event.type == "WHEELUPMOUSE" else 1 / WHEEL_STEP
    if event.type == "TRACKPADZOOM" or (event.type == "TRACKPADPAN" and event.ctrl):
        # Blender tells a pinch along X, where spreading fingers go left. macOS turns a swipe with Shift that way too.
        pixels = event.mouse_prev_x - event.mouse_x + event.mouse_prev_y - event.mouse_y
        return float(WHEEL_STEP ** (pixels / SWIPE_PIXELS))
    return None


def moves_view(event: Any) -> bool:
    return zoom_of(event) is None and event.type in ("MIDDLEMOUSE", "TRACKPADPAN", "MOUSEROTATE", "NDOF_MOTION")

"""The 3D viewports that are on screen."""

from collections.abc import Iterator

import bpy


def viewports() -> Iterator[bpy.types.Area]:
    for window in bpy.context.window_manager.windows:
        yield from (area for area in window.screen.areas if area.type == "VIEW_3D")


def redraw_viewports() -> None:
    for area in viewports():
        area.tag_redraw()

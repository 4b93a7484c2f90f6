"""Which viewports have the preview on, and what it shows in them."""

from typing import Any

import bpy

from ..addon import ENGINE
from . import cover

enabled: set[int] = set()  # Spaces are known by their addresses.


def is_enabled(space: Any) -> bool:
    return space is not None and space.as_pointer() in enabled


def is_engine(space: Any, scene: bpy.types.Scene) -> bool:
    return bool(space.shading.type == "RENDERED" and scene.render.engine == ENGINE)


def is_overlaid(space: Any, scene: bpy.types.Scene) -> bool:
    """Tells if the preview is drawn over this viewport's own picture, which is Solid shading's or Cycles'."""
    is_under = space.shading.type == "SOLID" or (cover.shows_cycles(space, scene) and not cover.obstacle(space))
    return is_under and is_enabled(space)


def shows(space: Any, scene: bpy.types.Scene) -> bool:
    return is_overlaid(space, scene) or is_engine(space, scene)


def display(context: bpy.types.Context) -> str:
    """Only the materials can stand in for Cycles, and an engine has no Solid view to darken."""
    if cover.shows_cycles(context.space_data, context.scene):
        return "MATERIALS"
    chosen = str(context.scene.softshadow.display)
    return "LIT" if chosen == "SHADOWS" and context.space_data.shading.type == "RENDERED" else chosen


def shows_false_color(context: bpy.types.Context) -> bool:
    return bool(context.window_manager.softshadow.false_color) and display(context) != "SHADOWS"


def forget_closed() -> None:
    spaces = (space for screen in bpy.data.screens for area in screen.areas for space in area.spaces)
    enabled.intersection_update(space.as_pointer() for space in spaces)


def load() -> None:
    enabled.clear()
    for screen in bpy.data.screens:
        stored = screen.softshadow_areas.split()
        spaces = [space for index, area in enumerate(screen.areas) if str(index) in stored for space in area.spaces]
        enabled.update(space.as_pointer() for space in spaces if space.type == "VIEW_3D")


def save() -> None:
    for screen in bpy.data.screens:
        areas = " ".join(str(index) for index, area in enumerate(screen.areas) if any(map(is_enabled, area.spaces)))
        if screen.softshadow_areas != areas:
            screen.softshadow_areas = areas

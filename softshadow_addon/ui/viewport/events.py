"""Connects the session to Blender's events."""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..engine.render_engine import ENGINE
from ..settings import defaults
from . import labels
from .session import preferences, session

_draw_handlers: list[Any] = []


def _draw() -> None:
    context = bpy.context
    is_engine = context.space_data.shading.type == "RENDERED" and context.engine == ENGINE
    is_lent = is_engine and context.window_manager.softshadow.false_color
    if context.region_data and (is_lent or session.is_overlaid(context.space_data, context.scene)):
        session.draw(context, context.view_layer.depsgraph)


@persistent
def _on_update(_: Any, depsgraph: bpy.types.Depsgraph | None = None) -> None:
    # A render calls this too, from its own thread and with its own depsgraph.
    if depsgraph and depsgraph.mode == "VIEWPORT":
        session.note_updates(depsgraph)
        # The panels must show what the engine renders. Without a window there are none, and the scene stays as it is.
        if depsgraph.scene.render.engine == ENGINE and not bpy.app.background:
            defaults.apply(depsgraph.scene, preferences())


@persistent
def _on_undo(*_: Any) -> None:
    session.forget_changes()


@persistent
def _after_load(*_: Any) -> None:
    session.close()
    defaults.note_loaded()
    for screen in bpy.data.screens:
        stored = screen.softshadow_areas.split()
        spaces = [space for index, area in enumerate(screen.areas) if str(index) in stored for space in area.spaces]
        session.enabled |= {space.as_pointer() for space in spaces if space.type == "VIEW_3D"}


@persistent
def _before_save(*_: Any) -> None:
    defaults.mark_for_saving()
    for screen in bpy.data.screens:
        areas = " ".join(
            str(index) for index, area in enumerate(screen.areas) if any(map(session.is_enabled, area.spaces))
        )
        if screen.softshadow_areas != areas:
            screen.softshadow_areas = areas


_EVENTS = {
    "depsgraph_update_post": _on_update,
    "frame_change_post": _on_update,
    "undo_post": _on_undo,
    "redo_post": _on_undo,
    "load_post": _after_load,
    "save_pre": _before_save,
}


def register() -> None:
    if hasattr(bpy.data, "scenes"):
        defaults.note_loaded()
    else:  # While Blender enables an add-on, the open file cannot be read.
        bpy.app.timers.register(defaults.note_loaded)
    for event, handler in _EVENTS.items():
        getattr(bpy.app.handlers, event).append(handler)
    for draw, stage in ((_draw, "POST_VIEW"), (labels.draw, "POST_PIXEL")):
        _draw_handlers.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    if bpy.app.timers.is_registered(defaults.note_loaded):
        bpy.app.timers.unregister(defaults.note_loaded)
    while _draw_handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_draw_handlers.pop(), "WINDOW")
    for event, handler in _EVENTS.items():
        if handler in (handlers := getattr(bpy.app.handlers, event)):
            handlers.remove(handler)
    session.close()

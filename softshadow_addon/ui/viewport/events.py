"""Connects the viewports to Blender's drawing and to its changes."""

from typing import Any

import bpy
from bpy.app.handlers import persistent

from ..addon import ENGINE, preferences
from ..settings import defaults
from . import cover, labels, switch
from .session import session

_draw_handlers: list[Any] = []


def _before_drawing() -> None:
    if cover.shows_cycles(bpy.context.space_data, bpy.context.scene):
        session.read_cycles(bpy.context)


def _draw_overlay() -> None:
    context = bpy.context
    space, scene = context.space_data, context.scene
    is_lent = switch.is_engine(space, scene) and context.window_manager.softshadow.false_color
    if context.region_data and (is_lent or switch.is_overlaid(space, scene)):
        session.draw(context, context.view_layer.depsgraph)


def draw_as_engine(context: bpy.types.Context, depsgraph: bpy.types.Depsgraph) -> None:
    if not context.window_manager.softshadow.false_color:  # Then the overlay draws, past the view transform.
        session.draw(context, depsgraph, as_engine=True)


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
    switch.load()


HANDLERS = (
    ("depsgraph_update_post", _on_update),
    ("frame_change_post", _on_update),
    ("undo_post", _on_undo),
    ("redo_post", _on_undo),
    ("load_post", _after_load),
)


def register() -> None:
    for draw, stage in ((_before_drawing, "PRE_VIEW"), (_draw_overlay, "POST_VIEW"), (labels.draw, "POST_PIXEL")):
        _draw_handlers.append(bpy.types.SpaceView3D.draw_handler_add(draw, (), "WINDOW", stage))


def unregister() -> None:
    while _draw_handlers:
        bpy.types.SpaceView3D.draw_handler_remove(_draw_handlers.pop(), "WINDOW")
    session.close()

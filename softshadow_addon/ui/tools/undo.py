"""Undo steps in Edit Mode, where Blender's own hold nothing but the mesh.

Blender adds the whole file to such a step if a data block has come or gone since the last step that held it. Undoing
goes back to that one, so whatever else has changed in Edit Mode must get a step of its own first.
"""

from typing import Any

import bpy
from bpy.app.handlers import persistent

# A fader gets its step after it has stood for these seconds. They pass one by one, so that a slow frame is no pause.
PAUSE = (0.1,) * 4
_LIGHTING = (bpy.types.Light, bpy.types.World, bpy.types.Material, bpy.types.ShaderNodeTree)
_unrecorded: set[str] = set()  # These things have changed in Edit Mode, and no step holds them.
_pause_left: list[float] = []


def is_editing() -> bool:
    return bool(bpy.context.mode.startswith("EDIT"))


def before_step() -> None:
    """Call before a tool changes anything."""
    if _unrecorded and is_editing():
        name = ", ".join(sorted(_unrecorded))
        hold_whole_file()
        bpy.ops.ed.undo_push(message=name)


def hold_whole_file() -> None:
    """Makes the next step hold the whole file."""
    if is_editing():
        bpy.context.view_layer.update()
        bpy.data.texts.remove(bpy.data.texts.new("Undo"))
    _unrecorded.clear()


def after_fader() -> None:
    """In Edit Mode Blender gives a scene's buttons no step, and does not tell when one is let go."""
    if is_editing():
        _unrecorded.add("Fader")
        _pause_left[:] = PAUSE
        if not bpy.app.timers.is_registered(_step_for_fader):
            bpy.app.timers.register(_step_for_fader)


def _step_for_fader() -> float | None:
    if _pause_left:
        return _pause_left.pop()
    with bpy.context.temp_override(window=bpy.context.window_manager.windows[0]):
        before_step()
    return None


@persistent
def _on_update(_: Any, depsgraph: bpy.types.Depsgraph) -> None:
    if depsgraph.mode != "VIEWPORT":
        return
    if not is_editing():
        _unrecorded.clear()
    elif any(isinstance(each.id, _LIGHTING) for each in depsgraph.updates):
        _unrecorded.add("Lighting")


@persistent
def _on_undo(*_: Any) -> None:
    _unrecorded.clear()


HANDLERS = (("depsgraph_update_post", _on_update), ("undo_post", _on_undo), ("redo_post", _on_undo))


def unregister() -> None:
    if bpy.app.timers.is_registered(_step_for_fader):
        bpy.app.timers.unregister(_step_for_fader)

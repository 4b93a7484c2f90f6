"""Switching the preview, and starting it afresh."""

import bpy

from ..addon import preferences
from ..settings import defaults
from . import switch
from .areas import redraw_viewports
from .session import session


def set_enabled(context: bpy.types.Context, is_on: bool) -> None:
    (switch.enabled.add if is_on else switch.enabled.discard)(context.space_data.as_pointer())
    if is_on:
        defaults.apply(context.scene, preferences())
    session.prune()
    redraw_viewports()


class InViewport(bpy.types.Operator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return isinstance(context.space_data, bpy.types.SpaceView3D)


class SOFTSHADOW_OT_toggle(InViewport):
    """Switch Cycles' soft shadows on or off in this viewport"""

    bl_idname, bl_label = "softshadow.toggle", "Toggle Soft Shadow Preview"

    def execute(self, context: bpy.types.Context) -> set[str]:
        set_enabled(context, not switch.is_enabled(context.space_data))
        return {"FINISHED"}


class SOFTSHADOW_OT_refresh(bpy.types.Operator):
    """Read the scene and draw the preview again from scratch"""

    bl_idname, bl_label = "softshadow.refresh", "Refresh Soft Shadow Preview"

    def execute(self, context: bpy.types.Context) -> set[str]:
        session.reset()
        return {"FINISHED"}


CLASSES = (SOFTSHADOW_OT_toggle, SOFTSHADOW_OT_refresh)

"""Switching the preview."""

import bpy

from .session import session


class InViewport(bpy.types.Operator):
    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return isinstance(context.space_data, bpy.types.SpaceView3D)


class SOFTSHADOW_OT_toggle(InViewport):
    """Switch Cycles' soft shadows on or off in this viewport"""

    bl_idname, bl_label = "softshadow.toggle", "Toggle Soft Shadow Preview"

    def execute(self, context: bpy.types.Context) -> set[str]:
        session.switch(context, not session.is_enabled(context.space_data))
        return {"FINISHED"}


class SOFTSHADOW_OT_refresh(bpy.types.Operator):
    """Read the scene and draw the preview again from scratch"""

    bl_idname, bl_label = "softshadow.refresh", "Refresh Soft Shadow Preview"

    def execute(self, context: bpy.types.Context) -> set[str]:
        session.reset()
        return {"FINISHED"}


CLASSES = (SOFTSHADOW_OT_toggle, SOFTSHADOW_OT_refresh)

"""Switching the preview, and opening the manual."""

from pathlib import Path

import bpy
from bpy.props import StringProperty

from .session import session

MANUAL = Path(__file__).resolve().parents[3] / "docs"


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


class SOFTSHADOW_OT_manual(bpy.types.Operator):
    """Open the manual that came with the add-on"""

    bl_idname, bl_label, bl_options = "softshadow.manual", "Manual", {"INTERNAL"}
    __annotations__ = {"page": StringProperty(default="tutorial")}

    def execute(self, context: bpy.types.Context) -> set[str]:
        if not (path := MANUAL / f"{self.page}.md").is_file():
            self.report({"ERROR"}, f"The manual's page {path} is missing")
            return {"CANCELLED"}
        bpy.ops.wm.url_open(url=path.as_uri())
        return {"FINISHED"}


CLASSES = (SOFTSHADOW_OT_toggle, SOFTSHADOW_OT_refresh, SOFTSHADOW_OT_manual)

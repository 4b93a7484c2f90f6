"""Opening the manual."""

from pathlib import Path

import bpy
from bpy.props import StringProperty

MANUAL = Path(__file__).resolve().parents[3] / "docs"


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


CLASSES = (SOFTSHADOW_OT_manual,)

"""The first panel of the sidebar: the switch, the display and the status line."""

import bpy

from .. import viewport
from ..viewport import cover, switch
from ..viewport.preview import STARTING
from .sidebar import Sidebar


class SOFTSHADOW_PT_preview(Sidebar):
    bl_label = "Preview"

    def draw_header(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.window_manager.softshadow, "enabled", text="")

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        self.layout.operator("softshadow.manual", text="", icon="HELP", emboss=False).page = "tutorial"

    def draw(self, context: bpy.types.Context) -> None:
        """It has two rows whatever happens, so that the buttons below keep their places."""
        space, scene = context.space_data, context.scene
        is_on, row = switch.is_engine(space, scene) or switch.is_enabled(space), self.layout.row()
        row.active = is_on and not cover.shows_cycles(space, scene)
        row.prop(scene.softshadow, "display", expand=True)
        preview, row = viewport.preview_of(context), self.layout.row()
        if not is_on:
            row.label(text="Tick the box to start", icon="INFO")
        elif not switch.shows(space, scene):
            row.label(text="Not shown here: see Notes", icon="INFO")
        elif preview and preview.has_failed:
            row.alert = True
            row.label(text="Stopped: see Notes", icon="ERROR")
        else:
            row.progress(factor=preview.progress if preview else 0, text=preview.status_line if preview else STARTING)
            if preview and (count := len(preview.notes) + bool(preview.warning)):  # They may be scrolled out of sight.
                tally = row.row()
                tally.alignment = "RIGHT"
                tally.label(text=f"{count} note{'s' * (count > 1)}")


CLASSES = (SOFTSHADOW_PT_preview,)

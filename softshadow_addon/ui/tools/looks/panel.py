"""The list of looks in the sidebar."""

import bpy

from ....looks import storage
from ...panels.sidebar import Folded, wrapped
from .operators import wiped_look
from .thumbnails import icon_of


class SOFTSHADOW_PT_looks(Folded):
    bl_label = "Looks"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator("softshadow.save_look", icon="ADD")
        is_wiping = context.window_manager.softshadow.compare == "LOOK"
        for look in storage.headings(context.scene):
            row, name = self.layout.row(), look.name
            row.template_icon(icon_value=icon_of(look.thumbnail), scale=2.5)
            column, mark = row.column(align=True), "RADIOBUT_ON" if look.is_current else "RADIOBUT_OFF"
            column.operator(
                "softshadow.use_look", text=name, icon=mark, depress=look.is_current, translate=False
            ).name = name
            row, wiped = column.row(align=True), wiped_look(context, name) if is_wiping else None
            text = "Reading" if wiped and wiped.job else "Wipe"
            row.operator("softshadow.wipe_look", text=text, depress=wiped is not None).name = name
            for verb, icon in (("update", "FILE_REFRESH"), ("rename", "GREASEPENCIL"), ("delete", "X")):
                row.operator(f"softshadow.{verb}_look", text="", icon=icon).name = name
        if damage := storage.damage(context.scene):
            wrapped(self.layout, context, damage, "ERROR")


CLASSES = (SOFTSHADOW_PT_looks,)

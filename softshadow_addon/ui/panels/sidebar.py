"""What the sidebar's panels share."""

import textwrap

import bpy

LETTER_WIDTH = 6.2  # A letter is this many pixels wide, at a UI scale of 1.


class Sidebar(bpy.types.Panel):
    bl_space_type, bl_region_type, bl_category = "VIEW_3D", "UI", "Soft Shadows"


class Folded(Sidebar):
    bl_options = {"DEFAULT_CLOSED"}


def wrapped(
    layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: str = "BLANK1", selects: str = ""
) -> None:
    """Draws wrapped text, with a button in place of the icon if it `selects` an object."""
    if selects:
        layout = layout.row(align=True)
        layout.operator("softshadow.select", text="", icon="RESTRICT_SELECT_OFF", emboss=False).name = selects
    column = layout.column(align=True)
    column.scale_y = 0.8
    letters = int((context.region.width / context.preferences.system.ui_scale - 75) / LETTER_WIDTH)
    for index, line in enumerate(textwrap.wrap(text, max(letters, 12))):
        column.label(text=line, icon="NONE" if selects else "BLANK1" if index else icon, translate=False)

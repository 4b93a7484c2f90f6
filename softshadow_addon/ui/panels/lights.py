"""The panel that gathers the tools for lights: the mixer, placing and the probe."""

import bpy

from ...scene import emission
from ...scene.lighting import instanced_by, materials_of
from ..tools.mixer import rows
from ..tools.mixer.panel import draw_mixer
from ..tools.placing.light import EFFECTS
from ..tools.placing.object_handles import size_names
from ..tools.selecting import selected_light
from .sidebar import Folded, Sidebar


class SOFTSHADOW_PT_lights(Sidebar):
    bl_label = "Lights"

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        draw_mixer(layout, context)
        layout.label(text="Drag in the picture to place its")
        grid = layout.grid_flow(row_major=True, columns=2, align=True)
        grid.operator("softshadow.place_shadow", text="Shadow")
        for effect, label, *_ in EFFECTS:
            grid.operator("softshadow.place_light", text=label).effect = effect
        row = layout.row(align=True)
        row.operator("softshadow.probe", icon="EYEDROPPER")
        row.prop(context.window_manager.softshadow, "false_color", toggle=True)


class SOFTSHADOW_PT_light(Folded):
    bl_label, bl_parent_id = "More", "SOFTSHADOW_PT_lights"

    def draw(self, context: bpy.types.Context) -> None:
        """A row that has nothing to show stays empty, so that the buttons keep their places."""
        layout, index = self.layout, context.window_manager.softshadow_light
        if index >= 0 and rows.has_controls(context):
            rows.draw_control(layout, context, index, "kelvin", "Filter (K)")
        else:
            layout.label()
        obj = selected_light(context)
        layout.label(text=f"{obj.name} in the file" if obj else "No light is selected", translate=not obj)
        _draw_own_settings(layout.row(align=True), obj)
        row = layout.row(align=True)
        for name in ("show_outlines", "show_volumes"):
            row.prop(context.scene.softshadow, name, toggle=True)
        column = layout.column(align=True)
        column.operator("softshadow.groups_from_collections", icon="OUTLINER_COLLECTION")
        column.operator("softshadow.lights_from_world", icon="WORLD")


def _draw_own_settings(row: bpy.types.UILayout, obj: bpy.types.Object | None) -> None:
    if obj and obj.type == "LIGHT":
        for name in ("color", "energy", size_names(obj.data)[0]):
            row.prop(obj.data, name, text="")
        return
    materials = (material for each in ((obj, *instanced_by(obj)) if obj else ()) for material in materials_of(each))
    shader = next((x for material in materials for x in emission.emissions(material)), None)
    if shader is None:
        row.label()
        return
    for socket in shader.inputs:
        dial, _ = emission.dial_of(socket, shader.groups)
        if emission.has_own_value(dial):
            row.prop(dial, "default_value", text="")
        else:
            row.label(icon="NODE")


CLASSES = (SOFTSHADOW_PT_lights, SOFTSHADOW_PT_light)

"""The list of the scene's lights. Solo and mute live in the session, so the scene has nothing to restore."""

from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty

from .session import redraw_viewports, session


class _OnLight(bpy.types.Operator):
    bl_options = {"INTERNAL"}
    __annotations__ = {
        "light": StringProperty(
            description="A light object's name, with its library's if it is linked, or nothing for the world"
        )
    }


class SOFTSHADOW_OT_solo(_OnLight):
    """Show this light alone in the preview. Renders are not affected"""

    bl_idname, bl_label = "softshadow.solo", "Solo"

    def execute(self, context: bpy.types.Context) -> set[str]:
        session.solo = None if session.solo == self.light else self.light
        redraw_viewports()
        return {"FINISHED"}


class SOFTSHADOW_OT_mute(_OnLight):
    """Leave this light out of the preview. Renders are not affected"""

    bl_idname, bl_label = "softshadow.mute", "Mute"

    def execute(self, context: bpy.types.Context) -> set[str]:
        session.muted ^= {self.light}
        redraw_viewports()
        return {"FINISHED"}


def _switches(row: bpy.types.UILayout, light: str) -> None:
    solo, mute = "SOLO_ON" if session.solo == light else "SOLO_OFF", "HIDE_ON" if light in session.muted else "HIDE_OFF"
    row.operator("softshadow.solo", text="", icon=solo, emboss=False).light = light
    row.operator("softshadow.mute", text="", icon=mute, emboss=False).light = light


def _emission(swatch: bpy.types.UILayout, row: bpy.types.UILayout, obj: bpy.types.Object) -> None:
    """The colour and the strength of the first emissive shader, where no node feeds them."""
    sources = [obj, *obj.children, *(obj.instance_collection.all_objects if obj.instance_collection else ())]
    for material in (slot.material for each in sources for slot in each.material_slots if slot.material):
        for node in material.node_tree.nodes if material.node_tree else ():
            prefix = {"EMISSION": "", "BSDF_PRINCIPLED": "Emission "}.get(node.type)
            if prefix is None or not node.outputs[0].is_linked:
                continue
            color, strength = node.inputs[f"{prefix}Color"], node.inputs[f"{prefix}Strength"]
            if strength.is_linked or strength.default_value:
                for layout, socket in ((swatch, color), (row, strength)):
                    if socket.is_linked:
                        layout.label(icon="NODE")
                    else:
                        layout.prop(socket, "default_value", text="")
                return
    row.label(text="Set in its nodes")


def is_light(obj: bpy.types.Object | None, emissive: set[str]) -> bool:
    return obj is not None and (obj.type == "LIGHT" or obj.name_full in emissive)


class SOFTSHADOW_OT_select(bpy.types.Operator):
    """Select the object that this note is about"""

    bl_idname, bl_label, bl_options = "softshadow.select", "Select", {"INTERNAL", "UNDO"}
    __annotations__ = {"name": StringProperty()}

    def execute(self, context: bpy.types.Context) -> set[str]:
        _select(None, context.view_layer.objects.find(self.name))
        return {"FINISHED"}


class SOFTSHADOW_UL_lights(bpy.types.UIList):
    def draw_item(
        self,
        context: bpy.types.Context,
        layout: bpy.types.UILayout,
        owner: Any,
        obj: Any,
        icon: int,
        active: Any,
        name: str,
    ) -> None:
        data, column = obj.data, layout.column(align=True)
        column.active = obj.name_full == session.solo or (session.solo is None and obj.name_full not in session.muted)
        row = column.row(align=True)
        row.prop(
            obj, "name", text="", icon=f"LIGHT_{data.type}" if obj.type == "LIGHT" else "SHADING_RENDERED", emboss=False
        )
        _switches(row, obj.name_full)
        row = column.row(align=True)
        swatch = row.row(align=True)
        swatch.ui_units_x = 1.3
        if obj.type != "LIGHT":
            _emission(swatch, row, obj)
            return
        swatch.prop(data, "color", text="")
        row.prop(data, "energy", text="")
        row.prop(data, {"AREA": "size", "SUN": "angle"}.get(data.type, "shadow_soft_size"), text="")

    def filter_items(self, context: bpy.types.Context, owner: Any, name: str) -> tuple[list[int], list[int]]:
        wanted, shown = self.filter_name.lower(), self.bitflag_filter_item
        emissive = session.emissive(context.scene)
        return [shown * (is_light(obj, emissive) and wanted in obj.name.lower()) for obj in getattr(owner, name)], []


def draw_list(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    layer, manager = context.view_layer, context.window_manager
    layout.template_list("SOFTSHADOW_UL_lights", "", layer, "objects", manager, "softshadow_light", rows=3, maxrows=4)
    if context.scene.world:
        row = layout.row(align=True)
        row.label(text=context.scene.world.name, icon="WORLD")
        _switches(row, "")


def _active_index(_: Any) -> int:
    objects, emissive = bpy.context.view_layer.objects, session.emissive(bpy.context.scene)
    return int(objects.values().index(objects.active)) if is_light(objects.active, emissive) else -1


def _select(_: Any, index: int) -> None:
    objects = bpy.context.view_layer.objects
    if bpy.context.mode == "OBJECT" and 0 <= index < len(objects):
        for obj in list(objects.selected):
            obj.select_set(False)
        objects.active = objects[index]
        objects.active.select_set(True)


CLASSES = (SOFTSHADOW_OT_solo, SOFTSHADOW_OT_mute, SOFTSHADOW_OT_select, SOFTSHADOW_UL_lights)


def register() -> None:
    bpy.types.WindowManager.softshadow_light = IntProperty(name="Active Light", get=_active_index, set=_select)


def unregister() -> None:
    del bpy.types.WindowManager.softshadow_light

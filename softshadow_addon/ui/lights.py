"""The list of the scene's lights. Solo and mute live in the session, so the scene has nothing to restore."""

from typing import Any

import bpy
from bpy.props import IntProperty, StringProperty

from .session import redraw_viewports, session


class _OnLight(bpy.types.Operator):
    bl_options = {"INTERNAL"}
    __annotations__ = {"light": StringProperty(description="A light object's name, or nothing for the world")}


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
        column.active = obj.name == session.solo or (session.solo is None and obj.name not in session.muted)
        row = column.row(align=True)
        row.prop(obj, "name", text="", icon=f"LIGHT_{data.type}", emboss=False)
        _switches(row, obj.name)
        row = column.row(align=True)
        swatch = row.row(align=True)
        swatch.ui_units_x = 1.3
        swatch.prop(data, "color", text="")
        row.prop(data, "energy", text="")
        row.prop(data, {"AREA": "size", "SUN": "angle"}.get(data.type, "shadow_soft_size"), text="")

    def filter_items(self, context: bpy.types.Context, owner: Any, name: str) -> tuple[list[int], list[int]]:
        wanted, shown = self.filter_name.lower(), self.bitflag_filter_item
        return [shown * (obj.type == "LIGHT" and wanted in obj.name.lower()) for obj in getattr(owner, name)], []


def draw_list(layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
    layer, manager = context.view_layer, context.window_manager
    layout.template_list("SOFTSHADOW_UL_lights", "", layer, "objects", manager, "softshadow_light", rows=3, maxrows=4)
    if context.scene.world:
        row = layout.row(align=True)
        row.label(text=context.scene.world.name, icon="WORLD")
        _switches(row, "")


def _active_index(_: Any) -> int:
    objects = bpy.context.view_layer.objects
    return int(objects.values().index(objects.active)) if objects.active and objects.active.type == "LIGHT" else -1


def _select(_: Any, index: int) -> None:
    objects = bpy.context.view_layer.objects
    if bpy.context.mode == "OBJECT" and 0 <= index < len(objects):
        for obj in list(objects.selected):
            obj.select_set(False)
        objects.active = objects[index]
        objects.active.select_set(True)


CLASSES = (SOFTSHADOW_OT_solo, SOFTSHADOW_OT_mute, SOFTSHADOW_UL_lights)


def register() -> None:
    bpy.types.WindowManager.softshadow_light = IntProperty(name="Active Light", get=_active_index, set=_select)


def unregister() -> None:
    del bpy.types.WindowManager.softshadow_light

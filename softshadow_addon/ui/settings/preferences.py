"""Defaults for new scenes, the memory budget and the shortcut."""

from typing import Any

import bpy
from bpy.props import EnumProperty, FloatProperty, IntProperty

from ...errors import one_line
from ...health.doctor import diagnose
from .. import viewport
from ..addon import ADDON, VIEWPORT_BUDGET
from .defaults import FACTORY
from .properties import DISPLAY_ITEMS, METHOD_ITEMS, QUALITY_ITEMS

KEYMAP, TOGGLE = "3D View", "softshadow.toggle"
_shortcuts: list[tuple[Any, Any]] = []
_diagnosis: list[str] = []  # the last one's lines


class SOFTSHADOW_OT_doctor(bpy.types.Operator):
    """Draw a known scene with every method, and copy the results and this machine's versions for a bug report"""

    bl_idname, bl_label = "softshadow.doctor", "Test This GPU"

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            diagnosis = diagnose()
        except Exception as error:
            self.report({"ERROR"}, one_line(error))
            return {"CANCELLED"}
        _diagnosis[:] = diagnosis.lines
        context.window_manager.clipboard = "\n".join(diagnosis.lines)
        result = f"Failed: {', '.join(diagnosis.failed)}" if diagnosis.failed else "Every method passed"
        self.report({"WARNING" if diagnosis.failed else "INFO"}, f"{result}. The report is on the clipboard")
        return {"FINISHED"}


class SoftShadowPreferences(bpy.types.AddonPreferences):
    bl_idname = ADDON
    __annotations__ = {
        "method": EnumProperty(name="Method", items=METHOD_ITEMS, default=FACTORY["method"]),
        "display": EnumProperty(name="Display", items=DISPLAY_ITEMS, default=FACTORY["display"]),
        "quality": EnumProperty(name="Quality", items=QUALITY_ITEMS, default=FACTORY["quality"]),
        "cover_delay": FloatProperty(
            name="Cover Cycles For (s)",
            description="How long the preview covers Cycles after a change. At zero, until Cycles is as clean",
            min=0,
            max=600,
            soft_max=10,
        ),
        "memory": IntProperty(
            name="GPU Memory (MB)",
            description="For all viewports together, which lower their resolution to fit. Renders are tiled to fit",
            default=VIEWPORT_BUDGET,
            min=16,
            update=lambda self, context: viewport.reset(),
        ),
    }

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split = True
        layout.label(text="For scenes in which the preview was never on")
        for name in ("method", "display", "quality"):
            layout.prop(self, name)
        layout.separator()
        layout.prop(self, "cover_delay")
        layout.prop(self, "memory")
        keymap = context.window_manager.keyconfigs.user.keymaps.get(KEYMAP)
        if keymap and (item := keymap.keymap_items.get(TOGGLE)):
            layout.prop(item, "type", text="Shortcut", full_event=True)
        layout.separator()
        layout.operator(SOFTSHADOW_OT_doctor.bl_idname, icon="SYSTEM")
        column = layout.column(align=True)
        for line in _diagnosis:
            column.label(text=line, translate=False)


CLASSES = (SOFTSHADOW_OT_doctor, SoftShadowPreferences)


def register() -> None:
    if config := bpy.context.window_manager.keyconfigs.addon:
        keymap = config.keymaps.new(name=KEYMAP, space_type="VIEW_3D")
        _shortcuts.append((keymap, keymap.keymap_items.new(TOGGLE, "L", "PRESS", shift=True, alt=True)))


def unregister() -> None:
    while _shortcuts:
        keymap, item = _shortcuts.pop()
        keymap.keymap_items.remove(item)

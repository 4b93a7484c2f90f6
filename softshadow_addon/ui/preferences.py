"""Defaults for new scenes, the memory budget and the shortcut."""

from typing import Any

import bpy
from bpy.props import EnumProperty, IntProperty

from .properties import DISPLAY_ITEMS, METHOD_ITEMS, QUALITY_ITEMS
from .session import ADDON, VIEWPORT_BUDGET, session

KEYMAP, TOGGLE = "3D View", "softshadow.toggle"
_shortcuts: list[tuple[Any, Any]] = []


class SoftShadowPreferences(bpy.types.AddonPreferences):
    bl_idname = ADDON
    __annotations__ = {
        "method": EnumProperty(name="Method", items=METHOD_ITEMS, default="AUTO"),
        "display": EnumProperty(name="Display", items=DISPLAY_ITEMS, default="SHADOWS"),
        "quality": EnumProperty(name="Quality", items=QUALITY_ITEMS, default="FINAL"),
        "memory": IntProperty(
            name="GPU Memory (MB)",
            description="For all viewports together, which lower their resolution to fit. Renders are tiled to fit",
            default=VIEWPORT_BUDGET,
            min=16,
            update=lambda self, context: session.reset(),
        ),
    }

    def draw(self, context: bpy.types.Context) -> None:
        layout = self.layout
        layout.use_property_split = True
        layout.label(text="For scenes in which the preview was never on")
        for name in ("method", "display", "quality"):
            layout.prop(self, name)
        layout.separator()
        layout.prop(self, "memory")
        keymap = context.window_manager.keyconfigs.user.keymaps.get(KEYMAP)
        if keymap and (item := keymap.keymap_items.get(TOGGLE)):
            layout.prop(item, "type", text="Shortcut", full_event=True)


CLASSES = (SoftShadowPreferences,)


def register() -> None:
    if config := bpy.context.window_manager.keyconfigs.addon:
        keymap = config.keymaps.new(name=KEYMAP, space_type="VIEW_3D")
        _shortcuts.append((keymap, keymap.keymap_items.new(TOGGLE, "L", "PRESS", shift=True, alt=True)))


def unregister() -> None:
    while _shortcuts:
        keymap, item = _shortcuts.pop()
        keymap.keymap_items.remove(item)

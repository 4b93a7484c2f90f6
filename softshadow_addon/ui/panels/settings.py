"""The method and its settings, in the sidebar."""

from typing import Any

import bpy

from ...methods import METHODS
from ...settings import OPTIONS
from .. import viewport
from .sidebar import Folded


def draw_method_options(layout: bpy.types.UILayout, options: Any) -> None:
    layout.use_property_split, layout.use_property_decorate = True, False
    for name, option in OPTIONS.items():
        if options.method.lower() in option.metadata["methods"]:
            layout.prop(options, name)


class SOFTSHADOW_PT_method(Folded):
    bl_label = "Settings"

    def draw(self, context: bpy.types.Context) -> None:
        options = context.scene.softshadow
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        for name in ("method", "quality", "moving_quality", "strength"):
            self.layout.prop(options, name)
        if (camera := context.space_data.camera) and camera.type == "CAMERA" and camera.data.dof.use_dof:
            self.layout.prop(options, "depth_of_field")
        draw_method_options(self.layout, options)
        if METHODS[options.method.lower()].buffer_names:
            self.layout.prop(context.window_manager.softshadow, "buffer")
        self.layout.operator("softshadow.manual", text="Wrong or Slow?", icon="HELP").page = "troubleshooting"
        if pool := viewport.pool():
            row = self.layout.row()
            row.label(
                text=f"GPU memory: {(pool.used_bytes + pool.idle_bytes) >> 20} of {int(pool.hard_limit) >> 20} MB"
            )
            row.operator("softshadow.refresh", text="", icon="FILE_REFRESH")


CLASSES = (SOFTSHADOW_PT_method,)

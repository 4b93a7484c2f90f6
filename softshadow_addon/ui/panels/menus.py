"""The switch in the Overlays popover, and the operators in the View menu."""

import bpy

from ..tools.placing.light import EFFECTS


def _draw_overlay_switch(panel: bpy.types.Panel, context: bpy.types.Context) -> None:
    panel.layout.prop(context.window_manager.softshadow, "enabled")


def _draw_view_menu(menu: bpy.types.Menu, context: bpy.types.Context) -> None:
    """Blender's search finds only what a menu holds."""
    menu.layout.separator()
    menu.layout.menu(SOFTSHADOW_MT_operators.__name__)


class SOFTSHADOW_MT_operators(bpy.types.Menu):
    bl_label = "Soft Shadows"

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.operator_context = "INVOKE_REGION_WIN"
        for name in ("toggle", "check", "place_shadow", "probe", "save_look", "lights_from_world"):
            self.layout.operator(f"softshadow.{name}")
        for effect, label, *_ in EFFECTS:
            self.layout.operator("softshadow.place_light", text=f"Place {label}").effect = effect


CLASSES = (SOFTSHADOW_MT_operators,)


def register() -> None:
    bpy.types.VIEW3D_PT_overlay_object.append(_draw_overlay_switch)
    bpy.types.VIEW3D_MT_view.append(_draw_view_menu)


def unregister() -> None:
    bpy.types.VIEW3D_PT_overlay_object.remove(_draw_overlay_switch)
    bpy.types.VIEW3D_MT_view.remove(_draw_view_menu)

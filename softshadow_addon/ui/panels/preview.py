"""The sidebar's tab, the switch in the Overlays popover, and the render engine's panel."""

from typing import Any

import bpy

from ...methods import METHODS
from ...reference import as_is, visible
from ...settings import OPTIONS
from ..tools.mixer import panel as light_panels
from ..tools.placing.light import EFFECTS
from ..viewport import cover
from ..viewport.session import ENGINE, session
from .sidebar import Folded, Sidebar, wrapped

MOST_NOTES = 12


def _method_options(layout: bpy.types.UILayout, options: Any) -> None:
    layout.use_property_split, layout.use_property_decorate = True, False
    for name, option in OPTIONS.items():
        if options.method.lower() in option.metadata["methods"]:
            layout.prop(options, name)


class SOFTSHADOW_PT_preview(Sidebar):
    bl_label = "Preview"

    def draw_header(self, context: bpy.types.Context) -> None:
        self.layout.prop(context.window_manager.softshadow, "enabled", text="")

    def draw_header_preset(self, context: bpy.types.Context) -> None:
        self.layout.operator("softshadow.manual", text="", icon="HELP", emboss=False).page = "tutorial"

    def draw(self, context: bpy.types.Context) -> None:
        options, space = context.scene.softshadow, context.space_data
        is_engine = space.shading.type == "RENDERED" and context.engine == ENGINE
        column = self.layout.column()
        column.active = is_engine or session.is_enabled(space)
        if not (is_cycles := cover.shows_cycles(space, context.scene)):
            column.row().prop(options, "display", expand=True)

        preview = session.preview_in(context.area)
        if not column.active:
            wrapped(self.layout, context, "Tick the box to start", "INFO")
        elif not session.shows(space, context.scene):
            advice = cover.obstacle(space) if is_cycles else "Switch to Solid shading, or to Cycles' Rendered"
            wrapped(self.layout, context, advice, "INFO")
        elif preview and preview.has_failed:
            wrapped(self.layout, context, preview.status, "ERROR")
            self.layout.operator("softshadow.refresh", text="Try Again", icon="FILE_REFRESH")
            self.layout.operator("softshadow.manual", text="What to Do", icon="HELP").page = "troubleshooting"
        else:
            self.layout.progress(
                factor=preview.progress if preview else 0, text=preview.status if preview else "Starting"
            )
            if preview and preview.warning:
                wrapped(self.layout, context, preview.warning, "ERROR")
                self.layout.operator("softshadow.doctor", icon="SYSTEM")
            if preview and preview.resolution_note:
                wrapped(self.layout, context, preview.resolution_note, "INFO")
            if any(each.reader.is_baking for each in session.sources.values()):
                wrapped(self.layout, context, "Reading the world", "WORLD")


class SOFTSHADOW_PT_left_out(Sidebar):
    bl_label, bl_parent_id = "Left Out", "SOFTSHADOW_PT_preview"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        preview = session.preview_in(context.area)
        return preview is not None

    def draw(self, context: bpy.types.Context) -> None:
        preview = session.preview_in(context.area)
        notes = preview.notes if preview else []
        for note in notes[:MOST_NOTES]:
            selects = note.subject if note.subject in context.view_layer.objects else ""
            wrapped(self.layout, context, str(note), "DOT", selects)
        if len(notes) > MOST_NOTES:
            wrapped(self.layout, context, f"and {len(notes) - MOST_NOTES} more, listed in the console")
        options = context.scene.softshadow
        if session.display(context) != "MATERIALS":
            wrapped(self.layout, context, "Bounce light and gloss: Materials shows them", "DOT")
        elif options.quality == "DRAFT" or not options.bounce:
            wrapped(self.layout, context, "Caustics and fine reflections" if options.bounce else "Bounce light", "DOT")
        elif not notes:
            wrapped(self.layout, context, "Nothing", "CHECKMARK")


class SOFTSHADOW_PT_compare(Folded):
    bl_label = "Compare"

    def draw(self, context: bpy.types.Context) -> None:
        layout, looking = self.layout, context.window_manager.softshadow
        check, preview = session.check, session.preview_in(context.area)
        column = layout.column(align=True)
        if check and check.job:
            column.progress(factor=check.job.progress, text=f"Cycles {check.job.progress:.0%} · Esc cancels")
        else:
            column.operator("softshadow.check", icon="RENDER_STILL")
        column.prop(looking, "check_samples")
        if check and check.note:
            wrapped(layout, context, check.note, "INFO")
        layout.row().prop(looking, "compare", expand=True)
        if looking.compare == "NONE" or preview is None:
            return
        if looking.compare == "LOOK":
            if session.other_look is None:
                return wrapped(layout, context, "Press Wipe beside a look", "INFO")
            return layout.prop(looking, "wipe", slider=True)
        if looking.compare == "METHOD":
            layout.prop(looking, "other_method")
        elif check is None or check.job:
            return
        elif cause := check.outdated_by(preview.snapshot, preview.view):
            wrapped(layout, context, f"Out of date: {cause} changed. Check again", "ERROR")
            return
        row = layout.row(align=True)
        row.prop(looking, "heat_map", toggle=True)
        row.prop(looking, "wipe", slider=True)
        reference = check.reference if check and looking.compare == "CYCLES" else None
        figure = "when final" if preview.error is None else f"{preview.error:.3f}"
        if reference is None:
            layout.label(text=f"Shadow error: {figure}")
            return
        if reference.scored.any():
            layout.label(text=f"Visible error: {figure}")
            layout.label(text=f"Cycles' noise: {reference.noise:.3f}")
        if visible.differs(preview.error, reference.noise):
            wrapped(layout, context, "It differs from Cycles" + ": see Left Out" * bool(preview.notes), "ERROR")
        for line in as_is.in_words(reference.unscored):
            wrapped(layout, context, line, "INFO")


class SOFTSHADOW_PT_method(Folded):
    bl_label = "Settings"

    def draw(self, context: bpy.types.Context) -> None:
        options = context.scene.softshadow
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        for name in ("method", "quality", "strength"):
            self.layout.prop(options, name)
        _method_options(self.layout, options)
        if METHODS[options.method.lower()].buffer_names:
            self.layout.prop(context.window_manager.softshadow, "buffer")
        if session.device:
            pool = session.device.pool
            row = self.layout.row()
            row.label(
                text=f"GPU memory: {(pool.used_bytes + pool.idle_bytes) >> 20} of {int(pool.hard_limit) >> 20} MB"
            )
            row.operator("softshadow.refresh", text="", icon="FILE_REFRESH")
        self.layout.operator("softshadow.manual", text="Wrong or Slow?", icon="HELP").page = "troubleshooting"


class SOFTSHADOW_PT_engine(bpy.types.Panel):
    bl_label, bl_space_type, bl_region_type, bl_context = "Shadows", "PROPERTIES", "WINDOW", "render"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        return bool(context.engine == ENGINE)

    def draw(self, context: bpy.types.Context) -> None:
        self.layout.use_property_split, self.layout.use_property_decorate = True, False
        options = context.scene.softshadow
        row = self.layout.row(align=True, heading="Display")
        for display in ("LIT", "MATERIALS"):
            row.prop_enum(options, "display", display)
        for name in ("method", "quality", *["bounce"] * (options.display == "MATERIALS")):
            self.layout.prop(options, name)
        _method_options(self.layout, options)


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


CLASSES = (
    SOFTSHADOW_MT_operators,
    SOFTSHADOW_PT_preview,
    SOFTSHADOW_PT_left_out,
    *light_panels.CLASSES,
    SOFTSHADOW_PT_compare,
    SOFTSHADOW_PT_method,
    SOFTSHADOW_PT_engine,
)


def register() -> None:
    bpy.types.VIEW3D_PT_overlay_object.append(_draw_overlay_switch)
    bpy.types.VIEW3D_MT_view.append(_draw_view_menu)


def unregister() -> None:
    bpy.types.VIEW3D_PT_overlay_object.remove(_draw_overlay_switch)
    bpy.types.VIEW3D_MT_view.remove(_draw_view_menu)

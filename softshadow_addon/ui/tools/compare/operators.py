"""Check against Cycles, and the wipe that shows the result."""

from typing import Any

import bpy

from ....errors import SoftShadowError, one_line
from ....scene.mixing import by_object
from ... import viewport
from ...viewport import switch
from ...viewport.comparison import Check, compared
from ...viewport.labels import comparing
from ...viewport.operators import InViewport

POLL = 0.25  # seconds


class SOFTSHADOW_OT_check(InViewport):
    """Render this view in Cycles in the background, unsaved edits included, and compare it with the preview"""

    bl_idname, bl_label = "softshadow.check", "Check against Cycles"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        preview = viewport.preview_of(context)
        cls.poll_message_set("The preview must be showing, and no check running")
        return bool(preview and preview.view and not preview.has_failed and not (compared.check and compared.check.job))

    def execute(self, context: bpy.types.Context) -> set[str]:
        preview = viewport.preview_of(context)
        assert preview and preview.snapshot and preview.view
        try:
            compared.set_check(
                Check(context, preview.snapshot, preview.view, by_object(preview.gains, preview.snapshot))
            )
        except (OSError, RuntimeError) as error:
            self.report({"ERROR"}, f"Cannot hand the scene to Cycles: {error}")
            return {"CANCELLED"}
        self._timer = context.window_manager.event_timer_add(POLL, window=context.window)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        check = compared.check
        if check is None or check.job is None or (event.type == "ESC" and event.value == "PRESS"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type == "TIMER" and check.job.is_done:
            try:
                check.collect()
            except SoftShadowError as error:
                self.report({"ERROR"}, one_line(error))
                self.cancel(context)
                return {"CANCELLED"}
            if check.note:
                self.report({"WARNING"}, check.note)
            context.window_manager.event_timer_remove(self._timer)
            context.window_manager.softshadow.compare = "CYCLES"
            return {"FINISHED"}
        if event.type == "TIMER" and context.area:
            next(each for each in context.area.regions if each.type in ("UI", "WINDOW")).tag_redraw()
        return {"PASS_THROUGH"}

    def cancel(self, context: bpy.types.Context) -> None:
        context.window_manager.event_timer_remove(self._timer)
        compared.set_check(None)
        viewport.redraw()


class SOFTSHADOW_OT_wipe(InViewport):
    """Drag the line between the two pictures"""

    bl_idname, bl_label, bl_options = "softshadow.wipe", "Wipe", {"INTERNAL"}

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._before = context.window_manager.softshadow.wipe
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        is_cancelled = event.type in ("ESC", "RIGHTMOUSE")
        context.window_manager.softshadow.wipe = (
            self._before if is_cancelled else event.mouse_region_x / context.region.width
        )
        is_dropped = event.type == "LEFTMOUSE" and event.value == "RELEASE"
        return {"CANCELLED" if is_cancelled else "FINISHED" if is_dropped else "RUNNING_MODAL"}


class SOFTSHADOW_GGT_wipe(bpy.types.GizmoGroup):
    bl_label, bl_space_type, bl_region_type, bl_options = "Wipe", "VIEW_3D", "WINDOW", {"PERSISTENT", "SCALE"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        looking = context.window_manager.softshadow
        return (
            looking.compare == "LOOK" or (looking.compare != "NONE" and not looking.heat_map)
        ) and switch.is_enabled(context.space_data)

    def setup(self, context: bpy.types.Context) -> None:
        handle = self.gizmos.new("GIZMO_GT_button_2d")
        handle.icon, handle.draw_options, handle.scale_basis = "ARROW_LEFTRIGHT", {"BACKDROP", "OUTLINE"}, 16
        handle.color, handle.alpha, handle.color_highlight, handle.alpha_highlight = (
            (0, 0, 0),
            0.7,
            (0.4, 0.4, 0.4),
            0.9,
        )
        handle.use_draw_modal = True
        handle.target_set_operator(SOFTSHADOW_OT_wipe.bl_idname)

    def draw_prepare(self, context: bpy.types.Context) -> None:
        handle, region = self.gizmos[0], context.region
        handle.hide = not comparing(context)
        handle.matrix_basis.translation = (context.window_manager.softshadow.wipe * region.width, region.height / 2, 0)


CLASSES: tuple[Any, ...] = (SOFTSHADOW_OT_check, SOFTSHADOW_OT_wipe, SOFTSHADOW_GGT_wipe)

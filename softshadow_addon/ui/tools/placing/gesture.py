"""The gesture that the placing tools share: drag on a surface, turn the wheel, and confirm or cancel."""

from typing import Any

import bpy
from mathutils import Vector

from ...viewport.operators import InViewport
from ..casting import Spot, spot_under
from ..selecting import selected_light
from .handles import Handle, handle_of, world_texture

STEP = 1.2  # Each step of the wheel multiplies a size or a distance by this.
ENDING = "Release or Enter: confirm    Esc: cancel"


def can_place(context: bpy.types.Context) -> bool:
    """Tells if there is a light of this file to move, or else a world to turn."""
    if not InViewport.poll(context) or context.mode != "OBJECT":
        return False
    if light := selected_light(context):
        return light.library is None and (light.type != "LIGHT" or light.data.library is None)
    return world_texture(context.scene.world) is not None


class Placing(InViewport):
    """Nothing can be undone or deleted while one runs, so the objects that it holds stay valid."""

    bl_options = {"UNDO", "BLOCKING"}
    HINT = ""
    _handle: Handle | None = None

    def counts(self, obj: Any) -> bool:
        """Tells if the cursor may land on this object."""
        raise NotImplementedError

    def place(self, context: bpy.types.Context, spot: Spot) -> str:
        """Returns a remark for the status bar, if it has one."""
        raise NotImplementedError

    def turn_wheel(self, context: bpy.types.Context, factor: float, is_shifted: bool) -> None:
        raise NotImplementedError

    def hold(self, context: bpy.types.Context, subject: Vector) -> Handle:
        """The light is taken at the first touch, so a tool that is left at once has changed nothing."""
        self._handle = self._handle or handle_of(selected_light(context), context.scene.world, subject)
        return self._handle

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._is_dragging, self._remark = False, ""
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set(f"{self.HINT}    {ENDING}")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        is_click = event.type == "LEFTMOUSE"
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in ("RET", "NUMPAD_ENTER") and event.value == "PRESS":
            return self._confirm(context)
        if self._is_dragging and is_click and event.value == "RELEASE":
            return self._confirm(context)
        if event.type == "MIDDLEMOUSE":
            return {"PASS_THROUGH"}
        if event.type in ("WHEELUPMOUSE", "WHEELDOWNMOUSE"):
            self.turn_wheel(context, STEP if event.type == "WHEELUPMOUSE" else 1 / STEP, event.shift)
        self._is_dragging |= is_click and event.value == "PRESS"
        if self._is_dragging and (is_click or event.type == "MOUSEMOVE"):
            if spot := spot_under(context, event, self.counts):
                self._remark = self.place(context, spot)
            context.area.header_text_set(self._remark or None)
        return {"RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        if self._handle:
            self._handle.restore()
        self._leave(context)

    def _confirm(self, context: bpy.types.Context) -> set[str]:
        self._leave(context)
        if self._handle is None:
            return {"CANCELLED"}
        for text in filter(None, (self._remark, self._handle.confirm(context.scene))):
            self.report({"WARNING"}, text)
        return {"FINISHED"}

    def _leave(self, context: bpy.types.Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        context.area.header_text_set(None)

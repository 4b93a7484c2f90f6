"""The gesture that the placing tools share: drag on a surface, turn the wheel or pinch, and confirm or cancel."""

from typing import Any

import bpy
from mathutils import Vector

from ....edits import obstacles
from ....edits.editor import Editor
from ....errors import Refused
from ....scene.world import world_of
from ...viewport.operators import InViewport
from ...viewport.trial import trial_of
from ..casting import Spot, spot_under
from ..editing import finish, refuse
from ..navigation import moves_view, zoom_of
from ..selecting import selected_light
from .handle import Handle
from .object_handles import LampHandle, MeshHandle, obstacle_to_placing
from .world_handles import world_handle, world_texture

ENDING = "Release or Enter: confirm    Esc: cancel"


def can_place(context: bpy.types.Context) -> bool:
    """Tells if there is a light to move, or else a world to turn."""
    if not InViewport.poll(context) or context.mode != "OBJECT":
        return False
    return bool(selected_light(context) or world_texture(world_of(context.scene, context.view_layer)))


def take(editor: Editor, obj: Any, subject: Vector) -> Handle:
    """Without a light object it takes the world."""
    if obj is None:
        return world_handle(editor)
    return LampHandle(editor, obj) if obj.type == "LIGHT" else MeshHandle(editor, obj, subject)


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
        self._handle = self._handle or take(self._editor, selected_light(context), subject)
        return self._handle

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        light, world = selected_light(context), world_of(context.scene, context.view_layer)
        if cause := obstacle_to_placing(light) if light else obstacles.of_block(world):
            return refuse(self, Refused(cause))
        self._editor, self._is_dragging, self._remark = Editor(context.scene, context.view_layer), False, ""
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set(f"{self.HINT}    {ENDING}")
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        """Whatever goes wrong, the file is left as it was."""
        try:
            return self._follow(context, event)
        except Exception as error:
            self.cancel(context)
            if not isinstance(error, Refused):
                raise
            return refuse(self, error)

    def _follow(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        is_click = event.type == "LEFTMOUSE"
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if event.type in ("RET", "NUMPAD_ENTER") and event.value == "PRESS":
            return self._confirm(context)
        if self._is_dragging and is_click and event.value == "RELEASE":
            return self._confirm(context)
        if moves_view(event):
            return {"PASS_THROUGH"}
        if factor := zoom_of(event):
            self.turn_wheel(context, factor, event.shift)
        self._is_dragging |= is_click and event.value == "PRESS"
        is_moved = self._is_dragging and (is_click or event.type == "MOUSEMOVE")
        if is_moved and (spot := spot_under(context, event, self.counts)):
            self._remark = self.place(context, spot)
        context.area.header_text_set("; ".join(filter(None, (self._remark, *self._editor.remarks))) or None)
        return {"RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        self._editor.roll_back()
        self._leave(context)

    def _confirm(self, context: bpy.types.Context) -> set[str]:
        if self._handle is None:
            self._leave(context)
            return {"CANCELLED"}
        if self._remark:
            self._editor.remark(self._remark)
        self._handle.confirm()
        self._leave(context)
        return finish(self, self._editor)

    def _leave(self, context: bpy.types.Context) -> None:
        trial_of(context.scene).factors.clear()
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)
        context.area.header_text_set(None)

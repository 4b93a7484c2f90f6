"""Aim a light by its shadow."""

from typing import Any

import bpy
from mathutils import Vector

from ..casting import Spot, blocker
from ..selecting import selected_light
from .gesture import Placing, can_place


def _casters(context: bpy.types.Context) -> list[Any]:
    light = selected_light(context)
    return [obj for obj in context.selected_objects if obj.type not in ("LIGHT", "CAMERA") and obj != light]


def _centre(casters: list[Any], depsgraph: bpy.types.Depsgraph) -> Vector:
    owners = {obj.name_full for obj in casters}
    corners = [
        each.matrix_world @ Vector(corner)
        for each in depsgraph.object_instances
        if (each.parent or each.object).original.name_full in owners and each.object.type == "MESH"
        for corner in each.object.bound_box
    ] or [obj.matrix_world.translation for obj in casters]
    return Vector([(min(axis) + max(axis)) / 2 for axis in zip(*corners, strict=True)])


class SOFTSHADOW_OT_place_shadow(Placing):
    """Drag on a surface, and the light or else the sky circles the selected object so that its shadow falls there"""

    bl_idname, bl_label = "softshadow.place_shadow", "Place Shadow"
    HINT = "Drag: place the shadow    Wheel or pinch: softer or harder"

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("In Object Mode, select an object and, with Shift, a light. An object alone turns the sky")
        return can_place(context) and bool(_casters(context))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._light, self._casters = selected_light(context), _casters(context)
        self._centre = _centre(self._casters, context.evaluated_depsgraph_get())
        return super().invoke(context, event)

    def counts(self, obj: Any) -> bool:
        return obj not in (*self._casters, self._light)

    def place(self, context: bpy.types.Context, spot: Spot) -> str:
        """The light circles the caster at its own distance, and points at it."""
        handle, way = self.hold(context, self._centre), (self._centre - spot.point).normalized()
        if not way.length:
            return ""
        handle.aim(self._centre, way, distance := handle.distance_to(self._centre))
        name = blocker(context, self._centre, way, [self._centre + way * distance], [self._light, *self._casters])
        return name and f"{name} is in the light's way"

    def turn_wheel(self, context: bpy.types.Context, factor: float, is_shifted: bool) -> None:
        handle = self.hold(context, self._centre)
        with handle.editor.or_remark("The size"):
            handle.resize(factor, handle.distance_to(self._centre))


CLASSES = (SOFTSHADOW_OT_place_shadow,)

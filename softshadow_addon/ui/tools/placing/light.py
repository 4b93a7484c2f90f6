"""Put a light where its effect should be: its highlight, its brightest spot, or a rim."""

import math
from typing import Any

import bpy
from bpy.props import EnumProperty
from mathutils import Vector

from ..casting import Spot, blocker
from ..selecting import selected_light
from .gesture import Placing, can_place

EFFECTS = [
    ("HIGHLIGHT", "Highlight", "Drag on a surface, and the light or else the sky is mirrored there", 0),
    ("BRIGHTEST", "Bright Spot", "Drag on a surface, and the light or else the sky faces it there", 1),
    ("RIM", "Rim", "Drag near an object's edge, and the light or else the sky goes behind it to light that edge", 2),
]
RIM_REACH = math.radians(20)  # A rim reaches this much further round the object than the cursor.
GRAZING = 0.3  # Below this cosine, the brightness that is kept is that of a surface which faces the light.


def way_to_light(effect: str, normal: Vector, to_eye: Vector) -> Vector:
    if effect == "BRIGHTEST":
        return normal
    if effect == "HIGHLIGHT":
        return (-to_eye).reflect(normal)
    # A light that is turned by an angle from straight behind reaches that far round from the outline.
    outward = (normal - to_eye * normal.dot(to_eye)).normalized()
    angle = min(math.asin(min(abs(normal.dot(to_eye)), 1)) + RIM_REACH, math.pi / 2)
    return (outward * math.sin(angle) - to_eye * math.cos(angle)).normalized() if outward.length else -to_eye


class SOFTSHADOW_OT_place_light(Placing):
    """Drag on a surface to put the light's effect there"""

    bl_idname, bl_label = "softshadow.place_light", "Place Light"
    __annotations__ = {"effect": EnumProperty(name="Effect", items=EFFECTS)}
    HINT = "Drag: place it    Wheel or pinch: distance    With Shift: size"

    @classmethod
    def description(cls, context: bpy.types.Context, properties: Any) -> str:
        return next(text for effect, _, text, _ in EFFECTS if effect == properties.effect)

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("In Object Mode, select a light. With none, a Sky Texture or an HDRI is turned")
        return can_place(context)

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        self._light, self._distance = selected_light(context), 0.0
        self._spot: Spot | None = None
        return super().invoke(context, event)

    def counts(self, obj: Any) -> bool:
        """A rim stays with its object when the cursor slips off the edge."""
        return bool(obj == self._spot.obj if self._spot and self.effect == "RIM" else obj != self._light)

    def place(self, context: bpy.types.Context, spot: Spot) -> str:
        handle, way = self.hold(context, spot.point), way_to_light(self.effect, spot.normal, spot.to_eye)
        self._spot, self._distance = spot, self._distance or handle.distance_to(spot.point)
        handle.aim(spot.point, way, self._distance)
        name = blocker(context, spot.point, spot.normal, [spot.point + way * self._distance], [self._light])
        return name and f"{name} is in the light's way"

    def turn_wheel(self, context: bpy.types.Context, factor: float, is_shifted: bool) -> None:
        """The light's power changes too, so that the point stays as bright."""
        if (spot := self._spot) is None:
            return
        handle, way = self.hold(context, spot.point), way_to_light(self.effect, spot.normal, spot.to_eye)
        normal = spot.normal if spot.normal.dot(way) > GRAZING else way
        before = handle.irradiance(spot.point, normal)
        if is_shifted:
            with handle.editor.or_remark("The size"):
                handle.resize(factor, self._distance)
        else:
            self._distance *= factor
        self._remark = self.place(context, spot)
        if before and (after := handle.irradiance(spot.point, normal)):
            with handle.editor.or_remark("The power"):
                handle.brighten(before / after)


CLASSES = (SOFTSHADOW_OT_place_light,)

"""Aim a light by its shadow."""

import math
from typing import Any

import bpy
from bpy_extras import view3d_utils
from mathutils import Matrix, Vector

from .lights import is_light
from .operators import InViewport
from .session import session

SOFTER = 1.2  # Each step of the wheel multiplies the size by this.
FIRST_SIZE = 0.01  # A light with no size first grows to this share of its distance, or to this angle.
MOST_SURFACES = 16  # A ray passes through this many casters to find the surface behind them.
HELP = "Drag: place the shadow    Wheel: softer or harder    Release or Enter: confirm    Esc: cancel"


def _cast(context: bpy.types.Context) -> tuple[Any, list[Any]]:
    """The light, and the casters."""
    selected = context.selected_objects
    emissive = session.emissive(context.scene)
    lights = [obj for obj in (context.active_object, *selected) if is_light(obj, emissive)]
    light = min(lights, key=lambda obj: obj.type != "LIGHT", default=None)  # A lamp first: a caster may shine too.
    return light, [obj for obj in selected if obj.type not in ("LIGHT", "CAMERA") and obj != light]


def _centre(casters: list[Any], depsgraph: bpy.types.Depsgraph) -> Vector:
    owners = {obj.name_full for obj in casters}
    corners = [
        each.matrix_world @ Vector(corner)
        for each in depsgraph.object_instances
        if (each.parent or each.object).original.name_full in owners and each.object.type == "MESH"
        for corner in each.object.bound_box
    ] or [obj.matrix_world.translation for obj in casters]
    return Vector([(min(axis) + max(axis)) / 2 for axis in zip(*corners, strict=True)])


def _sizes(data: Any) -> tuple[str, ...]:
    return {"AREA": ("size", "size_y"), "SUN": ("angle",)}.get(data.type, ("shadow_soft_size",))


class SOFTSHADOW_OT_place_shadow(InViewport):
    """Drag on a surface, and the active light moves around the selected object so that its shadow falls there"""

    bl_idname, bl_label, bl_options = "softshadow.place_shadow", "Place Shadow", {"UNDO", "BLOCKING"}

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("In Object Mode, select an object and then, with Shift, a light")
        light, casters = _cast(context) if InViewport.poll(context) and context.mode == "OBJECT" else (None, [])
        return bool(light and casters and light.library is None and (light.type != "LIGHT" or not light.data.library))

    def invoke(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        # Nothing can be undone or deleted while this runs, so the objects stay valid.
        self._light, self._casters = _cast(context)
        self._centre = _centre(self._casters, context.evaluated_depsgraph_get())
        self._start = self._light.matrix_world.copy()
        self._distance = (self._start.translation - self._centre).length or 1.0
        channels = ("location", "rotation_euler", "rotation_quaternion", "rotation_axis_angle", "scale")
        self._before = [(self._light, name, getattr(self._light, name)[:]) for name in channels]
        if self._light.type == "LIGHT":
            data = self._light.data
            self._before += [(data, name, getattr(data, name)) for name in ("energy", *_sizes(data))]
        self._is_dragging, self._grown = False, 1.0
        context.window.cursor_modal_set("CROSSHAIR")
        context.workspace.status_text_set(HELP)
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def modal(self, context: bpy.types.Context, event: bpy.types.Event) -> set[str]:
        if event.type in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if (event.type in ("RET", "NUMPAD_ENTER") and event.value == "PRESS") or (
            self._is_dragging and event.type == "LEFTMOUSE" and event.value == "RELEASE"
        ):
            self._leave(context)
            return {"FINISHED"}
        if event.type == "MIDDLEMOUSE":
            return {"PASS_THROUGH"}
        if event.type in ("WHEELUPMOUSE", "WHEELDOWNMOUSE"):
            self._soften(SOFTER if event.type == "WHEELUPMOUSE" else 1 / SOFTER)
        self._is_dragging |= event.type == "LEFTMOUSE" and event.value == "PRESS"
        if (
            self._is_dragging
            and event.type in ("LEFTMOUSE", "MOUSEMOVE")
            and (target := self._surface_under(context, event))
        ):
            self._aim(target)
        return {"RUNNING_MODAL"}

    def cancel(self, context: bpy.types.Context) -> None:
        for owner, name, value in self._before:
            setattr(owner, name, value)
        self._leave(context)

    def _leave(self, context: bpy.types.Context) -> None:
        context.window.cursor_modal_restore()
        context.workspace.status_text_set(None)

    def _surface_under(self, context: bpy.types.Context, event: bpy.types.Event) -> Vector | None:
        for region in context.area.regions:
            at = (event.mouse_x - region.x, event.mouse_y - region.y)
            if region.type == "WINDOW" and 0 <= at[0] < region.width and 0 <= at[1] < region.height:
                break
        else:
            return None
        origin = view3d_utils.region_2d_to_origin_3d(region, region.data, at)
        direction = view3d_utils.region_2d_to_vector_3d(region, region.data, at)
        for _ in range(MOST_SURFACES):
            found, point, _, _, obj, _ = context.scene.ray_cast(context.evaluated_depsgraph_get(), origin, direction)
            if not found or (
                obj.original not in (*self._casters, self._light)
                and obj.original.visible_in_viewport_get(context.space_data)
            ):
                return point if found else None
            origin = point + direction * 1e-4 * self._distance
        return None

    def _aim(self, target: Vector) -> None:
        """The light circles the caster at its own distance, and points at it."""
        back = (self._centre - target).normalized()
        if not back.length:
            return
        _, rotation, scale = self._start.decompose()
        if self._light.type == "LIGHT":
            before = rotation @ Vector((0, 0, 1))
        else:  # A mesh has no front, so it keeps the side that it showed to the caster.
            before, scale = self._start.translation - self._centre, scale * self._grown
        turn = before.rotation_difference(back)
        self._light.matrix_world = Matrix.LocRotScale(self._centre + back * self._distance, turn @ rotation, scale)

    def _soften(self, factor: float) -> None:
        if self._light.type != "LIGHT":  # Its material may be shared, so its power grows with it.
            self._light.scale, self._grown = self._light.scale * factor, self._grown * factor
            return
        data = self._light.data
        names = _sizes(data)
        before = getattr(data, names[0])
        for name in names:
            first = FIRST_SIZE * (1 if data.type == "SUN" else self._distance) * (factor > 1)
            setattr(data, name, getattr(data, name) * factor or first)
        # Without Normalize, a light's power grows with its area.
        if not getattr(data, "normalize", True) and before and (after := getattr(data, names[0])):
            data.energy *= (math.sin(before / 2) / math.sin(after / 2) if data.type == "SUN" else before / after) ** 2


CLASSES = (SOFTSHADOW_OT_place_shadow,)

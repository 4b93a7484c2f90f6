"""Turns the world into lamps."""

import math
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, FloatProperty, IntProperty
from mathutils import Matrix

from ...edits.editor import Editor
from ...edits.sharing import own
from ...errors import SoftShadowError
from ...geometry import environment
from ...geometry.vectors import frame, unit
from ...scene.snapshot import Array
from ...scene.world import WorldReader, world_of
from .editing import Editing

SMALLEST = 1e-3  # A lamp that stands in for a point has this share of its distance as its half size.
_reader = WorldReader(wait=True)  # It keeps the map, so that the redo panel does not read or render it again.


class SOFTSHADOW_OT_lights_from_world(Editing):
    """Add area lights that light the scene as the world does, in a new collection"""

    bl_idname, bl_label, bl_options = "softshadow.lights_from_world", "Lights from World", {"REGISTER", "UNDO"}
    __annotations__ = {
        "count": IntProperty(
            name="Count",
            description="More lights follow the world more closely",
            default=30,
            min=environment.FEWEST_LIGHTS,
            max=256,
        ),
        "distance": FloatProperty(
            name="Distance",
            description="From the 3D cursor. The further, the more evenly they light a large subject",
            default=100,
            min=1e-3,
            subtype="DISTANCE",
        ),
        "turn_world_off": BoolProperty(
            name="World Off",
            description="Stop the world from lighting surfaces, so that its light does not count twice",
            default=True,
        ),
    }

    @classmethod
    def poll(cls, context: bpy.types.Context) -> bool:
        cls.poll_message_set("The scene has no world")
        return world_of(context.scene, context.view_layer) is not None

    def edit(self, context: bpy.types.Context, editor: Editor) -> None:
        _reader.read(world := world_of(context.scene, context.view_layer))
        if (light := _reader.light) is None or light.environment is None:
            raise SoftShadowError("; ".join(map(str, _reader.notes)) or f"The world '{world.name}' gives no light")
        fit, to_world = environment.fit_lights(light.environment, self.count), environment.map_axes(light)
        collection = editor.add_collection(f"{light.name} Lights")
        for index, power in enumerate(fit.power * light.color):
            direction, axis_u, axis_v = (each[index] @ to_world for each in (fit.direction, fit.axis_u, fit.axis_v))
            if power.max() > 0:
                lamp = _lamp(editor, f"{light.name} {index + 1:02}", direction, axis_u, axis_v, power, self.distance)
                lamp.location += context.scene.cursor.location
                collection.objects.link(lamp)
        if self.turn_world_off and hasattr(world, "cycles_visibility"):
            with editor.or_remark("The world's light, which now counts twice,"):
                visibility = own(editor, world, [context.scene]).cycles_visibility
                for rays in ("diffuse", "glossy"):
                    editor.set(visibility, rays, False)


def _lamp(
    editor: Editor, name: str, direction: Array, axis_u: Array, axis_v: Array, power: Array, distance: float
) -> Any:
    """A rectangle that fills the fitted light's solid angle with its radiance."""
    a, b = (max(float(np.linalg.norm(axis)), SMALLEST) for axis in (axis_u, axis_v))
    radiance = power / (4 * math.asin(a * b / math.sqrt((1 + a * a) * (1 + b * b))))
    data = editor.new(bpy.data.lights, name, "AREA")
    data.shape, data.size, data.size_y = "RECTANGLE", 2 * a * distance, 2 * b * distance
    data.color, data.energy = radiance / radiance.max(), math.pi * radiance.max() * data.size * data.size_y
    lamp = editor.new(bpy.data.objects, name, data)
    lamp.location, lamp.rotation_euler = (
        direction * distance,
        Matrix(frame(direction, unit(axis_u)).T.tolist()).to_euler(),
    )
    return lamp


CLASSES = (SOFTSHADOW_OT_lights_from_world,)


def unregister() -> None:
    _reader.read(None)

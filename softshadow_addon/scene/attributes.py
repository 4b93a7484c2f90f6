"""What the Attribute node finds on objects, instancers and the view layer, looked up in Blender's order."""

from contextlib import suppress
from typing import Any, NamedTuple

import bpy

Rgba = tuple[float, float, float, float]
ABSENT = (0.0, 0.0, 0.0, 0.0)


class Attribute(NamedTuple):
    name: str
    is_of_instancer: bool


def of_object(attribute: Attribute, obj: Any, instancer: Any = None, particles: Any = None) -> Rgba:
    """What Geometry Nodes stored on an instance is left to the caller."""
    outer = (particles and particles.settings, instancer) if attribute.is_of_instancer else ()
    return _first(attribute.name, *outer, obj, obj.data)


def of_lamp(attribute: Attribute, obj: Any, instancer: Any) -> Rgba:
    """Cycles gives a lamp no attributes before 4.5. No property tells of that."""
    return of_object(attribute, obj, instancer) if obj and bpy.app.version >= (4, 5) else ABSENT


def of_view_layer(scene: Any, layer: Any, name: str) -> Rgba:
    return _first(name, layer, scene, scene.world)


def _first(name: str, *holders: Any) -> Rgba:
    """A custom property comes before a built-in one, whose name may be a path."""
    for holder in filter(None, holders):
        for path in (f'["{bpy.utils.escape_identifier(name)}"]', name):
            with suppress(ValueError, TypeError):  # It has no such property, or that is no number.
                return _rgba(holder.path_resolve(path))
    return ABSENT


def _rgba(value: Any) -> Rgba:
    if isinstance(value, int | float):
        return float(value), float(value), float(value), 1.0
    if isinstance(value, str) or not 0 < len(value) <= 4:
        raise TypeError
    red, green, blue, alpha = (*map(float, value), *(0.0, 0.0, 0.0, 1.0)[len(value) :])
    return red, green, blue, alpha

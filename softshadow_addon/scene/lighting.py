"""The objects that light a scene, as the file has them: hidden ones too, and those that instancers show."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import bpy

from .emission import emissions
from .objects import light_group
from .snapshot import Channel


@dataclass(frozen=True)
class Use:
    """A lamp or an emissive object, where it stands or under one instancer."""

    owner: Any  # It is the instancer, or else the source itself.
    source: Any
    materials: tuple[Any, ...]  # They emit. A modifier may have set them, and then no slot has them.

    @property
    def channel(self) -> Channel:
        """All instances of a lamp have one fader, and the emissive objects of each instancer have one."""
        holder = self.source if self.source.type == "LIGHT" else self.owner
        return Channel(holder.name_full, light_group(self.source, self.owner))


def uses(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> list[Use]:
    found: dict[tuple[Any, Any], dict[Any, None]] = {}
    emits = cache(lambda material: bool(emissions(material)))
    for owner, source, materials in _shown(scene, layer):
        if (shining := [each for each in materials if emits(each)]) or source.type == "LIGHT":
            found.setdefault((owner, source), {}).update(dict.fromkeys(shining))
    # What is instanced often waits out of sight, where it is no light of its own.
    repeated = {source for owner, source in found if owner != source}
    return [
        Use(owner, source, tuple(materials))
        for (owner, source), materials in found.items()
        if owner != source or source not in repeated or source.visible_get(view_layer=layer)
    ]


def _shown(scene: bpy.types.Scene, layer: bpy.types.ViewLayer) -> Iterator[tuple[Any, Any, list[Any]]]:
    """Yields owners with their sources and those one's materials. The depsgraph lacks whatever is disabled."""
    for owner in scene.objects:
        yield from ((owner, source, materials_of(source)) for source in (owner, *instanced_by(owner)))
    layer.update()
    seen = set()
    for instance in layer.depsgraph.object_instances:
        obj = instance.object
        owner, source = (instance.parent if instance.is_instance else obj).original, obj.original
        if (key := (owner, source, obj.data and obj.data.as_pointer())) not in seen:
            seen.add(key)
            yield owner, source, materials_of(obj)


def objects_in(scene: bpy.types.Scene) -> set[Any]:
    """Returns a scene's own objects, and those of the collections that they show."""
    return {each for obj in scene.objects for each in (obj, *instanced_by(obj))}


def materials_of(obj: bpy.types.Object) -> list[Any]:
    return [slot.material.original for slot in obj.material_slots if slot.material]


def instanced_by(obj: bpy.types.Object) -> list[Any]:
    """Returns the objects of the collection that an object shows, and of those that they show."""
    found: dict[Any, None] = {}
    pending = [obj]
    while pending:
        if (each := pending.pop()).instance_type == "COLLECTION" and each.instance_collection:
            pending += (new := [inner for inner in each.instance_collection.all_objects if inner not in found])
            found |= dict.fromkeys(new)
    return list(found)

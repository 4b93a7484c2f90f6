"""Light objects, in Cycles' units."""

import math
from typing import Any

import bpy
import numpy as np

from . import known
from .objects import light_group, scattered_flags
from .shading import Surroundings, read_lamp_nodes
from .snapshot import Array, Flag, Kind, Light, Links, Note, vec3


def read_light(
    obj: bpy.types.Object, matrix: Array, surroundings: Surroundings, instancer: Any = None
) -> tuple[Light | None, list[Note]]:
    """`matrix` is (3, 4). The light is None if Cycles has no use for it."""
    data = obj.data
    graph, omitted = read_lamp_nodes(obj, instancer, surroundings)
    omitted += [*known.unknown_settings("light", data), *known.unknown_settings("object", obj)]
    tint, notes = graph and graph.constant(), [Note(obj.name, f"{each} left out") for each in omitted]
    color = np.array(data.color) * data.energy * (tint or 1) * 2 ** getattr(data, "exposure", 0.0)
    if getattr(data, "use_temperature", False):
        color *= data.temperature_color
    scale = np.linalg.norm(matrix[:, :3], axis=0)
    is_portal = data.type == "AREA" and getattr(getattr(data, "cycles", None), "is_portal", False)
    cycles, rays = getattr(data, "cycles", None), scattered_flags(obj) + Flag.SEEN.value * obj.visible_camera
    if not (is_portal or (rays and color.any())) or not np.isfinite([*color, *matrix.flat]).all():
        return None, notes
    shape = _shape(data, scale)
    if shape is None:
        return None, notes
    if not getattr(data, "normalize", True):
        color *= _surface_area(shape["kind"], *shape["half_size"])

    axes = (matrix[:, :3] / scale).T if scale.all() else np.eye(3)
    return Light(
        name=obj.name,
        name_full=obj.original.name_full,
        group=light_group(obj, instancer),
        color=vec3(color),
        position=vec3(matrix[:, 3]),
        axis_u=vec3(axes[0]),
        axis_v=vec3(axes[1]),
        direction=vec3(-axes[2]),
        casts_shadow=data.use_shadow,
        rays=rays,
        is_hit=getattr(cycles, "use_multiple_importance_sampling", True),
        max_bounces=getattr(cycles, "max_bounces", Light.max_bounces),
        receivers=read_links(obj.original.light_linking.receiver_collection),
        blockers=read_links(obj.original.light_linking.blocker_collection),
        graph=None if tint else graph,
        is_portal=is_portal,
        **shape,
    ), notes


def _shape(data: Any, scale: Array) -> dict[str, Any] | None:
    if data.type != "POINT" and not scale.all():
        return None
    if data.type == "AREA":
        length = data.size_y if data.shape in ("RECTANGLE", "ELLIPSE") else data.size
        half_size = (float(data.size * scale[0] / 2), float(length * scale[1] / 2))
        kind = Kind.RECTANGLE if data.shape in ("SQUARE", "RECTANGLE") else Kind.ELLIPSE
        return {"kind": kind, "half_size": half_size, "spread": min(data.spread, math.pi)} if min(half_size) else None
    if data.type == "SUN":
        return {"kind": Kind.SUN, "half_size": (math.tan(min(data.angle, 0.99 * math.pi) / 2),) * 2}
    shape = {"kind": Kind.POINT, "half_size": (data.shadow_soft_size,) * 2, "sphere": not data.use_soft_falloff}
    if data.type == "SPOT":
        shape |= {"cone": data.spot_size, "blend": data.spot_blend, "cone_scale": vec3(scale)}
    return shape


def _surface_area(kind: Kind, half_u: float, half_v: float) -> float:
    """Returns the area that Normalize divides the power by."""
    if kind == Kind.SUN:
        return math.pi * half_u**2 / (1 + half_u**2) or 1.0
    if kind == Kind.POINT:
        return 4 * math.pi * half_u**2 or 4.0
    return half_u * half_v * (4 if kind == Kind.RECTANGLE else math.pi)


def read_links(collection: bpy.types.Collection | None) -> Links | None:
    if collection is None:
        return None
    states: dict[str, set[int]] = {"INCLUDE": set(), "EXCLUDE": set()}
    for child, entry in zip(collection.children, collection.collection_children, strict=True):
        states[entry.light_linking.link_state].update(each.session_uid for each in child.all_objects)
    for obj, entry in zip(collection.objects, collection.collection_objects, strict=True):
        states[entry.light_linking.link_state].add(obj.session_uid)
    if not states["INCLUDE"] and not states["EXCLUDE"]:
        return None
    # An object that is both is excluded. No object has the uid 0, which keeps an emptied list a list.
    included = states["INCLUDE"] - states["EXCLUDE"] | ({0} if states["INCLUDE"] else set())
    return Links(frozenset(included), frozenset(states["EXCLUDE"]))

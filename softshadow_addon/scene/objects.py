"""What an object is to rays, apart from its mesh."""

from typing import Any

import bpy

from .snapshot import GEOMETRY_OFFSET, Flag

_RAYS = int(Flag.SEEN | Flag.CASTS | Flag.SCATTERED | Flag.VOLUME)
_WORD = 0xFFFFFFFF


def flags_of(obj: bpy.types.Object, depsgraph: bpy.types.Depsgraph) -> int:
    original, layer = obj.original, depsgraph.view_layer
    # The viewport shows such an object as lines, so a picture of its surface would hide what is behind it.
    as_lines = depsgraph.mode == "VIEWPORT" and original.display_type in ("WIRE", "BOUNDS")
    holdout = obj.is_holdout or original.holdout_get(view_layer=layer)
    seen = obj.visible_camera and (holdout or not original.indirect_only_get(view_layer=layer))
    return int(
        (Flag.AS_LINES if as_lines else Flag.SEEN) * seen
        + Flag.CASTS * obj.visible_shadow
        + Flag.HOLDOUT * holdout
        + Flag.EDITED * (depsgraph.mode == "VIEWPORT" and original.mode not in ("OBJECT", "POSE"))
        + Flag.CATCHER * obj.is_shadow_catcher
        + scattered_flags(obj)
    )


def is_gas_domain(obj: bpy.types.Object) -> bool:
    """Cycles draws such an object's grids, and not its mesh."""
    domains = (each.domain_settings for each in obj.modifiers if each.type == "FLUID" and each.fluid_type == "DOMAIN")
    return any(each.domain_type == "GAS" for each in domains)


def scattered_flags(obj: bpy.types.Object) -> int:
    rays = {
        Flag.DIFFUSE: obj.visible_diffuse,
        Flag.GLOSSY: obj.visible_glossy,
        Flag.TRANSMISSION: obj.visible_transmission,
        Flag.VOLUME: obj.visible_volume_scatter,
    }
    return int(sum(flag for flag, sees in rays.items() if sees))


def inherit(flags: int, parent: int) -> int:
    """A ray must see both an instance and its instancer. The other flags hold if either has them."""
    return flags & parent & _RAYS | (flags | parent) & ~_RAYS


def light_group(obj: bpy.types.Object, instancer: bpy.types.Object | None = None) -> str:
    """As in Cycles, an instance is in its instancer's group only if it has none of its own."""
    return str(obj.original.lightgroup or (instancer.original.lightgroup if instancer else ""))


def object_info(obj: bpy.types.Object) -> tuple[float, ...]:
    """A row of `Geometry.object_info`."""
    return *obj.color, _name_hash(obj.name) / _WORD, obj.pass_index, *terminator_offsets(obj)


def terminator_offsets(obj: bpy.types.Object) -> tuple[float, float]:
    """Returns the Geometry Offset and the Shading Offset. Blender 4.5 moved them from Cycles' settings to the
    object."""
    if hasattr(obj, "shadow_terminator_shading_offset"):
        return obj.shadow_terminator_geometry_offset, obj.shadow_terminator_shading_offset
    cycles = getattr(obj, "cycles", None)
    return (
        (cycles.shadow_terminator_geometry_offset, cycles.shadow_terminator_offset) if cycles else (GEOMETRY_OFFSET, 0)
    )


def _name_hash(name: str) -> int:
    """Hashes a name as Cycles does for an object's random number."""
    key = 0
    for byte in name.encode(errors="replace"):
        key = (key * 37 + byte - 256 * (byte > 127)) & _WORD
    return int(jenkins_hash(key, 0))


def jenkins_hash(*words: Any) -> Any:
    """Hashes one or two 32-bit numbers, or arrays of them in int64, by Jenkins' lookup3."""
    seed = 0xDEADBEEF + 13 + 4 * len(words)
    y, x, z = ((seed + each) & _WORD for each in (*words, 0, 0)[:3])
    for bits in (14, 11, 25, 16, 4, 14, 24):
        x, y, z = y, z, ((x ^ z) - (z << bits | z >> 32 - bits)) & _WORD
    return z


def data_key(block: bpy.types.ID) -> tuple[str, str | None]:
    """Returns a data block's key in bpy.data."""
    library = block.original.library
    return block.original.name, library.filepath if library else None

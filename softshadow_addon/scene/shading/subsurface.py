"""Subsurface scattering, as the inputs of a closure."""

from typing import Any

from ...constants import OPTION_BURLEY, OPTION_SKIN, OPTION_TRUE_RADIUS
from . import thin_wall
from .reading import ANY, Reading
from .terms import ONE, ZERO, Term, apply, times


def weight_of(read: Reading) -> Term:
    """Returns the share of the diffuse lobe that goes under the surface, or ZERO itself if there is none."""
    if read.source.type == "SUBSURFACE_SCATTERING":
        return ONE
    if read.source.type != "BSDF_PRINCIPLED" or (weight := apply("saturate", read("Subsurface Weight"))).equals(0):
        return ZERO
    return times(weight, apply("subtract", ONE, thin_wall.is_thin(read)))


def fields_of(read: Reading) -> tuple[dict[str, Any], int]:
    """Returns a closure's fields and options. The G-buffer has no use for them, as drafts ask a ray."""
    if read.context.ray != ANY or (weight := weight_of(read)) is ZERO:
        return {}, 0
    is_own = read.source.type == "SUBSURFACE_SCATTERING"
    prefix, setting = ("", "falloff") if is_own else ("Subsurface ", "subsurface_method")
    method, methods = getattr(read.node, setting), read.node.bl_rna.properties[setting].enum_items.keys()
    # Blender 5.2 gave the name to a new walk, and kept the old one as Legacy.
    is_new = method == "RANDOM_WALK" and "RANDOM_WALK_LEGACY" in methods
    options = {"BURLEY": OPTION_BURLEY, "RANDOM_WALK_SKIN": OPTION_SKIN}.get(method, OPTION_TRUE_RADIUS * is_new)
    ior = read.optional(f"{prefix}IOR", ONE) if is_own or options == OPTION_SKIN else read("IOR")
    return {
        "inside": apply("maximum", times(read(f"{prefix}Radius"), read(f"{prefix}Scale")), ZERO),
        "beneath": apply("combine", weight, read.optional(f"{prefix}Anisotropy", ZERO), ior),
    }, options

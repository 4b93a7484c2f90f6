"""Principled's Thin Wall: a sheet whose glass bends no ray, and whose subsurface is translucency."""

from ...constants import PATH_CAMERA
from .reading import ANY, CAMERA, Reading
from .terms import ONE, ZERO, Term, apply, constant, times

SINGULAR = 2e-10  # In Cycles a lobe is a perfect mirror if the square of its alpha is at most this.


def is_thin(read: Reading) -> Term:
    """Returns ZERO or ONE itself where the whole surface agrees."""
    return _decided(apply("greater_than", read.optional("Thin Wall", ZERO), ZERO))


def translucent_share(read: Reading) -> Term:
    """Returns the share of the diffuse lobe that is on the far side."""
    if (thin := is_thin(read)) is ZERO or (weight := apply("saturate", read("Subsurface Weight"))).equals(0):
        return ZERO
    forward = apply("saturate", times(apply("add", ONE, read("Subsurface Anisotropy")), constant(0.5)))
    return times(thin, weight, forward)


def is_clear(read: Reading) -> Term:
    """Tells where the glass is transparency and no lobe. Smooth thin glass is that to all rays but the camera's."""
    if read.context.ray == CAMERA or (thin := is_thin(read)) is ZERO or read("Transmission Weight").equals(0):
        return ZERO
    # It is the square of the transmitted lobe's alpha, as in glsl/bsdf/closure_lib.glsl.
    ior, roughness = read("IOR"), apply("saturate", read("Roughness"))
    rise, middle = apply("subtract", ior, ONE), apply("subtract", ior, constant(0.5))
    spread = apply("divide", times(constant(3.4), rise, middle, middle, *[roughness] * 4), times(ior, ior, ior))
    clear = times(thin, _decided(apply("less_than", spread, constant(SINGULAR))))
    return (
        times(clear, apply("subtract", ONE, apply("point_path_flag", PATH_CAMERA)))
        if read.context.ray == ANY
        else clear
    )


def transparency(read: Reading) -> Term:
    """Returns what clear glass lets through, under its metal and its coat."""
    if (clear := is_clear(read)) is ZERO:
        return ZERO
    cosine = apply("dot_product", apply("point_incoming"), read.normal())
    passed = apply("thin_glass", cosine, read("IOR"), read("Base Color"), read("Specular Tint"))
    if not (coat := apply("saturate", read("Coat Weight"))).equals(0):
        passed = times(passed, apply("under_coat", cosine, read("Coat IOR"), read("Coat Tint"), coat))
    glass = times(
        apply("saturate", read("Transmission Weight")), apply("subtract", ONE, apply("saturate", read("Metallic")))
    )
    return times(times(clear, glass), passed)


def _decided(test: Term) -> Term:
    return ZERO if test.equals(0) else ONE if test.equals(1) else test

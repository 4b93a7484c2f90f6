"""Principled Hair as the inputs of a closure, after Chiang et al. 2016, and the node Curves Info."""

from collections.abc import Callable
from functools import reduce
from typing import Any

from .reading import ANY, Reading
from .terms import ONE, ZERO, Term, apply, constant, times

# Hair has these layers. The first runs along a strand, with its thickness for a length. The second has a point's share
# of the way to the tip, the strand's length, and its random number.
ALONG, STRAND = ":along", ":strand"
EUMELANIN, PHEOMELANIN = constant((0.506, 0.841, 1.653)), constant((0.343, 0.733, 1.924))
# It is the polynomial in the radial roughness that relates a colour to an absorption (equation 9), highest power first.
_DEPTH = (0.245, 5.574, -10.73, 2.532, -0.215, 5.969)
DARKEST = constant(0.02)  # Even black hair reflects this much.
_E = constant(2.718281828)


def _depth(radial_roughness: Term) -> Term:
    return reduce(lambda total, each: apply("add", times(total, radial_roughness), each), map(constant, _DEPTH))


def _absorption_for(color: Term, radial_roughness: Term) -> Term:
    root = apply("divide", apply("logarithm", apply("maximum", color, constant(1e-6)), _E), _depth(radial_roughness))
    return times(root, root)


def _varied(read: Reading, name: str) -> Term:
    """Returns a factor about one, which differs from strand to strand by as much as that input says."""
    if (amount := apply("saturate", read(name))).equals(0):
        return ONE
    own = read("Random", lambda: apply("channel", read.context.layer(STRAND), 2))
    return apply("add", ONE, times(apply("subtract", times(own, constant(2)), ONE), amount))


def _absorption(read: Reading, radial_roughness: Term) -> Term:
    if read.node.parametrization == "COLOR":
        return _absorption_for(read("Color"), radial_roughness)
    if read.node.parametrization == "ABSORPTION":
        return apply("maximum", read("Absorption Coefficient"), ZERO)
    left = apply("subtract", ONE, times(read("Melanin"), _varied(read, "Random Color")))
    melanin = apply("subtract", ZERO, apply("logarithm", apply("maximum", left, constant(1e-4)), _E))
    pigment = times(melanin, apply("mix", read("Melanin Redness"), EUMELANIN, PHEOMELANIN))
    return apply("add", pigment, _absorption_for(read("Tint"), radial_roughness))


def fields_of(read: Reading) -> dict[str, Any]:
    """Returns a closure's fields. Its colour is that of a head of such hair, which is all that the G-buffer gets."""
    variation = _varied(read, "Random Roughness")
    roughness = times(read("Roughness"), variation)
    radial = times(read.optional("Radial Roughness", read("Roughness")), variation)
    absorption = _absorption(read, radial)
    color = apply("exponent", times(apply("sqrt", absorption), _depth(radial), constant(-1)))
    fields = {"color": apply("maximum", color, DARKEST)}
    if read.context.ray != ANY:
        return fields
    beneath = apply("combine", radial, read.optional("Coat", ZERO), read("Offset"))
    strand = apply("point_vector_to_world", read.context.layer(ALONG))
    return fields | {
        "roughness": roughness,
        "ior": read("IOR"),
        "inside": absorption,
        "beneath": beneath,
        "strand": strand,
    }


def _curves_info(read: Reading) -> Term:
    def part(channel: int) -> Callable[[], Term]:
        return lambda: apply("channel", read.context.layer(STRAND), channel)

    def along() -> Term:
        return apply("point_vector_to_world", read.context.layer(ALONG))

    def facing() -> Term:
        tangent = apply("normalize", along())
        return apply(
            "normalize", apply("cross_product", tangent, apply("cross_product", apply("point_incoming"), tangent))
        )

    return read.choose(
        Is_Strand=lambda: apply("greater_than", part(1)(), ZERO),
        Intercept=part(0),
        Length=part(1),
        Random=part(2),
        Thickness=lambda: apply("length", along()),
        Tangent_Normal=facing,
    )


NODES: dict[str, Callable[[Reading], Term]] = {"HAIR_INFO": _curves_info}

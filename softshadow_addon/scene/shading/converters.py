"""Nodes that turn values into other values."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ..snapshot import LUMINANCE, Array
from ..working_space import from_rec709
from .reading import Reading
from .terms import ONE, ZERO, Term, Unreadable, apply, constant, looked_up, luminance

TABLE_SIZE = 257  # Cycles samples a ramp or a curve at this many points.
COLDEST, HOTTEST = 800, 12_000  # kelvin, between which Cycles' Blackbody changes
_RENAMED = {"fraction": "fract", "scale": "multiply"}
_INTEGER_DIVISIONS = {"divide": "trunc", "divide_floor": "floor", "divide_ceil": "ceil", "divide_round": "round_away"}
# Each has the results for two inputs of 0 and 0, 0 and 1, 1 and 0, and 1 and 1.
_TRUTH_TABLES = {"AND": "0001", "OR": "0111", "NOT": "1100", "NAND": "1110", "NOR": "1000", "XNOR": "1001"}
_TRUTH_TABLES |= {"XOR": "0110", "IMPLY": "1101", "NIMPLY": "0010"}
_SPACES = {"RGB": "", "HSV": "hsv", "HSL": "hsl"}


def _clamped(term: Term, is_clamped: bool) -> Term:
    return apply("saturate", term) if is_clamped else term


def _math(read: Reading) -> Term:
    name = read.node.operation.lower()
    return _clamped(apply(_RENAMED.get(name, name), *read.all()), getattr(read.node, "use_clamp", False))


def _blend(kind: str, share: Term, a: Term, b: Term) -> Term:
    if kind in ("MIX", "ADD", "MULTIPLY", "SUBTRACT"):
        return apply("mix", share, a, b if kind == "MIX" else apply(kind.lower(), a, b))
    return apply(f"blend_{kind.lower()}", share, a, b)


def _mix(read: Reading) -> Term:
    node, (share, a, b) = read.node, read.all()
    if node.type == "MIX_RGB":
        return _clamped(_blend(node.blend_type, apply("saturate", share), a, b), node.use_clamp)
    is_color = node.data_type == "RGBA"
    mixed = _blend(node.blend_type if is_color else "MIX", _clamped(share, node.clamp_factor), a, b)
    return _clamped(mixed, is_color and node.clamp_result)


def _clamp(value: Term, low: Term, high: Term, in_any_order: bool) -> Term:
    if in_any_order:
        low, high = apply("minimum", low, high), apply("maximum", low, high)
    return apply("minimum", apply("maximum", value, low), high)


def _map_range(read: Reading) -> Term:
    kind, (value, start, end, low, high, *steps) = read.node.interpolation_type, read.all()
    share = apply("divide", apply("subtract", value, start), apply("subtract", end, start))
    if kind != "LINEAR":
        share = apply(kind.lower(), share, *steps)
    result = apply("mix", share, low, high)
    return _clamp(result, low, high, True) if read.node.clamp else result


def _ramp(read: Reading) -> Term:
    ramp = read.node.color_ramp
    table = np.array([ramp.evaluate(each) for each in np.linspace(0, 1, TABLE_SIZE)])
    columns = table[:, :3] if read.output == "Color" else table[:, [3, 3, 3]]
    return looked_up(read(0), columns, ramp.interpolation != "CONSTANT")


def _curves(read: Reading) -> Term:
    mapping, (share, value) = read.node.mapping, read.all()
    mapping.initialize()
    curves, places = list(mapping.curves), [point.location[0] for curve in mapping.curves for point in curve.points]
    low, high = min(places), max(places)
    steps = np.linspace(low, high, TABLE_SIZE).tolist()
    if len(curves) == 4:
        steps = [mapping.evaluate(curves[3], each) for each in steps]
    table = np.array([[mapping.evaluate(curve, each) for curve in (curves * 3)[:3]] for each in steps])
    place = apply("divide", apply("subtract", value, constant(low)), constant(high - low))
    return apply("mix", share, value, looked_up(place, table, goes_on=mapping.extend == "EXTRAPOLATED"))


def mapped(kind: str, vector: Term, location: Term, rotation: Term, scale: Term) -> Term:
    if kind == "TEXTURE":
        return apply("divide", apply("rotate_back", apply("subtract", vector, location), rotation), scale)
    if kind == "NORMAL":
        return apply("normalize", apply("rotate", apply("divide", vector, scale), rotation))
    turned = apply("rotate", apply("multiply", vector, scale), rotation)
    return apply("add", turned, location) if kind == "POINT" else turned


def _mapping(read: Reading) -> Term:
    kind = read.node.vector_type
    location = read("Location") if kind in ("POINT", "TEXTURE") else ZERO
    return mapped(kind, read("Vector"), location, read("Rotation"), read("Scale"))


def _vector_rotate(read: Reading) -> Term:
    kind, offset = read.node.rotation_type, apply("subtract", read("Vector"), read("Center"))
    if kind == "EULER_XYZ":
        turned = apply("rotate_back" if read.node.invert else "rotate", offset, read("Rotation"))
    else:
        axis = read("Axis") if kind == "AXIS_ANGLE" else constant(np.eye(3)["XYZ".index(kind[0])])
        turned = apply(
            "rotate_about", offset, axis, apply("multiply", read("Angle"), constant(1 - 2 * read.node.invert))
        )
    return apply("add", turned, read("Center"))


def _vector_transform(read: Reading) -> Term:
    start, end, kind, vector = read.node.convert_from, read.node.convert_to, read.node.vector_type.lower(), read(0)
    if "LIGHT" in (start, end):
        raise Unreadable("Vector Transform in a light's space")
    if start == end:
        return vector
    is_point = int(kind == "point")
    if start != "WORLD":
        vector = (
            apply("from_camera", vector, is_point) if start == "CAMERA" else apply(f"point_{kind}_to_world", vector)
        )
    if end != "WORLD":
        vector = apply("to_camera", vector, is_point) if end == "CAMERA" else apply(f"point_{kind}_to_object", vector)
    return apply("normalize", vector) if kind == "normal" and "CAMERA" in (start, end) else vector


def _normal(read: Reading) -> Term:
    own = apply("normalize", constant(read.node.outputs[0].default_value))
    return own if read.output == "Normal" else apply("dot_product", own, apply("normalize", read(0)))


def _integer_math(read: Reading) -> Term:
    name, numbers = read.node.operation.lower(), [apply("trunc", each) for each in read.all()]
    if rounding := _INTEGER_DIVISIONS.get(name):
        return apply(rounding, apply("divide", *numbers))
    if name == "power":
        return apply("trunc", apply("multiply", apply("power", *numbers), constant(1 + 1e-6)))
    return apply("subtract", ZERO, *numbers) if name == "negate" else apply(name, *numbers)


def _boolean_math(read: Reading) -> Term:
    first, second = (apply("greater_than", each, ZERO) for each in (read.all() * 2)[:2])
    table = [ONE if each == "1" else ZERO for each in _TRUTH_TABLES[read.node.operation]]
    return apply("mix", first, apply("mix", second, *table[:2]), apply("mix", second, *table[2:]))


def _component(read: Reading) -> Term:
    return apply("dot_product", read(0), apply("compare", apply("trunc", read(1)), constant((0, 1, 2)), ZERO))


def _space(read: Reading) -> str:
    return _SPACES[getattr(read.node, "mode", "HSV" if read.node.type.endswith("HSV") else "RGB")]


def _separate(read: Reading) -> Term:
    whole = apply(f"rgb_to_{space}", read(0)) if (space := _space(read)) else read(0)
    return apply("channel", whole, [each.name for each in read.node.outputs].index(read.source.output))


def _combine(read: Reading) -> Term:
    whole = apply("combine", *read.all())
    return apply(f"{space}_to_rgb", whole) if (space := _space(read)) else whole


@cache
def _blackbody_table() -> Array:
    """Planck's law in Rec. 709 with a luminance of 1, through the fit of the CIE's curves by Wyman et al. 2013."""
    wave = np.arange(380.0, 781, 2)

    def lobes(*each: tuple[float, float, float, float]) -> Array:
        return np.sum(
            [a * np.exp(-0.5 * ((wave - at) / np.where(wave < at, lo, hi)) ** 2) for a, at, lo, hi in each], 0
        )

    observer = [
        lobes((1.056, 599.8, 37.9, 31.0), (0.362, 442.0, 16.0, 26.7), (-0.065, 501.1, 20.4, 26.2)),
        lobes((0.821, 568.8, 46.9, 40.5), (0.286, 530.9, 16.3, 31.1)),
        lobes((1.217, 437.0, 11.8, 36.0), (0.681, 459.0, 26.0, 13.8)),
    ]
    spectra = wave**-5 / np.expm1(1.4388e7 / wave / np.linspace(COLDEST, HOTTEST, TABLE_SIZE)[:, None])
    to_rgb = [(3.2406, -1.5372, -0.4986), (-0.9689, 1.8758, 0.0415), (0.0557, -0.2040, 1.0570)]
    rgb = spectra @ np.transpose(observer) @ np.transpose(to_rgb)
    return rgb / (rgb @ LUMINANCE)[:, None]


def blackbody_color(kelvin: Term) -> Term:
    place = apply("divide", apply("subtract", kelvin, constant(COLDEST)), constant(HOTTEST - COLDEST))
    return looked_up(place, (_blackbody_table() @ from_rec709()).clip(0))


def _plainly(operation: str) -> Callable[[Reading], Term]:
    return lambda read: apply(operation, *read.all())


NODES: dict[str, Callable[[Reading], Term]] = {
    "MATH": _math,
    "VECT_MATH": _math,
    "BOOLEAN_MATH": _boolean_math,
    "INTEGER_MATH": _integer_math,
    "FunctionNodeGetVectorComponent": _component,
    "NORMAL": _normal,
    "MIX": _mix,
    "MIX_RGB": _mix,
    "CLAMP": lambda read: _clamp(read(0), read(1), read(2), read.node.clamp_type == "RANGE"),
    "MAP_RANGE": _map_range,
    "VALTORGB": _ramp,
    **dict.fromkeys(("CURVE_RGB", "CURVE_VEC", "CURVE_FLOAT"), _curves),
    "MAPPING": _mapping,
    "VECTOR_ROTATE": _vector_rotate,
    "VECT_TRANSFORM": _vector_transform,
    **dict.fromkeys(("SEPXYZ", "SEPARATE_COLOR", "SEPRGB", "SEPHSV"), _separate),
    **dict.fromkeys(("COMBXYZ", "COMBINE_COLOR", "COMBRGB", "COMBHSV"), _combine),
    "INVERT": lambda read: apply("mix", read(0), read(1), apply("subtract", ONE, read(1))),
    "RGBTOBW": lambda read: luminance(read(0)),
    "GAMMA": _plainly("gamma"),
    "BRIGHTCONTRAST": _plainly("bright_contrast"),
    "HUE_SAT": _plainly("hue_saturation"),
    "BLACKBODY": lambda read: blackbody_color(read(0)),
}

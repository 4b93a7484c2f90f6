"""Nodes that tell of the point, the object and the ray."""

from collections.abc import Callable
from dataclasses import replace

from ... import constants
from .reading import ANY, CAMERA, SHADOW, Reading
from .terms import ONE, ZERO, Term, Unreadable, apply, constant

ANY_DISTANCE = 10.0  # An Ambient Occlusion node with no distance has the world's, which is this by default.
_KINDS = ("Camera", "Shadow", "Diffuse", "Glossy", "Singular", "Reflection", "Transmission")
_PATH_FLAGS = {f"Is {kind} Ray": getattr(constants, f"PATH_{kind.upper()}") for kind in _KINDS} | {
    "Is Volume Scatter Ray": 0
}
_DEPTHS = ("Ray Depth", "Diffuse Depth", "Glossy Depth", "Transmission Depth")


def _of_point(name: str) -> Callable[[], Term]:
    return lambda: apply(f"point_{name}")


def _texture_coordinate(read: Reading) -> Term:
    def of_object() -> Term:
        if (other := read.node.object) is None:
            return apply("point_local")
        rows = tuple(tuple(row) for row in other.matrix_world.inverted_safe()[:3])
        return Term("transform", (apply("point_position"),), rows)

    return read.choose(
        Generated=read.generated,
        UV=read.uv,
        Object=of_object,
        Normal=lambda: apply("point_normal_to_object", read.normal()),
        Reflection=lambda: apply("reflect", apply("subtract", ZERO, apply("point_incoming")), read.normal()),
    )


def _geometry(read: Reading) -> Term:
    on_lamp = {"Parametric": read.uv} if read.context.is_lamp else {}
    return read.choose(
        Position=_of_point("position"),
        Normal=read.normal,
        True_Normal=_of_point("true_normal"),
        Tangent=lambda: radial_tangent(read),
        Incoming=_of_point("incoming"),
        Backfacing=_of_point("backfacing"),
        **on_lamp,
    )


def _attribute(read: Reading) -> Term:
    node = read.node
    if getattr(node, "attribute_type", "GEOMETRY") != "GEOMETRY":
        raise Unreadable("an attribute of the object, its instancer or the view layer")
    name = node.attribute_name if node.type == "ATTRIBUTE" else node.layer_name or ":color"
    layer = read.context.layer(name)
    if read.output == "Alpha":
        return apply("point_layer_alpha", *layer.arguments) if layer.arguments else ONE
    return apply("average", layer) if read.output == "Fac" else layer


def _object_info(read: Reading) -> Term:
    return read.choose(
        Location=_of_point("location"),
        Color=_of_point("object_color"),
        Alpha=_of_point("object_alpha"),
        Object_Index=_of_point("object_index"),
        Random=_of_point("object_random"),
        Material_Index=lambda: constant(getattr(read.context.owner, "pass_index", 0)),
    )


def _light_path(read: Reading) -> Term:
    """Cycles evaluates a light for a shadow ray with none of the flags set."""
    ray, name = read.context.ray, read.output
    if name == "Ray Length":
        return apply("point_ray_length")
    if name not in _PATH_FLAGS and name not in _DEPTHS:
        raise Unreadable(f"Light Path > {name}")
    if ray == ANY:
        return (
            apply("point_path_flag", _PATH_FLAGS[name])
            if name in _PATH_FLAGS
            else apply("point_path_depth", _DEPTHS.index(name))
        )
    return (
        ONE
        if {"Is Camera Ray": ray == CAMERA, "Is Shadow Ray": ray == SHADOW, "Ray Depth": ray != CAMERA}.get(name)
        else ZERO
    )


def _ask_for_rays(read: Reading, socket: str, field: str, **more: bool) -> None:
    """One pass casts the rays for all materials, so each may have one length for each of the two nodes."""
    context, length = read.context, read.source.input(socket).number()
    if context.occlusion is None:
        raise Unreadable(f"the node {read.node.bl_label}")
    if length is None or getattr(context.occlusion, field) not in (0, length or ANY_DISTANCE):
        raise Unreadable(f"{read.node.bl_label} with a {socket} that varies")
    if length or field == "distance":
        context.occlusion = replace(context.occlusion, **{field: length or ANY_DISTANCE}, **more)  # type: ignore[arg-type]


def _ambient_occlusion(read: Reading) -> Term:
    _ask_for_rays(read, "Distance", "distance", is_inside=read.node.inside, is_local=read.node.only_local)
    return (
        apply("point_occlusion") if read.output == "AO" else apply("multiply", read("Color"), apply("point_occlusion"))
    )


def _bevel(read: Reading) -> Term:
    _ask_for_rays(read, "Radius", "bevel")
    return apply("point_bevel", read("Normal", read.normal))


def radial_tangent(read: Reading, axis: str = "Z") -> Term:
    around = apply(
        "cross_product", constant([each == axis for each in "XYZ"]), apply("subtract", read.generated(), constant(0.5))
    )
    return _across(read, apply("point_normal_to_world", around))


def _across(read: Reading, vector: Term) -> Term:
    return apply("cross_product", read.normal(), apply("normalize", apply("cross_product", vector, read.normal())))


def _tangent(read: Reading) -> Term:
    if read.node.direction_type == "RADIAL":
        return radial_tangent(read, read.node.axis)
    if read.context.ray not in (CAMERA, ANY):
        raise Unreadable("a UV map's tangent outside a BSDF")
    return apply(
        "point_tangent_normal", constant((1, 0, 0)), ONE, read.normal(), *read.slopes(read.uv(read.node.uv_map))
    )


def _light_falloff(read: Reading) -> Term:
    return apply("point_falloff", *read.all(), ("Quadratic", "Linear", "Constant").index(read.output))


def _layer_weight(read: Reading) -> Term:
    return apply(f"point_layer_{read.output.lower()}", read("Blend"), read("Normal", read.normal))


def _normal_map(read: Reading) -> Term:
    color, node = read("Color"), read.node
    is_flat = node.space == "TANGENT" and (value := color.value) is not None and tuple(value) == (0.5, 0.5, 1)
    if is_flat or read.context.ray not in (CAMERA, ANY):
        return read.normal()
    vector = apply("multiply_add", color, constant(2), constant(-1))
    if getattr(node, "convention", "") == "DIRECTX":
        vector = apply("multiply", vector, constant((1, -1, 1)))
    if node.space == "TANGENT":
        return apply(
            "point_tangent_normal", vector, read("Strength"), read.normal(), *read.slopes(read.uv(node.uv_map))
        )
    if node.space.startswith("BLENDER"):
        vector = apply("multiply", vector, constant((1, -1, -1)))
    vector = apply("point_normal_to_world" if node.space.endswith("OBJECT") else "normalize", vector)
    return apply("point_shading_normal", vector, read("Strength"), read.normal())


def _bump(read: Reading) -> Term:
    distance = apply("multiply", read("Distance"), constant(1 - 2 * read.node.invert))
    return read.bumped(read("Height"), distance, read("Strength"), read("Normal", read.normal))


def _displacement(read: Reading) -> Term:
    height = apply("multiply", apply("subtract", read("Height"), read("Midlevel")), read("Scale"))
    normal = read("Normal", read.normal)
    if read.node.space == "OBJECT":
        normal = apply("point_vector_to_world", apply("point_normal_to_object", normal))
    return apply("multiply", normal, height)


def _vector_displacement(read: Reading) -> Term:
    if read.node.space == "TANGENT":
        raise Unreadable("Vector Displacement in tangent space")
    offset = apply("multiply", apply("subtract", read("Vector"), read("Midlevel")), read("Scale"))
    return apply("point_vector_to_world", offset) if read.node.space == "OBJECT" else offset


NODES: dict[str, Callable[[Reading], Term]] = {
    "TEX_COORD": _texture_coordinate,
    "UVMAP": lambda read: read.uv(read.node.uv_map),
    "NEW_GEOMETRY": _geometry,
    "ATTRIBUTE": _attribute,
    "VERTEX_COLOR": _attribute,
    "OBJECT_INFO": _object_info,
    "LIGHT_PATH": _light_path,
    "LIGHT_FALLOFF": _light_falloff,
    "FRESNEL": lambda read: apply("point_fresnel", read("IOR"), read("Normal", read.normal)),
    "LAYER_WEIGHT": _layer_weight,
    "NORMAL_MAP": _normal_map,
    "AMBIENT_OCCLUSION": _ambient_occlusion,
    "BEVEL": _bevel,
    "TANGENT": _tangent,
    "BUMP": _bump,
    "DISPLACEMENT": _displacement,
    "VECTOR_DISPLACEMENT": _vector_displacement,
}

"""Nodes that tell of the point, the object and the ray."""

from collections.abc import Callable
from dataclasses import replace

from ... import constants
from ..attributes import Attribute
from .reading import ANY, CAMERA, DIFFUSE, GLOSSY, SHADOW, Reading
from .terms import ONE, ZERO, Term, Unreadable, apply, constant, transformed

ANY_DISTANCE = 10.0  # An Ambient Occlusion node with no distance has the world's, which is this by default.
# It holds only for a material with true displacement.
UNDISPLACED_BASE = "the undisplaced base of its Normal Map"
NARROWEST_FILTER = 0.01  # Over a smaller share of a pixel, a height's slope is mostly rounding.
_KINDS = ("Camera", "Shadow", "Diffuse", "Glossy", "Singular", "Reflection", "Transmission")
_PATH_FLAGS = {f"Is {kind} Ray": getattr(constants, f"PATH_{kind.upper()}") for kind in _KINDS} | {
    "Is Volume Scatter Ray": 0
}
_DEPTHS = ("Ray Depth", "Diffuse Depth", "Glossy Depth", "Transmission Depth")
_SET_FOR = {  # These outputs of Light Path are 1 for each kind of ray.
    CAMERA: ("Is Camera Ray",),
    SHADOW: ("Is Shadow Ray", "Ray Depth"),
    DIFFUSE: ("Is Diffuse Ray", "Is Reflection Ray", "Ray Depth", "Diffuse Depth"),
    GLOSSY: ("Is Glossy Ray", "Is Reflection Ray", "Ray Depth", "Glossy Depth"),
}


def _of_point(name: str) -> Callable[[], Term]:
    return lambda: apply(f"point_{name}")


def _is_world(read: Reading) -> bool:
    """Its points are directions, and its UVs are the window's."""
    return bool(read.context.owner.id_type == "WORLD")


def _in_camera_space(read: Reading) -> Term:
    return apply("to_camera", apply("point_position"), int(not _is_world(read)))


def _refuse_instancer(read: Reading) -> None:
    if read.node.from_instancer:
        raise Unreadable("texture coordinates From Instancer")


def _uv_map(read: Reading) -> Term:
    _refuse_instancer(read)
    return read.uv(read.node.uv_map)


def _camera_data(read: Reading) -> Term:
    place = _in_camera_space(read)
    return read.choose(
        View_Vector=lambda: apply("normalize", place),
        View_Z_Depth=lambda: apply("channel", place, 2),
        View_Distance=lambda: apply("length", place),
    )


def _scene_time(read: Reading) -> Term:
    surroundings = read.context.surroundings
    return constant(surroundings.frame() if read.output == "Frame" else surroundings.seconds())


def _texture_coordinate(read: Reading) -> Term:
    def of_object() -> Term:
        if (other := read.node.object) is None:
            return apply("point_local")
        return transformed(apply("point_position"), other.matrix_world.inverted_safe()[:3])

    if read.output in ("Generated", "UV"):
        _refuse_instancer(read)
    return read.choose(
        Generated=read.generated,
        UV=read.uv,
        Object=of_object,
        Camera=lambda: _in_camera_space(read),
        Window=lambda: read.uv() if _is_world(read) else apply("to_window", apply("point_position")),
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
        Pointiness=lambda: read.context.layer(":pointiness"),
        Random_Per_Island=lambda: read.context.layer(":island"),
        **on_lamp,
    )


def _attribute(read: Reading) -> Term:
    node = read.node
    name = node.attribute_name if node.type == "ATTRIBUTE" else node.layer_name or ":color"
    if (kind := getattr(node, "attribute_type", "GEOMETRY")) == "GEOMETRY":
        color = read.context.layer(name)
        alpha = apply("point_layer_alpha", *color.arguments) if color.arguments else ONE
    else:
        color, alpha = _outer_attribute(read, kind, name)
    return alpha if read.output == "Alpha" else apply("average", color) if read.output == "Fac" else color


def _outer_attribute(read: Reading, kind: str, name: str) -> tuple[Term, Term]:
    """Returns the colour and the alpha of an attribute that is not the mesh's."""
    context = read.context
    if kind not in ("OBJECT", "INSTANCER", "VIEW_LAYER"):
        raise Unreadable("an attribute of a light")
    is_shared = kind == "VIEW_LAYER"
    found = (
        context.surroundings.of_view_layer(name) if is_shared else context.attribute(Attribute(name, kind != "OBJECT"))
    )
    if isinstance(found, int):
        return apply("point_attribute", constant(found), 0), apply("point_attribute", constant(found), 1)
    return constant(found), constant(found[3])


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
    ray, name, read.context.asks_for_ray = read.context.ray, read.output, True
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
    return ONE if name in _SET_FOR.get(ray, ("Ray Depth",)) else ZERO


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
    if read.source.input("Normal").node:
        read.context.omitted.add("the Normal input of Ambient Occlusion")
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
    (strength, smoothing), power = read.all(), ("Quadratic", "Linear", "Constant").index(read.output)
    if power == 0 and smoothing.equals(0):
        return strength
    return apply("multiply", strength, apply("point_falloff", ONE, smoothing, power))


def _layer_weight(read: Reading) -> Term:
    return apply(f"point_layer_{read.output.lower()}", read("Blend"), read("Normal", read.normal))


def _normal_map(read: Reading) -> Term:
    color, node = read("Color"), read.node
    is_flat = node.space == "TANGENT" and (value := color.value) is not None and tuple(value) == (0.5, 0.5, 1)
    if is_flat or read.context.ray not in (CAMERA, ANY):
        return read.normal()
    if getattr(node, "base", "") == "ORIGINAL" and node.space == "TANGENT":
        read.context.omitted.add(UNDISPLACED_BASE)
    if color.operation == "image" and read.context.ray == CAMERA:
        color = replace(color, operation="normal_image")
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
    if (width := read.optional("Filter Width", ONE)) is not ONE:
        width = apply("maximum", width, constant(NARROWEST_FILTER))
    return read.bumped(read("Height"), distance, read("Strength"), read("Normal", read.normal), width)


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
    "UVMAP": _uv_map,
    "CAMERA": _camera_data,
    "INPUT_SCENE_TIME": _scene_time,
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

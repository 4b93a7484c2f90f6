"""Image, IES and procedural textures."""

from collections.abc import Callable

import bpy

from ..images import MissingImage, left_out_of
from ..node_graph import ImageTexture
from .converters import mapped
from .reading import Reading
from .terms import ZERO, Term, Unreadable, apply, constant, transformed

# In the orders of glsl/nodes/image_lib.glsl, noise_lib.glsl, voronoi_lib.glsl and pattern_lib.glsl.
_EXTENSIONS = ("REPEAT", "EXTEND", "CLIP", "MIRROR")
_NOISES = ("FBM", "MULTIFRACTAL", "HETERO_TERRAIN", "HYBRID_MULTIFRACTAL", "RIDGED_MULTIFRACTAL")
_FEATURES = ("F1", "F2", "SMOOTH_F1", "DISTANCE_TO_EDGE")
_METRICS = ("EUCLIDEAN", "MANHATTAN", "CHEBYCHEV", "MINKOWSKI")
_GRADIENTS = ("LINEAR", "QUADRATIC", "EASING", "DIAGONAL", "RADIAL", "SPHERICAL", "QUADRATIC_SPHERE")
_PROFILES = ("SIN", "SAW", "TRI")


def _vector(read: Reading, default: Callable[[], Term] | None = None) -> Term:
    """Returns a texture's coordinates, after the mapping that it has of its own in the sidebar."""
    vector, own = read("Vector", default or read.generated), getattr(read.node, "texture_mapping", None)
    if own and (axes := (own.mapping_x, own.mapping_y, own.mapping_z)) != ("X", "Y", "Z"):
        vector = transformed(vector, [[float(axis == each) for each in "XYZW"] for axis in axes])
    if own is None or (not any(own.translation) and not any(own.rotation) and tuple(own.scale) == (1, 1, 1)):
        return vector
    return mapped(own.vector_type, vector, *(constant(each[:]) for each in (own.translation, own.rotation, own.scale)))


def _optional(read: Reading, name: str) -> Term:
    return read.optional(name, ZERO)


def _sampled(picture: ImageTexture, uv: Term, extension: str, is_smooth: bool, is_alpha: bool) -> Term:
    texels = ((0.0,) * 4, (float(_EXTENSIONS.index(extension)), float(is_smooth), float(picture.is_encoded), 0.0))
    return Term("image", (uv, int(is_alpha)), texels, picture)


def _tiles(read: Reading) -> dict[int, ImageTexture]:
    node, surroundings = read.node, read.context.surroundings
    uses_alpha = len(node.outputs) > 1 and node.outputs[1].is_linked
    try:
        tiles = surroundings.images.read(node.image, node.image_user, uses_alpha, surroundings.frame)
    except MissingImage as error:
        raise Unreadable(str(error)) from None
    read.context.omitted.update(left_out_of(node.image.original, node.interpolation))
    return tiles


def _image(read: Reading) -> Term:
    node, tiles, vector = read.node, _tiles(read), _vector(read, read.uv)
    options = node.interpolation != "Closest", read.output == "Alpha"
    if node.image.source == "TILED":
        total = ZERO
        for number, picture in tiles.items():
            uv = apply("subtract", vector, constant(((number - 1001) % 10, (number - 1001) // 10, 0)))
            tile = _sampled(picture, uv, node.extension, *options)
            total = apply("add", total, apply("multiply", tile, apply("in_unit_square", uv)))
        return total
    (picture,) = tiles.values()
    if node.projection != "BOX":
        uv = vector if node.projection == "FLAT" else apply(f"{node.projection.lower()}_uv", vector)
        return _sampled(picture, uv, node.extension, *options)
    normal, total = apply("point_normal_to_object", read.normal()), ZERO
    shares = apply("box_shares", normal, constant(node.projection_blend))
    for axis in range(3):
        side = _sampled(picture, apply("box_uv", vector, normal, axis), node.extension, *options)
        total = apply("add", total, apply("multiply", side, apply("channel", shares, axis)))
    return total


def _environment(read: Reading) -> Term:
    if read.node.projection != "EQUIRECTANGULAR":
        raise Unreadable("a mirror ball")
    uv = apply("equirectangular_uv", _vector(read, lambda: apply("point_position")))
    return _sampled(next(iter(_tiles(read).values())), uv, "REPEAT", read.node.interpolation != "Closest", False)


def _ies(read: Reading) -> Term:
    try:
        picture, brightest = read.context.surroundings.images.read_ies(read.node, read.context.owner.original.library)
    except MissingImage as error:
        raise Unreadable(str(error)) from None
    direction = read("Vector", lambda: apply("point_normal_to_object", apply("point_incoming")))
    profile = _sampled(picture, apply("ies_uv", direction), "EXTEND", True, False)
    return apply("multiply", profile, apply("multiply", read("Strength"), constant(brightest)))


def _place(read: Reading, dimensions: int) -> tuple[Term, Term]:
    return _vector(read) if dimensions > 1 else ZERO, _optional(read, "W")


def _noise(read: Reading) -> Term:
    node, dimensions = read.node, int(read.node.noise_dimensions[0])
    scale, distortion = read("Scale"), read("Distortion")
    octaves = apply("combine", read("Detail"), read("Roughness"), read("Lacunarity"))
    more = apply("combine", _optional(read, "Offset"), _optional(read, "Gain"), distortion)
    options = dimensions, _NOISES.index(node.noise_type), int(node.normalize), 3 if read.output == "Color" else 1
    return apply("noise", *_place(read, dimensions), scale, octaves, more, *options)


def _white_noise(read: Reading) -> Term:
    dimensions = int(read.node.noise_dimensions[0])
    color = apply("white_noise", _optional(read, "Vector"), _optional(read, "W"), dimensions)
    return color if read.output == "Color" else apply("channel", color, 0)


def _voronoi(read: Reading) -> Term:
    node, dimensions = read.node, int(read.node.voronoi_dimensions[0])
    if dimensions == 4 or node.feature not in _FEATURES:
        raise Unreadable("Voronoi in 4D" if dimensions == 4 else "Voronoi's N-Sphere Radius")
    vector, w = _place(read, dimensions)
    octaves = apply("combine", read("Detail"), read("Roughness"), read("Lacunarity"))
    cells = apply("combine", read("Randomness"), _optional(read, "Smoothness"), _optional(read, "Exponent"))
    metric = _METRICS.index(node.distance) if dimensions > 1 and node.feature != "DISTANCE_TO_EDGE" else 0
    output = ("Distance", "Color", "Position", "W").index(read.output)
    has_new_hash = bpy.app.version >= (5, 0) and dimensions > 1  # No property tells.
    options = dimensions, _FEATURES.index(node.feature), metric, int(node.normalize), int(has_new_hash), output
    return apply("voronoi", vector if dimensions > 1 else w, read("Scale"), octaves, cells, *options)


def _wave(read: Reading) -> Term:
    node, is_rings = read.node, read.node.wave_type == "RINGS"
    axis = "XYZ".find(node.rings_direction if is_rings else node.bands_direction)
    inputs = [read(name) for name in ("Distortion", "Detail", "Detail Scale", "Detail Roughness", "Phase Offset")]
    place = apply("multiply", _vector(read), read("Scale"))
    return apply("wave", place, *inputs, int(is_rings), axis, _PROFILES.index(node.wave_profile))


def _checker(read: Reading) -> Term:
    share = apply("checker", apply("multiply", _vector(read), read("Scale")))
    return apply("mix", share, read("Color2"), read("Color1")) if read.output == "Color" else share


def _brick(read: Reading) -> Term:
    node = read.node
    sizes = apply("combine", read("Brick Width"), read("Row Height"), read("Bias"))
    rows = constant((node.offset, node.squash, 0)), constant((node.offset_frequency, node.squash_frequency, 0))
    place = apply("multiply", _vector(read), read("Scale"))
    found = apply("brick", place, sizes, read("Mortar Size"), read("Mortar Smooth"), *rows)
    tint, mortar = apply("channel", found, 0), apply("channel", found, 1)
    if read.output != "Color":
        return mortar
    return apply("mix", mortar, apply("mix", tint, read("Color1"), read("Color2")), read("Mortar"))


def _magic(read: Reading) -> Term:
    place = apply("multiply", _vector(read), read("Scale"))
    color = apply("magic", place, read("Distortion"), read.node.turbulence_depth)
    return color if read.output == "Color" else apply("average", color)


NODES: dict[str, Callable[[Reading], Term]] = {
    "TEX_IMAGE": _image,
    "TEX_ENVIRONMENT": _environment,
    "TEX_IES": _ies,
    "TEX_NOISE": _noise,
    "TEX_WHITE_NOISE": _white_noise,
    "TEX_VORONOI": _voronoi,
    "TEX_WAVE": _wave,
    "TEX_CHECKER": _checker,
    "TEX_BRICK": _brick,
    "TEX_MAGIC": _magic,
    "TEX_GRADIENT": lambda read: apply("gradient_texture", _vector(read), _GRADIENTS.index(read.node.gradient_type)),
}

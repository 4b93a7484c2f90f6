"""Tiny scenes whose light has a closed form. In each, the camera looks straight down on a floor, past an unseen roof.

The plain scene tests a method: it has one roof and one lamp. The crowded one tests the rays. Its roof is tiled from
many meshes, their instances and a cut-out, and each colour channel holds another kind of light: red comes from an
emissive mesh, green from the lamp, and blue from a wall that a level sun lights.
"""

from dataclasses import replace

import numpy as np

from ..scene.emitters import Owner, read_emitters
from ..scene.meshes import mesh_of
from ..scene.shading.bsdf import plain_bsdf
from ..scene.shading.terms import ONE, apply, constant, graph_of
from ..scene.snapshot import (
    Array,
    Bounces,
    Flag,
    Geometry,
    Kind,
    Light,
    Material,
    Mesh,
    Model,
    Snapshot,
    View,
    placement,
)

SIZE = (96, 48)
LAMP = Light("Lamp", Kind.RECTANGLE, (90.0, 60.0, 30.0), (0.2, 0.1, 3.0), axis_v=(0.0, -1.0, 0.0), half_size=(0.6, 0.2))
ROOF = 1.2  # Its height. It ends at x = 0.
EYE, FOCAL = 4.0, 2.0
PANEL = replace(LAMP, position=(0.5, -0.6, 2.6), half_size=(0.3, 0.25))  # The emissive mesh has this shape,
PANEL_RADIANCE = 30.0  # and this radiance.
SUN = Light("Sun", Kind.SUN, (0.0, 0.0, 12.0), axis_v=(0.0, 0.0, -1.0), direction=(0.0, 1.0, 0.0))
WALL = np.array([(-9, 1.6, 0), (9, 1.6, 0), (9, 1.6, 2.5), (-9, 1.6, 2.5)])
WALL_ALBEDO = 0.8
TILES = 6  # The roof has this many along each side.
_SQUARE = np.array([(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)])


def snapshot() -> Snapshot:
    floor = Model(_quads(6 * _SQUARE - (3, 3, 0)), (Material((1.0, 1.0, 1.0)),))
    roof = Model(_quads(3 * _SQUARE - (3, 1.5, -ROOF)), (Material(),))
    return Snapshot((0.0, 0.0, 0.0), _geometry([(floor, np.zeros(3)), (roof, np.zeros(3))]), (LAMP,))


def crowded_snapshot() -> Snapshot:
    def model(corners: Array, albedo: tuple[float, float, float] = (0, 0, 0), **graphs: object) -> Model:
        return Model(_quads(corners), (Material(bsdf=plain_bsdf(albedo), **graphs),))  # type: ignore[arg-type]

    panel = (2 * _SQUARE - (1, 1, 0)) * (*PANEL.half_size, 0) + PANEL.position
    objects = [
        (model(6 * _SQUARE - (3, 3, 0), (1, 1, 1)), np.zeros(3)),
        (model(panel, emission=graph_of(constant((PANEL_RADIANCE, 0, 0)))), np.zeros(3)),
        (model(WALL, (0, 0, WALL_ALBEDO)), np.zeros(3)),
    ]
    # Each mesh lies elsewhere in its own space, so a face that lands in another's BVH leaves a hole in the roof.
    side, quarters = 3 / TILES, np.concatenate([(_SQUARE + corner) / 2 for corner in _SQUARE])
    for row in range(TILES):
        offsets = np.random.default_rng(row).integers(-8, 8, (2, 3))
        meshes = [model(side * quarters + offset) for offset in offsets]
        for column in range(TILES - 1):
            objects.append((meshes[column % 2], (side * column - 3, side * row - 1.5, ROOF) - offsets[column % 2]))
    # The last strip reaches far past the roof's edge, and is cut out there.
    beyond = apply("greater_than", apply("dot_product", apply("point_local"), constant((1, 0, 0))), constant(0))
    cut_out = graph_of(apply("multiply", beyond, ONE))
    strip = model(3 * _SQUARE - (side, 1.5, -ROOF), to_shadow=cut_out, to_rays=cut_out)
    geometry = replace(_geometry([*objects, (strip, np.zeros(3))]), bounces=Bounces(1, 1, clamp=0))
    (emissive,) = read_emitters(geometry, {placement(1, 1): Owner("Panel", None, None, Flag.SCATTERED)}, {}, [])
    return Snapshot((0.0, 0.0, 0.0), geometry, (replace(LAMP, color=(0.0, 90.0, 0.0)), emissive, SUN))


def view() -> View:
    to_view, projection = np.eye(4), np.diag([FOCAL, FOCAL * SIZE[0] / SIZE[1], -1.2, 0])
    to_view[2, 3], projection[2, 3], projection[3, 2] = -EYE, -2.2, -1  # It is clipped at 1 and 11.
    return View(to_view, projection, SIZE)


def light() -> Array:
    """The plain scene's picture: (height, width, 3), bottom row first."""
    return _past_the_roof(LAMP)[..., None] * LAMP.color / (4 * np.pi * np.prod(LAMP.half_size))


def crowded_light() -> Array:
    """The crowded scene's picture. The floor is white, so it shows each source's radiance times its form factor."""
    wall = SUN.color[2] * WALL_ALBEDO / np.pi * _form_factor(WALL[:, None, None])
    return np.dstack([PANEL_RADIANCE * _past_the_roof(PANEL), light()[..., 0], wall])


def _quads(corners: Array) -> Mesh:
    triangles = np.arange(len(corners), dtype=np.int32).reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
    return mesh_of(corners.astype(np.float32), np.zeros(corners.shape, np.float32), {}, {0: triangles})


def _geometry(objects: list[tuple[Model, Array]]) -> Geometry:
    """Each model stands at its place. The camera sees only the first, and bounce light only the first three."""
    models, ids = tuple(dict.fromkeys(model for model, _ in objects)), np.arange(len(objects))
    numbers = np.array([models.index(model) for model, _ in objects])
    matrix = np.array([np.c_[np.eye(3), place] for _, place in objects])
    flags = Flag.CASTS + Flag.SEEN * (ids == 0) + Flag.DIFFUSE * (ids < 3)
    return Geometry(models, numbers, matrix, flags, ids, ids, np.zeros((len(ids), 2, 4)))


def _floor() -> Array:
    x, y = np.meshgrid(*((2 * np.arange(side) + 1 - side) / SIZE[0] * EYE / FOCAL for side in SIZE))
    return np.dstack([x, y, 0 * x])


def _past_the_roof(lamp: Light) -> Array:
    """The form factor of a level rectangle above the roof, of which each point of the floor sees a rectangle."""
    (x, y, height), (half_x, half_y), floor = lamp.position, lamp.half_size, _floor()
    left = (floor[..., 0] * (1 - height / ROOF)).clip(x - half_x, x + half_x)
    corners = np.tile(np.array([(0, -half_y, 0), (0, half_y, 0)])[[0, 1, 1, 0], None, None], (1, *left.shape, 1))
    corners[:2, ..., 0], corners[2:, ..., 0] = left, x + half_x
    return _form_factor(corners + (0, y, height))


def _form_factor(corners: Array) -> Array:
    """Lambert's formula, for a polygon with these corners (n, height, width, 3) as each point of the floor sees it."""
    rays = corners - _floor()
    following = np.roll(rays, 1, 0)
    normals = np.cross(rays, following)
    sines = np.linalg.norm(normals, axis=-1)
    angles = np.arctan2(sines, (rays * following).sum(-1))
    return np.abs((angles * normals[..., 2] / np.maximum(sines, 1e-30)).sum(0)) / (2 * np.pi)

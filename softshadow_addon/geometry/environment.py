"""An environment map as lights: the greedy fit of Annen et al. 2008, samples, and its exact irradiance.

Directions are in the map's own space, so turning the world changes nothing here.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from itertools import chain
from typing import Any, TypeVar

import numpy as np

from ..scene.snapshot import LUMINANCE, Array, Environment, Light
from .vectors import unit

FACE = 32  # texels along a cube face. Each keeps its exact moments, so a sun is not rounded to this grid.
THRESHOLDS = (0.04, 0.07, 0.12, 0.2)  # the paper's t: all are tried, and the closest fit is kept
IRRADIANCE_ROWS = 64
FEWEST_LIGHTS = 6  # one per face
SHADOW_SHARPNESS = 24  # exponent of the cosine lobe that a fit is judged through: about 14 degrees wide

# Rows (right, up, forward) of each cube face.
CUBE = np.array([np.roll(np.diag([sign, 1, sign]), axis + 1, 1) for axis in range(3) for sign in (1, -1)], np.float64)

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Fit:
    """Distant rectangular lights, brightest first."""

    direction: Array  # (n, 3) unit, to the light
    axis_u: Array  # (n, 3) half its extent, at a distance of 1
    axis_v: Array
    power: Array  # (n, 3) radiance times solid angle


def _kept(function: Callable[..., T]) -> Callable[..., T]:
    """Computes once per map and arguments."""

    @wraps(function)
    def lookup(environment: Environment, *arguments: Any) -> T:
        if (key := (function.__name__, arguments)) not in environment.derived:
            environment.derived[key] = function(environment, *arguments)
        result: T = environment.derived[key]
        return result

    return lookup


def map_axes(light: Light) -> Array:
    """Rows X, Y and Z of the light's own space."""
    return np.array([light.axis_u, light.axis_v, np.negative(light.direction)])


def directions(u: Array, v: Array) -> Array:
    """Blender's equirectangular layout, with u and v from 0 to 1."""
    longitude, latitude = np.broadcast_arrays(math.pi - math.tau * u, math.pi * (v - 0.5))
    return np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], -1)


def _grid(rows: int) -> Array:
    return directions((np.arange(2 * rows) + 0.5) / (2 * rows), (np.arange(rows)[:, None] + 0.5) / rows)


def solid_angles(rows: int) -> Array:
    """Returns the solid angle of a texel in each row."""
    return np.diff(-np.cos(np.linspace(0, math.pi, rows + 1))) * math.pi / rows


def _power(radiance: Array) -> Array:
    return radiance * solid_angles(len(radiance))[:, None, None]


@_kept
def _cube(environment: Environment) -> Array:
    """Returns (6, FACE, FACE, 12): the power in RGB, and the luminous power's first (3) and second (6) moments."""
    repeat = math.ceil(4 * FACE / len(environment.radiance))  # This leaves no texel of the cube empty.
    radiance = environment.radiance.repeat(repeat, 0).repeat(repeat, 1)
    power, direction = _power(radiance).reshape(-1, 3).T, _grid(len(radiance)).reshape(-1, 3).T.copy()
    texel = _cube_texels(direction.astype(np.float32))
    weighted = direction * (LUMINANCE @ power)
    products = (weighted[i] * direction[j] for i, j in zip(*np.triu_indices(3), strict=True))
    sums = [np.bincount(texel, column, 6 * FACE**2) for column in chain(power, weighted, products)]
    return np.stack(sums, 1).reshape(6, FACE, FACE, 12)


def _cube_texels(direction: Array) -> Array:
    """Returns the cube's texel for each of (3, n) directions."""
    texel, size = np.zeros(direction.shape[1], np.int64), np.abs(direction).max(0)
    for face, axes in reversed(list(enumerate(CUBE.astype(direction.dtype)))):
        own = np.flatnonzero(axes[2] @ direction == size)
        x, y = ((axes[:2] @ direction[:, own] / size[own] + 1) * FACE / 2).astype(np.int64).clip(0, FACE - 1)
        texel[own] = (face * FACE + y) * FACE + x
    return texel


@_kept
def irradiance(environment: Environment) -> Array:
    """The luminance of a white diffuse surface, by its normal, in the map's layout."""
    flux = _cube(environment)[..., 3:6].reshape(6, FACE // 2, 2, FACE // 2, 2, 3).sum((2, 4)).reshape(-1, 3)
    lit = _grid(IRRADIANCE_ROWS).astype(np.float32) @ flux.T.astype(np.float32)
    return np.maximum(lit, 0, out=lit).sum(2) / math.pi


@_kept
def mean_color(environment: Environment) -> Array:
    """Returns the map's mean colour, scaled to a luminance of 1."""
    total = _cube(environment)[..., :3].sum((0, 1, 2))
    return total / (total @ LUMINANCE)


def sample(environment: Environment, points: Array, normals: Array) -> tuple[Array, Array]:
    """Directions in proportion to the light that they give to surfaces with these normals, and each one's weight."""
    power = _power(environment.radiance)
    rows = len(power)
    facing = np.full((16, 32), 0.05)  # No direction is left out: the normals are only a sample.
    if len(normals):
        facing += (_grid(16) @ normals.T).clip(0).mean(2)
    density = (power @ LUMINANCE) * facing[np.arange(rows) * 16 // rows][:, np.arange(2 * rows) * 16 // rows]
    y, v = _invert(density.sum(1)[None], points[:, 0])
    x, u = _invert(density[y], points[:, 1])
    weight = power[y, x] / density[y, x, None]
    return directions(u, v), weight / weight.mean(0).max()


def warp(density: Array, size: int) -> Array:
    """Returns (size, size, 3) directions that are distributed as the map's texels say, which are all above zero."""
    steps = (np.arange(size) + 0.5) / size
    rows, v = _invert(density.sum(1)[None], steps)
    total = np.c_[np.zeros(size), density[rows].cumsum(1)]
    edges = np.linspace(0, 1, total.shape[1])
    return directions(np.array([np.interp(steps * each[-1], each, edges) for each in total]), v[:, None])


def _invert(density: Array, points: Array) -> tuple[Array, Array]:
    """Inverts one distribution per point: the bin, and the position from 0 to 1."""
    total = np.broadcast_to(density.cumsum(1), (len(points), density.shape[1]))
    target, each = points * total[:, -1], np.arange(len(points))
    index = (total < target[:, None]).sum(1).clip(0, total.shape[1] - 1)
    before = np.where(index > 0, total[each, index - 1], 0)
    return index, (index + (target - before) / (total[each, index] - before)) / total.shape[1]


@_kept
def fit_lights(environment: Environment, count: int) -> Fit:
    """Section 4.2. At most `count` lights, whose powers add up to the map's."""
    cube, count = _cube(environment), max(count, FEWEST_LIGHTS)
    probes = _grid(12).reshape(-1, 3)
    area = np.sqrt(1 - probes[:, 2] ** 2)

    def seen(direction: Array, power: Array) -> Array:
        return (probes @ direction.T).clip(0) ** SHADOW_SHARPNESS @ power

    texels = cube.reshape(-1, 12)
    truth = seen(unit(texels[:, 3:6]), texels[:, :3])

    def error(fit: Fit) -> float:
        offsets = [(u, v) for u in (-2 / 3, 0, 2 / 3) for v in (-2 / 3, 0, 2 / 3)]
        fitted = np.mean(
            [seen(unit(fit.direction + u * fit.axis_u + v * fit.axis_v), fit.power) for u, v in offsets], 0
        )
        return float(area @ ((fitted - truth) ** 2).sum(1))

    return min((_as_lights(_greedy(cube, count, threshold)) for threshold in THRESHOLDS), key=error)


def _greedy(cube: Array, count: int, threshold: float) -> Array:
    """Returns each light's share of the cube's twelve sums."""
    left, energy = cube.copy(), cube[..., :3] @ LUMINANCE
    along = (np.arange(FACE) + 0.5) * 2 / FACE - 1
    solid_angle = (1 + along**2 + along[:, None] ** 2) ** -1.5
    lights = []
    # What the bright lights leave is covered face by face, in up to half of the count.
    covers = max(FEWEST_LIGHTS, count // 2)
    for _ in range(count - covers):
        face, y, x = np.unravel_index((energy / solid_angle).argmax(), energy.shape)
        area = (face, *_grow(energy[face], int(y), int(x), threshold))
        # A residual stays, at the face's average, so that the light blends with what is around it.
        residual = solid_angle[area[1:]] * energy[face].sum() / solid_angle.sum()
        taken = (1 - residual / np.maximum(energy[area], 1e-300)).clip(0)
        if (taken * energy[area]).sum() < 0.1 * energy.sum() / count:
            break
        lights.append((left[area] * taken[..., None]).sum((0, 1)))
        left[area] *= 1 - taken[..., None]
        energy[area] *= 1 - taken
    regions = list(left)
    while len(regions) + len(lights) < count:
        need = [(each[..., :3] @ LUMINANCE).sum() * (max(each.shape[:2]) - 1) for each in regions]
        widest = regions.pop(int(np.argmax(need)))
        regions += np.array_split(widest, 2, int(widest.shape[1] > widest.shape[0]))
    return np.array(lights + [each.sum((0, 1)) for each in regions])


def _grow(energy: Array, y: int, x: int, threshold: float) -> tuple[slice, slice]:
    """Figure 6: a side moves out by a texel while that adds more than `threshold` of the light's energy."""
    bounds, total, grew = [y, y + 1, x, x + 1], energy[y, x], True
    while grew:
        grew = False
        for side, step in enumerate((-1, 1, -1, 1)):
            moved = bounds[side] + step
            if 0 <= moved <= FACE:
                line = min(moved, bounds[side])
                strip = energy[line, bounds[2] : bounds[3]] if side < 2 else energy[bounds[0] : bounds[1], line]
                if (added := strip.sum()) > threshold * (total + added):
                    bounds[side], total, grew = moved, total + added, True
    return slice(*bounds[:2]), slice(*bounds[2:])


def _as_lights(sums: Array) -> Fit:
    """Rectangles with the centre and the second moments of the energy that each light took."""
    energy = sums[:, :3] @ LUMINANCE
    order = np.argsort(-energy)[: np.count_nonzero(energy > 1e-9 * energy.sum())]
    sums, energy = sums[order], energy[order]
    direction, moments = unit(sums[:, 3:6]), np.zeros((len(sums), 3, 3))
    i, j = np.triu_indices(3)
    moments[:, i, j] = moments[:, j, i] = sums[:, 6:] / energy[:, None]
    across = np.eye(3) - direction[:, :, None] * direction[:, None]
    # Taking the direction's own moment away makes it the smallest eigenvalue even for a point.
    variance, axes = np.linalg.eigh(across @ moments @ across - direction[:, :, None] * direction[:, None])
    half = np.sqrt(3 * variance.clip(0))
    return Fit(direction, axes[:, :, 2] * half[:, 2:], axes[:, :, 1] * half[:, 1:2], sums[:, :3])

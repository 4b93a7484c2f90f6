"""Whether the view is indoors, and where the sky comes in. It only steers rays, so a wrong guess costs noise alone."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..constants import MAX_OPENINGS
from ..geometry.cells import concentric, sobol
from ..geometry.receivers import Receivers
from ..geometry.vectors import frame, homogeneous, unit
from ..gfx.meshes import GpuScene
from ..scene.snapshot import Array, Light
from .tracer import Bvh

RAYS = 64  # Each of a few hundred receivers casts this many.
INDOORS = 0.2  # A receiver is, if less than this share of its rays get out.
MOSTLY = 0.6  # The view is indoors if this share of the receivers is.
ROOMY = 0.2  # In a room, a typical ray goes at least this share of the receivers' spread.
STRAYS = 0.01  # This share of the hits may lie beyond each wall, as rays go out and hit something there.
WORTH_SPLITTING = 0.6  # An opening is split if its two halves have less than this share of its area.
MARGIN = 1.25  # Rays are still steered within this many times the room's box.
DARKEST = 1e-3  # the least openness
LIFT = 0.05  # pixels


@dataclass(frozen=True, eq=False)
class Room:
    to_box: Array  # (3, 4): the room reaches from -1 to 1
    openings: Array  # (n, 3, 3): each one's centre and two half axes, whose cross product points out
    openness: float  # the share of the sky that a typical surface sees
    has_portals: bool = False


def before_surveying(scene: GpuScene, bvh: Bvh) -> Iterator[None]:
    """Yields if the survey's shader is still to be compiled, and holds the nodes of cut-outs."""
    if bvh.has_alpha:
        defines = [*bvh.for_shader(scene)[0], "NEAREST"]
        yield from scene.device.before_compiling("lib/screen_vert", "rays/survey_frag", defines=defines)


def nearest_hits(scene: GpuScene, bvh: Bvh, origins: Array, directions: Array) -> Array:
    """Returns how far each ray goes to a solid caster, or infinity."""
    table = scene.device.pool.table
    rays = {"origins": table(homogeneous(origins, 0)), "directions": table(homogeneous(directions, 0))}
    defines, inputs = bvh.for_shader(scene)
    found = scene.device.run("rays/survey_frag", rays["origins"].size, "R32F", [*defines, "NEAREST"], **rays, **inputs)
    reach = found.read().ravel()[: len(origins)]
    return np.where(reach < 0, np.inf, reach)


def survey(scene: GpuScene, bvh: Bvh, receivers: Receivers, portals: tuple[Light, ...]) -> Room | None:
    """Returns None out of doors."""
    few = receivers.few
    if not len(few.pixel):
        return None
    normal, disc = unit(few.normal), concentric(sobol(RAYS * len(few.pixel))).reshape(-1, RAYS, 2)
    local = np.dstack([disc, np.sqrt((1 - (disc**2).sum(2)).clip(0))])
    directions = (local @ frame(normal, np.array([1.0, 0, 0]))).reshape(-1, 3)
    origins = (few.position + LIFT * few.pixel[:, None] * normal).repeat(RAYS, 0)
    reach = nearest_hits(scene, bvh, origins, directions)
    openness = np.isinf(reach).reshape(-1, RAYS).mean(1)
    if (is_indoors := openness < INDOORS).mean() < MOSTLY:
        return None
    around = few.position[is_indoors] - np.median(few.position[is_indoors], axis=0)
    # Deep in grass or leaves there is little sky too, but no openings, and rays are slow.
    if np.median(reach.reshape(-1, RAYS)[is_indoors]) < ROOMY * np.median(np.linalg.norm(around, axis=1)):
        return None

    is_hit, is_out = (is_indoors.repeat(RAYS) & test(reach) for test in (np.isfinite, np.isinf))
    hits = origins[is_hit] + directions[is_hit] * reach[is_hit, None]
    to_box = _box(np.r_[hits, origins[is_indoors.repeat(RAYS)]], normal[is_indoors])
    if portals:
        openings = _of_portals(portals, to_box)
    else:
        openings = _learned(homogeneous(origins[is_out], 1) @ to_box.T, directions[is_out] @ to_box[:, :3].T, to_box)
    return Room(to_box / MARGIN, openings, max(float(openness.mean()), DARKEST), bool(portals))


def _box(points: Array, normals: Array) -> Array:
    """Fits a box around most of the points, turned about Z as most of the walls are."""
    angle = np.angle(((normals[:, 0] + 1j * normals[:, 1]) ** 4).sum()) / 4
    turn = np.array([(math.cos(angle), math.sin(angle), 0), (-math.sin(angle), math.cos(angle), 0), (0, 0, 1)])
    low, high = np.quantile(points @ turn.T, [STRAYS, 1 - STRAYS], axis=0)
    half = np.maximum(high - low, 1e-3 * (high - low).max() + 1e-30) / 2
    return np.c_[turn, -(low + high) / 2] / half[:, None]


def _of_portals(portals: tuple[Light, ...], to_box: Array) -> Array:
    """Returns the openings of the portals that look largest from the middle of the room."""
    axes = np.array([(each.position, each.axis_u, each.axis_v) for each in portals])
    axes[:, 1:] *= np.array([each.half_size for each in portals])[:, :, None]
    outward = np.cross(axes[:, 1], axes[:, 2])
    axes[(outward * [each.direction for each in portals]).sum(1) > 0, 1] *= -1
    size = np.linalg.norm(outward, axis=1) / ((homogeneous(axes[:, 0], 1) @ to_box.T) ** 2).sum(1).clip(1)
    return axes[np.argsort(-size, kind="stable")[:MAX_OPENINGS]]


def _learned(origins: Array, directions: Array, to_box: Array) -> Array:
    """Rectangles on the box's faces, around the places where rays left it. The rays are in the box's space."""
    steps = (np.sign(directions) - origins) / np.where(directions == 0, np.nan, directions)
    steps = np.nan_to_num(steps, nan=np.inf)
    exits = origins + directions * steps.min(1, keepdims=True)
    face = 2 * steps.argmin(1) + (np.take_along_axis(directions, steps.argmin(1)[:, None], 1)[:, 0] > 0)
    groups = [(each, np.roll(exits[face == each], -(each // 2), 1)[:, 1:]) for each in np.unique(face)]
    while groups and len(groups) < MAX_OPENINGS:
        splits = [_split(points) for _, points in groups]
        best = max(range(len(groups)), key=lambda index: splits[index][0])
        if splits[best][0] <= 0:
            break
        groups[best : best + 1] = [(groups[best][0], half) for half in splits[best][1]]

    to_world, openings = np.linalg.inv(np.r_[to_box, [(0, 0, 0, 1)]])[:3], np.zeros((len(groups), 3, 3))
    for opening, (each, points) in zip(openings, groups, strict=True):
        (low, high), side = _around(points), 2 * (each % 2) - 1
        local = np.roll([(side, *(low + high) / 2), *np.diag([0, *(high - low) / 2 * (side, 1)])[1:]], each // 2, 1)
        opening[:] = np.c_[local, (1, 0, 0)] @ to_world.T
    return openings


def _around(points: Array) -> tuple[Array, Array]:
    """The fewer they are, the further the opening may reach past them."""
    low, high = points.min(0), points.max(0)
    margin = (high - low) * (0.02 + 2 / len(points)) + 0.1 / len(points)
    return low - margin, high + margin


def _split(points: Array) -> tuple[float, list[Array]]:
    """The area that splitting them at their widest gap is worth, and the halves."""

    def area(some: Array) -> float:
        low, high = _around(some)
        return float((high - low).prod())

    if len(points) < 2:
        return 0, []
    ordered = np.sort(points, 0)
    at, axis = np.unravel_index(np.diff(ordered, axis=0).argmax(), (len(points) - 1, 2))
    halves = np.split(points[np.argsort(points[:, axis])], [at + 1])
    return WORTH_SPLITTING * area(points) - sum(map(area, halves)), halves

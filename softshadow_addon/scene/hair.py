"""Hair curves and particle hair, as tubes of three sides."""

import math
from collections.abc import Sequence

import bpy
import numpy as np

from .meshes import mesh_of, values_of
from .objects import jenkins_hash
from .shading.hair import ALONG, STRAND
from .snapshot import Array, Mesh

SIDES = 3
WIDENED = math.pi / (SIDES * math.sin(math.pi / SIDES))  # Then a tube is on average as wide as the round strand.
DEFAULT_RADIUS = 0.005
SMOOTHED_POINTS = 200_000  # With fewer, each segment is halved along its spline.
MOST_POINTS = 2_000_000  # Curves may have this many points in all.
MOST_PARTICLE_POINTS = 300_000  # Blender hands them out one at a time.


class TooMuchHair(Exception):
    pass


def read_curves(curves: bpy.types.Curves, layers: Sequence[str]) -> Mesh | None:
    if len(curves.points) > MOST_POINTS:
        raise TooMuchHair
    if not len(curves.points):
        return None
    points = np.full((len(curves.points), 4), DEFAULT_RADIUS, np.float32)
    points[:, :3] = values_of(curves.attributes["position"].data, "vector", 3)
    counts = np.diff(values_of(curves.curve_offset_data, "value", 1, np.int32))
    if radius := curves.attributes.get("radius"):
        radii = values_of(radius.data, "value", 1)
        points[:, 3] = radii if radius.domain == "POINT" else radii.repeat(counts)
    return _tubes(points, np.arange(len(counts)).repeat(counts), 0, layers)


def hair_systems(obj: bpy.types.Object, is_render: bool) -> list[bpy.types.ParticleSystem]:
    shown = [each for each in obj.modifiers if each.show_render] if is_render else obj.modifiers
    systems = [
        each.particle_system for each in shown if each.type == "PARTICLE_SYSTEM" and (is_render or each.show_viewport)
    ]
    return [each for each in systems if each.settings.type == "HAIR" and each.settings.render_type == "PATH"]


def read_particles(
    obj: bpy.types.Object, system: bpy.types.ParticleSystem, is_render: bool, layers: Sequence[str]
) -> Mesh | None:
    """Reads a particle system's hair, in the object's space."""
    settings, parents, children = system.settings, len(system.particles), len(system.child_particles)
    steps = 2 ** (settings.render_step if is_render else settings.display_step) + 1
    strands = range(parents if children and settings.child_type != "NONE" else 0, parents + children)
    if len(strands) * steps > MOST_PARTICLE_POINTS:
        raise TooMuchHair
    places = [system.co_hair(obj, particle_no=strand, step=step)[:] for strand in strands for step in range(steps)]
    world = np.reshape(places, (-1, 3))
    is_drawn = world.any(1)  # A strand that is cut short ends in zeros.
    to_object = np.array(obj.matrix_world.inverted_safe())[:3]
    power = 1 + settings.shape if settings.shape < 0 else 1 / max(1 - settings.shape, 1e-6)
    radius = settings.tip_radius + (settings.root_radius - settings.tip_radius) * np.linspace(1, 0, steps) ** power
    radius[-1] *= not settings.use_close_tip
    points = np.c_[
        world @ to_object[:, :3].T + to_object[:, 3], np.tile(radius, len(strands)) * settings.radius_scale / 2
    ]
    return _tubes(
        points[is_drawn], np.arange(len(strands)).repeat(steps)[is_drawn], max(settings.material - 1, 0), layers
    )


def _neighbours(strand: Array) -> tuple[Array, Array]:
    """The points before and after each, or itself at a strand's end."""
    index, joins = np.arange(len(strand)), strand[1:] == strand[:-1]
    return index - np.r_[False, joins], index + np.r_[joins, False]


def _tubes(points: Array, strand: Array, slot: int, layers: Sequence[str]) -> Mesh | None:
    """`points` are (n, 4), with the radius last."""
    is_finite = np.isfinite(points).all(1)
    points, strand = points[is_finite], strand[is_finite]
    if not (strand[1:] == strand[:-1]).any():
        return None
    if len(points) < SMOOTHED_POINTS:  # Catmull and Rom's spline, as in Cycles.
        before, after = _neighbours(strand)
        middles = (9 * (points + points[after]) - points[before] - points[after[after]]) / 16
        is_kept = np.c_[np.ones(len(strand), bool), after > np.arange(len(strand))].ravel()
        points, strand = np.hstack([points, middles]).reshape(-1, 4)[is_kept], strand.repeat(2)[is_kept]
    before, after = _neighbours(strand)
    along = points[after, :3] - points[before, :3]
    # Each strand is turned at random, so that their widths average out from any side.
    across = np.cross(along, np.random.default_rng(0).normal(size=(strand[-1] + 1, 3))[strand])
    axes = np.stack([across, np.cross(along, across)], 1)
    axes /= np.maximum(np.linalg.norm(axes, axis=2, keepdims=True), 1e-30)
    angles = np.arange(SIDES) * math.tau / SIDES
    normals = np.c_[np.cos(angles), np.sin(angles)] @ axes
    positions = points[:, None, :3] + normals * (WIDENED * points[:, 3].clip(0))[:, None, None]
    ring = SIDES * np.flatnonzero(after > np.arange(len(after)))[:, None]
    a, b = ring + np.arange(SIDES), ring + (np.arange(SIDES) + 1) % SIDES
    triangles = np.stack([a, b, b + SIDES, a, b + SIDES, a + SIDES], -1).reshape(-1, 3).astype(np.int32)
    positions, normals = (each.reshape(-1, 3).astype(np.float32) for each in (positions, normals))
    found = {}
    if ALONG in layers:
        found[ALONG] = along * (2 * points[:, 3:] / np.maximum(np.linalg.norm(along, axis=1, keepdims=True), 1e-30))
    if STRAND in layers:
        found[STRAND] = _strand_info(points[:, :3], strand, before)
    own = {name: np.c_[x, np.ones(len(x))].astype(np.float32).repeat(SIDES, 0) for name, x in found.items()}
    return mesh_of(positions, normals, own, {slot: triangles})


def _strand_info(places: Array, strand: Array, before: Array) -> Array:
    """Returns each point's share of the way to its strand's tip, that strand's length, and Cycles' random number."""
    steps = np.linalg.norm(places - places[before], axis=1).astype(np.float64)
    lengths = np.bincount(strand, steps)
    gone = steps.cumsum() - (lengths.cumsum() - lengths)[strand]
    numbers = jenkins_hash(strand.astype(np.int64), 0) / 0xFFFFFFFF
    return np.c_[gone / np.maximum(lengths[strand], 1e-30), lengths[strand], numbers]

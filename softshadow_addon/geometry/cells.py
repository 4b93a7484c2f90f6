"""Splits a light into cells. Each cell gets its own shadow maps, drawn from its centre."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ..scene.snapshot import Array, Kind, Light
from . import environment
from .receivers import Receivers
from .vectors import homogeneous, unit

QUADRANT_CENTRE = 4 / (3 * math.pi)  # A unit disc's quadrant has its centroid here along each axis.
QUADRANT_HALF = math.sqrt(3 * (1 / 4 - QUADRANT_CENTRE**2))  # A square of this half size has the same second moments.
BEAM_SPREAD = math.radians(60)  # Wider lights are never beams.
# An even disc of this share of the cone's radius has the second moments of a beam's profile.
BEAM_WIDTH = math.sqrt(0.6)


@dataclass(frozen=True, eq=False)
class Cells:
    origin: Array  # (n, 4): a point, or with w = 0 the direction to a distant cell
    axis_u: Array  # (n, 3): half the cell's extent; zero for a point sample
    axis_v: Array
    normal: Array  # (n, 3): the side that it shines to; zero if all
    color: Array  # (n, 3): its share of the light
    is_round: bool = False

    def __len__(self) -> int:
        return len(self.origin)

    def __getitem__(self, index: slice | Array | list[int]) -> "Cells":
        arrays = (self.origin, self.axis_u, self.axis_v, self.normal, self.color)
        origin, axis_u, axis_v, normal, color = (values[index] for values in arrays)
        return Cells(origin, axis_u, axis_v, normal, color, self.is_round)

    def at(self, places: Array) -> "Cells":
        """Point cells on the first of these, at (n, 2) places from -1 to 1."""
        points = self[[0] * len(places)]
        points.origin[:, :3] += places @ np.array([self.axis_u[0], self.axis_v[0]])
        return replace(points, axis_u=0 * points.axis_u, axis_v=0 * points.axis_v)

    @property
    def radius(self) -> Array:
        return np.sqrt(np.maximum((self.axis_u**2).sum(1), (self.axis_v**2).sum(1)))


def is_beam(light: Light, receivers: Receivers) -> bool:
    """With a narrow spread a surface sees only a patch of the light, so directions sample it better than points."""
    if not light.is_area or light.spread > BEAM_SPREAD:
        return False
    return math.tan(light.spread / 2) * receivers.distance_to(light) < math.sqrt(math.prod(light.half_size))


def whole(light: Light, receivers: Receivers, world_lights: int) -> Cells:
    """Returns one cell for a lamp, and the fitted area lights for the world."""
    if light.environment:
        fit = environment.fit_lights(light.environment, world_lights)
        to_world, color = environment.map_axes(light), fit.power / fit.power.sum(0).max()
        origin = homogeneous(fit.direction @ to_world, 0)
        return Cells(origin, fit.axis_u @ to_world, fit.axis_v @ to_world, np.zeros_like(color), color)
    if is_beam(light, receivers):
        return _distant(light, np.zeros((1, 2)), math.tan(light.spread / 2), BEAM_WIDTH)
    if light.kind == Kind.SUN:
        return _distant(light, np.zeros((1, 2)), light.half_size[0], 1)
    return patches(light, np.zeros((1, 2)), (1, 1), light.kind != Kind.RECTANGLE)


def quarters(light: Light) -> Cells:
    """Four cells of an area light: in a row if it is long, else two by two."""
    half_u, half_v = light.half_size
    if max(half_u, half_v) > 3 * min(half_u, half_v):
        row = np.array([(-0.75, 0), (-0.25, 0), (0.25, 0), (0.75, 0)])
        # A rectangle with an ellipse's second moments is sqrt(3) / 2 of its size.
        scale, order = 1 if light.kind == Kind.RECTANGLE else math.sqrt(0.75), 1 if half_u > half_v else -1
        return patches(light, scale * row[:, ::order], scale * np.array([0.25, 1])[::order])
    centre, half = (0.5, 0.5) if light.kind == Kind.RECTANGLE else (QUADRANT_CENTRE, QUADRANT_HALF)
    return patches(light, centre * np.array([(-1, -1), (1, -1), (-1, 1), (1, 1)]), (half, half))


def samples(light: Light, receivers: Receivers, count: int) -> Cells:
    """Point cells that stratify the light, as does every first 2^k of them."""
    points = sobol(count)
    if light.environment:
        to_world = environment.map_axes(light)
        direction, color = environment.sample(light.environment, points, receivers.few.normal @ to_world.T)
        zeros = np.zeros_like(color)
        return Cells(homogeneous(direction @ to_world, 0), zeros, zeros, zeros, color)
    if is_beam(light, receivers):
        # The profile falls linearly with the radius, so the share within a radius is a smoothstep of it.
        radius, angle = 0.5 - np.sin(np.arcsin(1 - 2 * points[:, 0]) / 3), math.tau * points[:, 1]
        offsets = radius[:, None] * np.stack([np.cos(angle), np.sin(angle)], 1)
        return _distant(light, offsets, math.tan(light.spread / 2), 0)
    if light.kind == Kind.SUN:
        half_angle = math.atan(light.half_size[0])
        cells = _distant(light, np.zeros_like(points), 0, 0)
        return replace(cells, origin=homogeneous(_cap(points, math.cos(half_angle)) @ environment.map_axes(light), 0))
    if light.kind == Kind.POINT:
        # Weighted by |cosine|, points all over a sphere cover its disc evenly from any side.
        normal, radius = _cap(points, -1), light.half_size[0]
        if not light.sphere:  # With Soft Falloff the lamp is a flat disc, which looks like a smaller ball.
            radius /= math.hypot(1, radius / max(receivers.distance_to(light), 1e-30))
        cells = patches(light, np.zeros_like(points), (0, 0))
        return replace(cells, origin=homogeneous(light.position + radius * normal, 1), normal=normal)
    return patches(light, 2 * points - 1 if light.kind == Kind.RECTANGLE else concentric(points), (0, 0))


def rim(light: Light, receivers: Receivers, count: int) -> Cells:
    """Point cells on a lamp's outline. Every first 2^k of them are evenly spread, from a rectangle's corners on."""
    angle = math.tau * (_halvings(count) + 1 / 8)
    circle = np.stack([np.cos(angle), np.sin(angle)], 1)
    if light.kind == Kind.SUN or is_beam(light, receivers):
        return _distant(light, circle, light.half_size[0] if light.is_distant else math.tan(light.spread / 2), 0)
    if light.kind == Kind.POINT:  # Its outline differs from each side.
        return samples(light, receivers, count)
    return patches(
        light, circle / np.abs(circle).max(1, keepdims=True) if light.kind == Kind.RECTANGLE else circle, (0, 0)
    )


def _halvings(count: int) -> Array:
    """Van der Corput's sequence."""
    return np.array([int(f"{index:016b}"[::-1], 2) / 65536 for index in range(count)])


def patches(light: Light, centres: Array, half: tuple[float, float] | Array, is_round: bool = False) -> Cells:
    """Equal cells in the light's plane. Centres and half sizes are in units of the light's half size."""
    axes, ones = np.array([light.axis_u, light.axis_v]) * np.array(light.half_size)[:, None], np.ones((len(centres), 1))
    origin, normal = homogeneous(light.position + centres @ axes, 1), ones * light.direction * light.is_area
    return Cells(origin, ones * axes[0] * half[0], ones * axes[1] * half[1], normal, ones.repeat(3, 1), is_round)


def _distant(light: Light, centres: Array, tangent: float, half: float) -> Cells:
    axes, ones = np.array([light.axis_u, light.axis_v]) * tangent, np.ones((len(centres), 1))
    origin = homogeneous(unit(centres @ axes - light.direction), 0)
    return Cells(
        origin, ones * axes[0] * half, ones * axes[1] * half, np.zeros((len(ones), 3)), ones.repeat(3, 1), True
    )


def _cap(points: Array, lowest: float) -> Array:
    """Spreads points evenly over the unit sphere, from its top down to the height `lowest`."""
    z, angle = 1 - points[:, 0] * (1 - lowest), math.tau * points[:, 1]
    radius = np.sqrt(1 - z**2)
    return np.stack([radius * np.cos(angle), radius * np.sin(angle), z], 1)


def sobol(count: int, first: int = 0) -> Array:
    """Two of the first three dimensions of Sobol's sequence, Owen-scrambled with a fixed seed. (count, 2) in (0, 1)."""
    bits = max(count - 1, 1).bit_length()
    index, points = np.arange(count, dtype=np.int64), np.zeros((2, count), np.int64)
    second, third = 1 << 31, [1 << 31, 3 << 30]
    for bit in range(bits):
        directions = np.array([[1 << (31 - bit)], [second], [third[bit]]], np.int64) >> (32 - bits)
        points ^= (index >> bit & 1) * directions[first : first + 2]
        second ^= second >> 1
        third.append(third[-1] ^ third[-2] ^ third[-2] >> 2)
    random, scrambled = np.random.default_rng(0), points.copy()
    for bit in range(bits):
        flips = random.integers(0, 2, (2, 1 << (bits - 1 - bit)))
        scrambled ^= np.take_along_axis(flips, points >> (bit + 1), 1) << bit
    return (scrambled.T + 0.5) / (1 << bits)


def concentric(points: Array) -> Array:
    """Shirley and Chiu 1997: the unit square onto the unit disc, keeping areas and neighbours."""
    x, y = (2 * points - 1).T
    wide = np.abs(x) > np.abs(y)
    radius = np.where(wide, x, y)
    slope = np.where(wide, y, x) / np.where(radius == 0, 1, radius) * math.pi / 4
    angle = np.where(wide, slope, math.pi / 2 - slope)
    return radius[:, None] * np.stack([np.cos(angle), np.sin(angle)], 1)

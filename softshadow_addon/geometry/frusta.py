"""Fits shadow maps to the casters that one cell of a light sees.

A map takes a point to (u, v, q) * w. The map spans u and v from 0 to 1, and the closeness q is 1 on the near plane
and 0 at the far end. Planes stay planes and rays stay straight in that space, in perspective or not.

A cell gets one map if its casters lie in a cone, and the faces of a cube otherwise. Where a map is too coarse for
what the view sees, finer maps are nested inside it. Every map holds all casters in its directions, so any map whose
domain has a point gives the right answer: the receivers only decide how sharp it is.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..scene.snapshot import Array, Light
from .environment import CUBE
from .receivers import Receivers
from .vectors import frame, quantile, unit

WIDEST_CONE = math.radians(62)  # half angle of one map; past it, the texels in its middle grow too coarse
EVERYWHERE = np.array([-1e9, -1e9, 1e9, 1e9])  # Rectangles are (left, bottom, right, top).
NEAREST = 2e-3  # of the typical receiver's distance: the near plane, for a light in among the casters
BORDER = 2  # empty texels around the casters, which look-ups outside the map are clamped to
NEST_SHARE = 0.03  # of the receivers must want a finer map before one is nested
NEST_SHRINK = 0.6  # A nested map is at most this share of its parent's width.
WIDEST_PENUMBRA = 2.0  # on a perspective map's plane, at a distance of 1
_OUT = np.array([-1, -1, 1, 1])


@dataclass(frozen=True)
class Detail:
    """What a method asks of its maps."""

    texel: float  # the width that a texel should have on a receiver, in pixels of the full picture
    smallest: int  # resolution
    largest: int
    nested: int = 2  # the most maps inside one another, besides the outermost
    patience: float = 2.0  # times coarser than wanted that texels may be before a finer map is nested
    square: bool = False  # Every map is `largest` by `largest`.
    simplify: float = 0.0  # texels that a caster's vertices may move
    penumbrae: bool = False  # A map also spans the directions in which the casters' penumbrae fall.
    solid: bool = False  # Sheer surfaces and cut-outs are drawn whole.


@dataclass(frozen=True, eq=False)
class Frustum:
    to_map: Array  # (4, 4)
    size: tuple[int, int]
    domain: Array  # in u and v: the points that it serves
    known: Array  # in u and v: where it is known what casts. Between this and the map, nothing does.
    texel: float  # a texel's width in the world, at w = 1
    parallax: float  # K: moving the cell by (du, dv, 0) * w in the map's space tilts its rays by (du, dv) / K per q
    casters: Array  # indices of the boxes to draw
    tolerances: Array  # for each, the size in the world that may be simplified away
    closeness: tuple[float, float]  # of the nearest and the farthest caster
    is_perspective: bool

    @property
    def is_boundless(self) -> bool:
        return bool(np.abs(self.domain).min() > 1e3)

    @property
    def to_clip(self) -> Array:
        return np.array([(2, 0, 0, -1), (0, 2, 0, -1), (0, 0, -2, 1), (0, 0, 0, 1)]) @ self.to_map


@dataclass(frozen=True, eq=False)
class Face:
    """A direction to look in. Its plane's coordinates are x / z and y / z in perspective, and else x and y."""

    to_local: Array  # (3, 4)
    is_perspective: bool
    domain: Array
    limit: Array  # nothing outside it is drawn
    nearest: float


def fit(
    light: Light,
    origin: Array,
    radius: float,
    boxes: Array,
    receivers: Receivers,
    detail: Detail,
    jitter: tuple[float, float] = (0.5, 0.5),
    beyond: Array | None = None,
) -> list[Frustum]:
    """Maps for a cell at the homogeneous `origin`, finest first. `jitter` shifts their texels, and
    they reach as deep as the boxes `beyond`, wherever the receivers are."""
    if not len(boxes):
        return []
    few = receivers.few
    to_light = unit(origin[:3] - few.position * origin[3])
    cosine = (to_light * few.normal).sum(1)
    lit = (cosine > 0) & ((to_light @ light.direction < 0) | (not light.is_area))
    # A texel that lands at a slant is stretched, but it also gives little light.
    wanted = detail.texel * few.pixel[lit] * np.sqrt(cosine[lit].clip(0.25))
    return [
        frustum
        for face in faces(light, origin, radius, boxes, receivers)
        for frustum in _fit_face(face, radius, boxes, few.position[lit], wanted, detail, np.array(jitter), beyond)
    ]


def faces(light: Light, origin: Array, radius: float, boxes: Array, receivers: Receivers) -> list[Face]:
    hint, direction = np.array(light.axis_u), np.array(light.direction)
    if not origin[3] and light.is_area:
        # A beam is sheared so that x and y are where a ray leaves the light, and nothing behind the light casts.
        rows = frame(direction, hint)
        rows[:2] -= np.outer(rows[:2] @ origin[:3] / (direction @ origin[:3]), direction)
        limit = _OUT * (np.tile(light.half_size, 2) * 1.02 + 2 * radius * receivers.distance_to(light))
        return [Face(_about(rows, np.array(light.position)), False, EVERYWHERE, limit, 1e-4 * max(light.half_size))]
    if not origin[3]:
        return [Face(_about(frame(-origin[:3], hint), np.zeros(3)), False, EVERYWHERE, EVERYWHERE, -math.inf)]

    position, distance = origin[:3], receivers.distance_to(light)
    nearest, margin = NEAREST * distance, min(0.02 + 2 * radius / distance, 0.6)
    rays = unit(boxes.reshape(-1, 3) - position)
    axis = unit(rays.min(0) + rays.max(0))
    needed, shining = math.acos(min((rays @ axis).min(), 1)), shining_angle(light)
    if needed < min(WIDEST_CONE, shining):
        return [Face(_about(frame(axis, hint), position), True, EVERYWHERE, EVERYWHERE, nearest)]
    if shining < WIDEST_CONE:
        limit = _OUT * (math.tan(shining) + margin)
        return [Face(_about(frame(direction, hint), position), True, EVERYWHERE, limit, nearest)]
    lit = np.arccos((CUBE[:, 2] @ direction).clip(-1, 1)) < shining + math.acos(3**-0.5)
    return [Face(_about(rows, position), True, _OUT * 1.0001, _OUT * (1 + margin), nearest) for rows in CUBE[lit]]


def shining_angle(light: Light) -> float:
    """The largest angle from its direction at which a lamp gives light."""
    if light.is_area:
        return light.spread / 2
    x, y, z = light.cone_scale
    return math.atan(math.tan(light.cone / 2) * max(x, y) / z) if light.cone < math.pi else light.cone / 2


def _about(rows: Array, position: Array) -> Array:
    return np.concatenate([rows, -(rows @ position)[:, None]], 1)


def project_boxes(face: Face, boxes: Array) -> tuple[Array, Array, Array]:
    """Each box's rectangle on the face's plane, empty if it is out of sight, and its nearest and farthest depth."""
    local = boxes @ face.to_local[:, :3].T + face.to_local[:, 3]
    low, high = local.min(1), local.max(1)
    near, far = np.maximum(low[:, 2], face.nearest), high[:, 2]
    rects = np.concatenate([low[:, :2], high[:, :2]], 1)
    if face.is_perspective:
        plane = local[..., :2] / np.maximum(local[..., 2:], face.nearest)
        # A box that the near plane cuts is bounded through its extents instead of its corners.
        cut = rects / np.where(rects * _OUT > 0, near[:, None], np.maximum(far, face.nearest)[:, None])
        rects = np.where(low[:, 2:] < face.nearest, cut, np.concatenate([plane.min(1), plane.max(1)], 1))
        # It cannot come into the face nearer than its distance to the side allows.
        aside = np.maximum(low[:, :2], -high[:, :2]).max(1)
        near = np.maximum(near, aside / np.abs(face.limit).max())
    rects[far < near] = -EVERYWHERE
    return rects, near, far


def _fit_face(
    face: Face,
    radius: float,
    boxes: Array,
    points: Array,
    wanted: Array,
    detail: Detail,
    jitter: Array,
    beyond: Array | None,
) -> list[Frustum]:
    rects, near, far = project_boxes(face, boxes)
    local = points @ face.to_local[:, :3].T + face.to_local[:, 3]
    plane, depth = local[:, :2], local[:, 2]
    if face.is_perspective:
        depth = np.where(depth > face.nearest, depth, np.nan)
        plane, wanted = plane / depth[:, None], wanted / depth

    deepest = -math.inf if beyond is None else project_boxes(face, beyond)[2].max(initial=-math.inf)
    if detail.penumbrae:
        rects = _with_penumbrae(face, rects, radius, near, max(far.max(), deepest, np.nanmax(depth, initial=-math.inf)))

    frusta: list[Frustum] = []
    domain, limit = face.domain, face.limit
    for level in range(detail.nested + 1):
        drawn = ((rects[:, :2] <= limit[2:]) & (rects[:, 2:] >= limit[:2])).all(1)
        if not drawn.any():
            break
        rect = _meet(np.concatenate([rects[drawn, :2].min(0), rects[drawn, 2:].max(0)]), limit)
        width = (rect[2:] - rect[:2]).max()
        served = _inside(plane, _meet(rect, domain))
        starved = served & (detail.patience * wanted < width / detail.largest)
        inner = _nest(plane, wanted, starved, width) if level < detail.nested else None
        if inner is not None:
            served &= ~_inside(plane, inner)
            if not radius:  # Without a penumbra, what lies wholly in the inner map shadows nothing outside it.
                drawn &= ~(_inside(rects[:, :2], inner) & _inside(rects[:, 2:], inner))
        if drawn.any() and width > 0:
            texel = quantile(wanted[served], 0.25) if served.any() else math.inf
            texel = min(max(texel, width / (detail.largest - 2 * BORDER - 1)), width / detail.smallest)
            farthest = max(far[drawn].max(), deepest, depth[served].max() if served.any() and radius else -math.inf)
            bounds = (np.flatnonzero(drawn), near[drawn], far[drawn].max(), farthest)
            frusta.insert(0, _frustum(face, rect, texel, jitter, domain, limit, *bounds, detail))
        if inner is None:
            break
        domain = _meet(inner, domain)
        limit = _meet(inner + _OUT * (inner[2:] - inner[:2]).max() * (0.15 if radius else 0.01), limit)
    return frusta


def _with_penumbrae(face: Face, rects: Array, radius: float, near: Array, farthest: float) -> Array:
    if face.is_perspective:  # Off the axis, and under a tilted light, a penumbra looks wider.
        slant = 1 + np.abs(rects).max(1).clip(0, 2)
        width = (radius * slant * (1 / near - 1 / max(farthest, face.nearest))).clip(0, WIDEST_PENUMBRA)
    else:
        width = radius * (farthest - near).clip(0)
    return rects + _OUT * width[:, None]


def _meet(a: Array, b: Array) -> Array:
    return _OUT * np.minimum(_OUT * a, _OUT * b)


def _inside(points: Array, rect: Array) -> Array:
    x, y = points.T
    return (x >= rect[0]) & (y >= rect[1]) & (x <= rect[2]) & (y <= rect[3])


def _nest(plane: Array, wanted: Array, starved: Array, width: float) -> Array | None:
    """A rectangle around the receivers that need finer texels, if one is much smaller than the map."""
    if starved.sum() <= max(NEST_SHARE * len(plane), 3):
        return None
    for share in (0.95, 0.6, 0.3):
        points = plane[starved & (wanted <= quantile(wanted[starved], share))]
        rect = np.concatenate([points.min(0), points.max(0)])
        extent = (rect[2:] - rect[:2]).max()
        if 0 < 1.2 * extent < NEST_SHRINK * width:
            return rect + _OUT * 0.1 * extent  # The receivers are sparse, so the picture reaches a little further.
    return None


def _frustum(
    face: Face,
    rect: Array,
    texel: float,
    jitter: Array,
    domain: Array,
    limit: Array,
    casters: Array,
    near: Array,
    far: float,
    farthest: float,
    detail: Detail,
) -> Frustum:
    extent = rect[2:] - rect[:2]
    if detail.square:
        texels = np.maximum(extent, 1e-3 * extent.max()) / (detail.largest - 2 * BORDER - 1)
        size = np.full(2, detail.largest)
    else:
        texels, size = np.full(2, texel), np.ceil(extent / texel - 1e-6).astype(int) + 2 * BORDER + 1
    corner, extent = rect[:2] - (BORDER + jitter) * texels, size * texels

    x, y, z = face.to_local
    one = np.array([0, 0, 0, 1.0])
    if face.is_perspective:
        w, parallax = z, 0.99 * near.min()
        q, closeness = parallax * one, parallax / np.array([near.min(), far])
    else:
        slack = 1e-3 * max(farthest - near.min(), extent.max())
        w, parallax = one, 1 / (farthest + slack - max(near.min() - slack, face.nearest))
        q = ((farthest + slack) * one - z) * parallax
        closeness = (farthest + slack - np.array([near.min(), far])) * parallax
    return Frustum(
        to_map=np.array([(x - corner[0] * w) / extent[0], (y - corner[1] * w) / extent[1], q, w]),
        size=(int(size[0]), int(size[1])),
        domain=((domain.reshape(2, 2) - corner) / extent).ravel(),
        known=((limit.reshape(2, 2) - corner) / extent).ravel(),
        texel=float(texels.max()),
        parallax=float(parallax),
        casters=casters,
        tolerances=detail.simplify * texels.min() * (near if face.is_perspective else np.ones(len(near))),
        closeness=(float(closeness[0]), float(closeness[1])),
        is_perspective=face.is_perspective,
    )

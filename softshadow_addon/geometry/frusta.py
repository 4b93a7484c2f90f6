"""Fits shadow maps to the casters that the cells of a light see, many cells at once.

A map takes a point to (u, v, q) * w. The map spans u and v from 0 to 1, and the closeness q is 1 on the near plane
and 0 at the far end. Planes stay planes and rays stay straight in that space, in perspective or not.

Each of a cell's faces gets a map. Where a map is too coarse for
what the view sees, finer maps are nested inside it. Every map holds all casters in its directions, so any map whose
domain has a point gives the right answer: the receivers only decide how sharp it is.
"""

import math
from dataclasses import dataclass

import numpy as np

from ..scene.snapshot import Array, Light
from .faces import OUT, Faces, faces
from .receivers import Receivers

BORDER = 2  # empty texels around the casters, which look-ups outside the map are clamped to
NEST_SHARE = 0.03  # This share of the receivers must want a finer map before one is nested.
NEST_SHRINK = 0.6  # A nested map is at most this share of its parent's width.
WIDEST_PENUMBRA = 2.0  # It is measured on a perspective map's plane, at a distance of 1.
_TO_CLIP = np.array([(2, 0, 0, -1), (0, 2, 0, -1), (0, 0, -2, 1), (0, 0, 0, 1.0)])


@dataclass(frozen=True)
class Detail:
    """What a method asks of its maps."""

    texel: float  # the width that a texel should have on a receiver, in pixels of the full picture
    smallest: int  # resolution
    largest: int
    nested: int = 2  # the most maps inside one another, besides the outermost
    slack: float = 2.0  # Texels may be this many times coarser than wanted before a finer map is nested.
    square: bool = False  # Every map is `largest` by `largest`.
    simplify: float = 0.0  # texels that a caster's vertices may move
    penumbrae: bool = False  # A map also spans the directions in which the casters' penumbrae fall.
    solid: bool = False  # Alpha-blended surfaces and cut-outs are drawn whole.


@dataclass(frozen=True, eq=False)
class Frustum:
    to_map: Array  # (4, 4)
    size: tuple[int, int]
    domain: Array  # It serves the points in this rectangle of u and v.
    known: Array  # The casters are known in this rectangle. Between it and the map there are none.
    texel: float  # a texel's width in the world, at w = 1
    parallax: float  # K: moving the cell by (du, dv, 0) * w in the map's space tilts its rays by (du, dv) / K per q
    casters: Array  # indices of the boxes to draw
    tolerances: Array  # Each caster may be simplified by this much, in world units.
    closeness: tuple[float, float]  # These are the nearest and the farthest caster's.
    is_perspective: bool

    @property
    def is_boundless(self) -> bool:
        return bool(min(map(abs, self.domain.tolist())) > 1e3)

    @property
    def to_clip(self) -> Array:
        return _TO_CLIP @ self.to_map


def fit(
    light: Light,
    origin: Array,
    radius: Array,
    boxes: Array,
    casts: Array,
    receivers: Receivers,
    detail: Detail,
    jitter: Array,
    beyond: Array | None = None,
) -> list[list[Frustum]]:
    """Returns the maps of each cell at a homogeneous `origin` (n, 4), finest first.

    They hold the boxes that `casts` (n, b) marks, and reach as deep as the boxes `beyond`, wherever the receivers are.
    `jitter` (n, 2) shifts their texels.
    """
    fitted: list[list[Frustum]] = [[] for _ in origin]
    if not casts.any():
        return fitted
    looks = faces(light, origin, radius, boxes, casts, receivers)
    radius, casts, jitter = radius[looks.cell], casts[looks.cell], jitter[looks.cell]
    rects, near, far = looks.project_boxes(boxes)
    plane, depth, wanted = _project_receivers(light, origin[looks.cell], looks, receivers.few, detail)
    deepest = np.full(len(radius), -math.inf) if beyond is None else _most(looks.project_boxes(beyond)[2], True)
    is_lit = wanted < math.inf
    if detail.penumbrae:
        farthest = np.maximum.reduce([_most(far, casts), deepest, _most(depth, is_lit & ~np.isnan(plane[0]))])
        rects = _with_penumbrae(looks, rects, radius[:, None], near, np.where(casts.any(1), farthest, 0)[:, None])

    # All faces go through the levels together. Those that need no finer map drop out.
    found: list[tuple[int, int, Frustum]] = []
    face, domain, limit = np.arange(len(radius)), looks.domain, looks.limit
    for level in range(detail.nested + 1):
        seen, points, wants, is_point = rects[:, face], plane[:, face], wanted[face], radius[face, None] == 0
        drawn = casts[face] & _inside(seen[2:], limit, seen[:2])
        rect = _meet(_bounds(seen[:2], seen[2:], drawn), limit)
        width = (rect[:, 2:] - rect[:, :2]).max(1)
        served = _inside(points, _meet(rect, domain))
        nests, inner = np.zeros(len(face), bool), np.zeros_like(rect)
        if level < detail.nested:
            starved = served & (wants < (width / detail.largest / detail.slack)[:, None])
            nests, inner = _nest(points, wants, starved, width, is_lit[face].sum(1))
        if nests.any():
            served &= ~(nests[:, None] & _inside(points, inner))
            # Without a penumbra, what lies wholly in the inner map shadows nothing outside it.
            drawn &= ~(nests[:, None] & is_point & _inside(seen[:2], inner) & _inside(seen[2:], inner))

        kept = np.flatnonzero(drawn.any(1) & (width > 0))
        own, drawn, served, wide = face[kept], drawn[kept], served[kept], width[kept]
        (texel,) = _quantiles(wants[kept], served, [0.25])
        texel = np.minimum(np.maximum(texel, wide / (detail.largest - 2 * BORDER - 1)), wide / detail.smallest)
        farthest = np.maximum(deepest[own], _most(depth[own], served & ~is_point[kept]) if radius.any() else -math.inf)
        region, casters = (rect[kept], domain[kept], limit[kept]), (drawn, near[own], _most(far[own], drawn), farthest)
        maps = _frusta(looks.to_local[own], looks, region, casters, texel, jitter[own], detail)
        found += [(index, -level, each) for index, each in zip(own.tolist(), maps, strict=True)]
        if not nests.any():
            break
        margin = (inner[:, 2:] - inner[:, :2]).max(1, keepdims=True) * np.where(is_point, 0.01, 0.15)
        face, domain, limit = face[nests], _meet(inner, domain)[nests], _meet(inner + OUT * margin, limit)[nests]
    for index, _, frustum in sorted(found, key=lambda each: each[:2]):
        fitted[looks.cell[index]].append(frustum)
    return fitted


def _project_receivers(
    light: Light, origin: Array, looks: Faces, few: Receivers, detail: Detail
) -> tuple[Array, Array, Array]:
    """Returns each receiver's place on each face's plane (2, f, r), its depth, and the texel that it wants there.

    One that is out of sight or unlit is nowhere, and an unlit one wants nothing. They only steer, so float32 will do.
    """
    place, w, position = origin[:, :3], origin[0, 3], few.position.T
    to_light = (place.T[:, :, None] - w * position[:, None]).astype(np.float32)
    cosine = np.einsum("ifr,ir->fr", to_light, few.normal.T.astype(np.float32))
    cosine /= np.maximum(np.sqrt(np.einsum("ifr,ifr->fr", to_light, to_light)), np.float32(1e-30))
    is_lit = cosine > 0
    if light.is_area:
        is_lit &= (place @ light.direction)[:, None] < w * (few.position @ light.direction)
    # A texel that lands at a slant is stretched, but it also gives little light.
    wanted = (detail.texel * few.pixel).astype(np.float32) * np.sqrt(np.maximum(cosine, 0.25))
    rows = looks.to_local.transpose(1, 0, 2)
    local = (rows[..., :3] @ position + rows[..., 3:]).astype(np.float32)
    depth, divisor = local[2], np.float32(1)
    if looks.is_perspective:
        divisor = np.maximum(depth, np.float32(looks.nearest))
    plane = local[:2] / np.where(is_lit & (depth > looks.nearest), divisor, np.float32(np.nan))
    return plane, depth, np.where(is_lit, wanted / divisor, np.float32(np.inf))


def _with_penumbrae(looks: Faces, rects: Array, radius: Array, near: Array, farthest: Array) -> Array:
    if looks.is_perspective:  # Off the axis, and under a tilted light, a penumbra looks wider.
        slant = 1 + np.abs(rects).max(0).clip(0, 2)
        width = (radius * slant * (1 / near - 1 / np.maximum(farthest, looks.nearest))).clip(0, WIDEST_PENUMBRA)
    else:
        width = radius * (farthest - near).clip(0)
    return rects + OUT[:, None, None] * width


def _meet(a: Array, b: Array) -> Array:
    return OUT * np.minimum(OUT * a, OUT * b)


def _most(values: Array, mask: Array | bool) -> Array:
    return np.asarray(np.where(mask, values, -math.inf).max(-1, initial=-math.inf))


def _bounds(low: Array, high: Array, mask: Array) -> Array:
    """Returns (f, 4) rectangles around the marked ones of (2, f, n) corners. With none marked, one is empty."""
    return np.concatenate([-_most(-low, mask), _most(high, mask)]).T.astype(float).clip(-2e9, 2e9)


def _inside(points: Array, rect: Array, low: Array | None = None) -> Array:
    """Tells whether (2, f, n) points are in their face's rectangle, or with `low` corners whether rectangles meet
    it."""
    (left, bottom, right, top), low = rect.T[..., None].astype(points.dtype), points if low is None else low
    return np.asarray((points[0] >= left) & (points[1] >= bottom) & (low[0] <= right) & (low[1] <= top))


def _quantiles(values: Array, mask: Array, shares: list[float]) -> Array:
    """Returns the quantiles of each row's marked values, which are infinite if it has none."""
    ordered = np.sort(np.c_[np.where(mask, values, np.float32(np.inf)), np.full(len(mask), np.inf, np.float32)], 1)
    at = np.multiply.outer(shares, np.maximum(mask.sum(1) - 1, 0)).astype(np.int64)
    return np.asarray(ordered[np.arange(len(mask)), at], float)


def _nest(plane: Array, wanted: Array, starved: Array, width: Array, lit: Array) -> tuple[Array, Array]:
    """Returns a rectangle around the receivers that need finer texels, if it is much smaller than the map."""
    nests, inner = np.zeros(len(width), bool), np.zeros((len(width), 4))
    face = np.flatnonzero(starved.sum(1) > np.maximum(NEST_SHARE * lit, 3))
    if not len(face):
        return nests, inner
    for finest in _quantiles(wanted[face], starved[face], [0.95, 0.6, 0.3]):
        own, finest = face[~nests[face]], finest[~nests[face]]
        rect = _bounds(points := plane[:, own], points, starved[own] & (wanted[own] <= finest[:, None]))
        extent = (rect[:, 2:] - rect[:, :2]).max(1)
        nests[own] = (extent > 0) & (1.2 * extent < NEST_SHRINK * width[own])
        inner[own] = rect + OUT * 0.1 * extent[:, None]  # The receivers are sparse, so the picture reaches further.
    return nests, inner


def _frusta(
    to_local: Array,
    looks: Faces,
    region: tuple[Array, Array, Array],
    casters: tuple[Array, Array, Array, Array],
    texel: Array,
    jitter: Array,
    detail: Detail,
) -> list[Frustum]:
    (rect, domain, limit), (drawn, near, far, farthest) = region, casters
    extent, nearest, farthest = rect[:, 2:] - rect[:, :2], -_most(-near, drawn), np.maximum(far, farthest)
    if detail.square:
        texels = np.maximum(extent, 1e-3 * extent.max(1, keepdims=True)) / (detail.largest - 2 * BORDER - 1)
        size = np.full(extent.shape, detail.largest)
    else:
        texels, size = (
            texel[:, None].repeat(2, 1),
            np.ceil(extent / texel[:, None] - 1e-6).astype(np.int64) + 2 * BORDER + 1,
        )
    corner, extent = rect[:, :2] - (BORDER + jitter) * texels, size * texels

    to_map, one, depths = np.empty((len(rect), 4, 4)), np.array([0, 0, 0, 1.0]), np.array([nearest, far])
    if looks.is_perspective:
        parallax = 0.99 * nearest
        to_map[:, 2], to_map[:, 3], closeness = parallax[:, None] * one, to_local[:, 2], parallax / depths
    else:
        padding = 1e-3 * np.maximum(farthest - nearest, extent.max(1))
        end = farthest + padding
        parallax = 1 / (end - np.maximum(nearest - padding, looks.nearest))
        to_map[:, 2], to_map[:, 3] = (end[:, None] * one - to_local[:, 2]) * parallax[:, None], one
        closeness = (end - depths) * parallax
    to_map[:, :2] = (to_local[:, :2] - corner[..., None] * to_map[:, 3:]) / extent[..., None]
    domain, known = ((each - np.tile(corner, 2)) / np.tile(extent, 2) for each in (domain, limit))
    tolerances = detail.simplify * texels.min(1, keepdims=True) * (near if looks.is_perspective else np.ones_like(near))
    numbers = zip(size.tolist(), texels.max(1).tolist(), parallax.tolist(), closeness.T.tolist(), strict=True)
    return [
        Frustum(
            to_map=to_map[index],
            size=(across, up),
            domain=domain[index],
            known=known[index],
            texel=widest,
            parallax=tilt,
            casters=(boxes := drawn[index].nonzero()[0]),
            tolerances=tolerances[index, boxes],
            closeness=(front, back),
            is_perspective=looks.is_perspective,
        )
        for index, ((across, up), widest, tilt, (front, back)) in enumerate(numbers)
    ]

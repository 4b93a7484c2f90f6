"""An emissive mesh, as many points, as a few patches of them, and as the lamps that stand in for it."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..constants import EMITTER_PATCHES
from ..scene.snapshot import LUMINANCE, Array, Emitter, Kind, Light, Material, Mesh, vec3
from .receivers import Receivers
from .vectors import unit

POINTS, MANY_POINTS, MANY_INSTANCES = 1 << 14, 1 << 16, 256
FEWEST_POINTS = 64  # A material's part of a mesh gets this many, however dim it is.
FIT_POINTS = 2048  # The lamps are fitted to this many points.
SAMPLE_STEP = 8  # Every so many receivers tell how bright a lamp must be.
MOST_GROUPS = 6  # The points fall into at most this many groups, which each get a lamp or two.
FLAT = 0.9  # the mean squared cosine between a flat group's normals and its own
WELL_FITTED = 0.25  # A group is left whole if its lamp misses its area and its colours by less than this share.
SQUARISH = 0.15  # Two variances that differ by less than this share of their sum tell no direction.
GOLDEN = (math.sqrt(5) - 1) / 2

# A material's emission at points of a mesh, from their instances, triangles and barycentric weights.
Emit = Callable[[Material, Mesh, Array, Array, Array], Array]


@dataclass(frozen=True, eq=False)
class Points:
    """A power of two of them. Each half of the list is compact, and each half of those."""

    instance: Array  # (n,)
    position: Array  # (n, 3)
    facing: Array  # (n, 3): its normal times the area that it stands for
    radiance: Array  # (n, 3)
    is_one_sided: Array  # (n,) It lies on a closed surface, whose inside lights nothing.

    def __getitem__(self, index: Array | slice) -> "Points":
        return Points(*(values[index] for values in vars(self).values()))

    @property
    def area(self) -> Array:
        return np.linalg.norm(self.facing, axis=1)

    @property
    def intensity(self) -> Array:
        """Straight ahead."""
        return self.radiance @ LUMINANCE * self.area

    def moved(self, matrix: Array) -> "Points":
        """Returns the points in world space, from their instances' own spaces."""
        linear = matrix[:, :, :3]
        position = np.einsum("nij,nj->ni", linear[self.instance], self.position) + matrix[self.instance, :, 3]
        facing = np.einsum("nij,nj->ni", _cofactors(linear)[self.instance], self.facing)
        return replace(self, position=position, facing=facing)

    def seen_along(self, directions: Array) -> Array:
        """Returns (n, directions): each point's emissive area, projected along each direction."""
        along = self.facing @ directions.T
        return np.where(self.is_one_sided[:, None], along.clip(0), np.abs(along))


def _cofactors(linear: Array) -> Array:
    cofactors = np.cross(np.roll(linear, -1, 1), np.roll(linear, -2, 1))
    return cofactors * np.where(np.linalg.det(linear) < 0, -1, 1)[:, None, None]


def spread_points(emitter: Emitter, emit: Emit) -> Points | None:
    """Spreads points evenly over each part, in its instances' own spaces. Returns None if all is dark."""
    body, parts = emitter.body, []
    stretch = np.linalg.norm(_cofactors(emitter.matrix[:, :, :3]), axis=(1, 2)) + 1e-300
    for number, model in enumerate(body.models):
        instances = np.flatnonzero(body.model == number)
        for slot, triangles in model.mesh.parts.items():
            if graph := (material := model.material(slot)).emission:
                a, b, c = model.mesh.positions[triangles].astype(float).transpose(1, 0, 2)
                facing = np.cross(b - a, c - a) / 2
                weight = np.linalg.norm(facing, axis=1).sum() * stretch[instances].sum()
                if weight > 0:
                    brightness = abs(
                        LUMINANCE @ np.multiply(graph.constant() or 1, dict(body.tints)[material.tint_key])
                    )
                    parts.append((weight * math.sqrt(brightness), material, model.mesh, triangles, facing, instances))
    total, whole, found = (
        MANY_POINTS if len(body.model) > MANY_INSTANCES else POINTS,
        sum(each[0] for each in parts),
        [],
    )
    for weight, material, mesh, triangles, facing, instances in parts:
        count, areas = max(int(total * weight / (whole or 1)), FEWEST_POINTS), np.linalg.norm(facing, axis=1)
        index = np.arange(count)
        # In step with a fine mesh's rows, even places would all fall on one side of it.
        within = np.random.default_rng(0).random(count) if len(areas) * len(instances) > count / 16 else 0.5
        which, rest = _pick(stretch[instances], (index + within) / count)
        face, along = _pick(areas, rest)
        root, across = np.sqrt(along), index * GOLDEN % 1
        weights = np.c_[1 - root, root * across, root * (1 - across)]
        outward = _outward(mesh.positions, triangles)[face] * (material.to_shadow is None)
        share = areas.sum() * stretch[instances].sum() / stretch[instances[which]] / count
        found.append(
            Points(
                instances[which],
                np.einsum("nc,nci->ni", weights, mesh.positions[triangles[face]]),
                unit(facing[face]) * (np.where(outward < 0, -1, 1) * share)[:, None],
                emit(material, mesh, instances[which], triangles[face], weights).clip(0),
                (outward != 0) & ~body.holds_others[instances[which]],
            )
        )
    if not found:
        return None
    points = Points(*map(np.concatenate, zip(*(vars(each).values() for each in found), strict=True)))
    lit = np.flatnonzero(points.moved(emitter.matrix).intensity > 0)
    if not len(lit):
        return None
    chosen = lit[np.arange(max(1 << (len(lit) - 1).bit_length(), 4 * EMITTER_PATCHES)) % len(lit)]
    points = replace(points[chosen], facing=points.facing[chosen] / np.bincount(chosen)[chosen, None])
    return points[_in_halves(points.moved(emitter.matrix))]


def _pick(weights: Array, places: Array) -> tuple[Array, Array]:
    """The bins that places from 0 to 1 fall in, and where in them."""
    ends = weights.cumsum()
    index = np.searchsorted(ends, places * ends[-1], "right").clip(0, len(ends) - 1)
    return index, (1 - (ends[index] - places * ends[-1]) / np.maximum(weights[index], 1e-300)).clip(0, 1)


def _outward(positions: Array, triangles: Array) -> Array:
    """Returns 1 or -1 for each triangle of a closed surface, by which way it faces, and 0 for any other."""
    welded = np.unique(positions + 0.0, axis=0, return_inverse=True)[1].ravel()[triangles]
    island = np.arange(welded.max() + 1)
    while (labels := island[welded]).min(1).tolist() != labels.max(1).tolist():
        np.minimum.at(island, labels, labels.min(1, keepdims=True))
        while (island != (island := island[island])).any():
            pass
    # Around a closed surface, every edge is run through once each way.
    marks = np.random.default_rng(0).integers(1 << 12, size=(2, len(island)))
    start, end = welded, np.roll(welded, 1, 1)
    turns = (marks[0, start] * marks[1, end] - marks[0, end] * marks[1, start]).sum(1)
    corners = positions[triangles].astype(float) - positions.mean(0)
    volume, gap = (np.bincount(labels[:, 0], each)[labels[:, 0]] for each in (np.linalg.det(corners), turns))
    return np.sign(volume) * (gap == 0)


def _in_halves(whole: Points) -> Array:
    """Halves the points by place. A patch's quarters go by normal too, so that from any side one of them is seen."""
    order = np.arange(len(whole.position))[None]
    while order.shape[1] > 2:
        points = whole.position[order]
        if EMITTER_PATCHES <= len(order) < 4 * EMITTER_PATCHES:
            points = np.dstack([points, unit(whole.facing[order]) * np.ptp(points, axis=1).max(1)[:, None, None]])
        along = np.take_along_axis(points, np.ptp(points, axis=1).argmax(1)[:, None, None], 2)[..., 0]
        order = np.take_along_axis(order, along.argpartition(order.shape[1] // 2, 1), 1).reshape(2 * len(order), -1)
    return order.ravel()


def patch_rows(points: Points) -> Array:
    """The layout of glsl/lib/patch_struct.glsl."""
    normal, position = (
        unit(points.facing).reshape(EMITTER_PATCHES, -1, 3),
        points.position.reshape(EMITTER_PATCHES, -1, 3),
    )
    intensity, half = (
        points.intensity.reshape(EMITTER_PATCHES, -1) + 1e-300,
        points.is_one_sided.reshape(EMITTER_PATCHES, -1) / 2,
    )
    weight, rows = intensity / intensity.sum(1, keepdims=True), np.zeros((EMITTER_PATCHES, 4, 4))
    rows[:, 0, :3] = centre = np.einsum("pn,pni->pi", weight, position)
    squared = (weight * (((position - centre[:, None]) ** 2).sum(2) + points.area.reshape(EMITTER_PATCHES, -1))).sum(1)
    rows[:, 0, 3], rows[:, 1, 3] = squared, intensity.sum(1)
    rows[:, 1, :3] = np.einsum("pn,pni->pi", weight * half, normal)
    moments = (normal * weight[..., None]).transpose(0, 2, 1) @ normal
    # The mean size of a cosine is its RMS on a flat patch, and 0.87 of that on a ball.
    scale = ((weight * (1 - half)).sum(1) * (0.8 + 0.2 * np.linalg.eigvalsh(moments)[:, 2])) ** 2
    rows[:, 2, :3], rows[:, 3, :3] = (moments[:, [0, 1, 2], each] * scale[:, None] for each in ([0, 1, 2], [1, 2, 0]))
    return rows


def point_rows(points: Points) -> Array:
    """Three texels each: its place and area, its normal and whether it is one-sided, and its intensity."""
    rows, area = np.zeros((len(points.area), 3, 4), np.float32), points.area
    rows[:, 0], rows[:, 1] = np.c_[points.position, area], np.c_[unit(points.facing), points.is_one_sided]
    rows[:, 2, :3] = points.radiance * area[:, None]
    return rows.reshape(-1, 4)


def few(points: Points) -> Points:
    step = max(len(points.instance) // FIT_POINTS, 1)
    first = np.arange(0, len(points.instance), step)
    some = points[first + np.random.default_rng(0).integers(step, size=len(first))]
    return replace(some, facing=some.facing * step)


def grouped(points: Points) -> list[Array]:
    """Halves the group that its lamp fits worst, until all fit or there are enough."""
    groups = [np.arange(len(points.instance))]
    while len(groups) < MOST_GROUPS:
        needs = [_need(points[group]) for group in groups]
        if max(needs) <= 0:
            break
        worst = groups.pop(int(np.argmax(needs)))
        centre, _, axes, _ = _shape(points[worst])
        groups += np.array_split(worst[np.argsort((points.position[worst] - centre) @ axes[0], kind="stable")], 2)
    return groups


def is_panel(points: Points) -> bool:
    return _shape(points)[3] is not None and _need(points) <= 0


def _shape(points: Points) -> tuple[Array, Array, Array, Array | None]:
    """The centre, the variances along the axes from the longest down, those axes, and the normal if it is flat."""
    weight = (points.intensity + 1e-300) / (points.intensity + 1e-300).sum()
    centre, normals = weight @ points.position, unit(points.facing)
    offsets = points.position - centre
    variance, axes = np.linalg.eigh(offsets.T * weight @ offsets)
    flatness, sides = np.linalg.eigh(normals.T * weight @ normals)
    return centre, variance[::-1].clip(0), axes.T[::-1], sides[:, 2] if flatness[2] > FLAT else None


def _need(points: Points) -> float:
    if len(points.instance) < 2:
        return 0.0
    _, variance, _, normal = _shape(points)
    own = points.area @ (1 - points.is_one_sided / 2 * (normal is not None))
    fitted = 4 * math.pi * variance.sum() if normal is None else 12 * math.sqrt(variance[0] * variance[1])
    motley = points.radiance.std(0).sum() / points.radiance.mean(0).sum()
    misfit = max(1 - own / (fitted or math.inf), motley)
    return float(points.intensity.sum() * variance[0] * (misfit > WELL_FITTED))


def fit_lamps(light: Light, points: Points, groups: list[Array], receivers: Receivers) -> list[Light]:
    """A rectangle for each side of a flat group that anything is on, and else a ball that gives as much light."""
    lamps = list[Light]()
    plain = replace(light, emitter=None, stands_for=light)
    for index, group in enumerate(groups):
        some, copy = points[group], -1 - 2 * (index + MOST_GROUPS * light.copy)
        centre, variance, axes, normal = _shape(some)
        plain = replace(plain, position=vec3(centre), copy=copy)
        if normal is None:
            radius = math.sqrt(min(variance.sum(), 1.5 * (variance[0] + variance[1])))
            color = _ball_color(some, centre, radius, receivers.few) * light.color
            lamps.append(replace(plain, kind=Kind.POINT, color=vec3(color), half_size=(radius, radius)))
            continue
        along, half = _rectangle(some, centre, unit(axes[0] - normal * (axes[0] @ normal)), normal)
        for side, way in enumerate((normal, -normal)):
            color = math.pi * some.seen_along(way[None])[:, 0] @ some.radiance * light.color
            if color.any() and ((receivers.few.position - centre) @ way > 1e-3 * half[0]).any():
                turned = {"axis_u": vec3(along), "axis_v": vec3(np.cross(along, way)), "direction": vec3(way)}
                lamp = replace(plain, kind=Kind.RECTANGLE, half_size=(float(half[0]), float(half[1])), **turned)  # type: ignore[arg-type]
                lamps.append(replace(lamp, color=vec3(color), copy=copy - side))
    return lamps


def _rectangle(points: Points, centre: Array, widest: Array, normal: Array) -> tuple[Array, Array]:
    """Returns the first axis and the half sizes of the rectangle with these points' moments.

    A square spreads equally in all directions, so there only the fourth moment tells how it is turned.
    """
    across, weights = np.cross(normal, widest), points.intensity / points.intensity.sum()
    places = (points.position - centre) @ (widest + 1j * across)
    is_squarish = abs(weights @ places**2) < SQUARISH * (weights @ abs(places) ** 2)
    turn = cmath.rect(1, np.angle(-weights @ places**4) / 4 if is_squarish else 0)
    variance = weights @ np.c_[(places / turn).real, (places / turn).imag] ** 2
    return turn.real * widest + turn.imag * across, np.sqrt(3 * variance + 1e-6 * points.area.sum())


def _ball_color(points: Points, centre: Array, radius: float, receivers: Receivers) -> Array:
    """Dim receivers count nearly as much as bright ones. With none that it lights, it has the points' whole power."""
    position, normal = receivers.position[::SAMPLE_STEP], receivers.normal[::SAMPLE_STEP]
    offsets = points.position - position[:, None]
    squared = (offsets**2).sum(2) + points.area / math.pi
    facing = -np.einsum("rni,ni->rn", offsets, points.facing)
    facing = np.where(points.is_one_sided, facing.clip(0), np.abs(facing))
    true = facing * np.einsum("rni,ri->rn", offsets, normal).clip(0) / (math.pi * squared**2) @ points.radiance
    squared = ((centre - position) ** 2).sum(1) + radius**2 + 1e-300
    cosine, width = (unit(centre - position) * normal).sum(1), radius / np.sqrt(squared) + 1e-9
    ball = np.maximum(cosine, (cosine + width).clip(0, 2 * width) ** 2 / (4 * width)) / (4 * math.pi**2 * squared)
    weight = np.sqrt(squared)
    if not ball.any():
        return math.pi * (points.area * (2 - points.is_one_sided)) @ points.radiance
    return weight @ true / (weight @ ball)

"""Umbra and penumbra volumes (Jakobsen et al. 2004, section 2.1), for all instances of a mesh at once."""

import math
from dataclasses import dataclass

import numpy as np

from ..scene.snapshot import Array, Kind, Light
from .adjacency import Adjacency
from .cells import Cells
from .vectors import unit

FAN_STEP = math.radians(15)  # Each triangle of a corner's fan spans this much of the light's rim.
LOOSE_FAN = math.radians(44)
NONE_FRONT, PART_FRONT, ALL_FRONT = -1, 0, 1


@dataclass(frozen=True, eq=False)
class Disc:
    """The points `centre + d @ axes`, with |d| at most 1: an ellipse, or a ball, which is a disc from any side."""

    centre: Array  # homogeneous
    axes: Array  # (3, 3)
    front: Array | None = None  # the plane behind which nothing casts

    @staticmethod
    def of(light: Light, cells: Cells, index: int) -> "Disc":
        # The ellipse with a rectangle's second moments is 2 / sqrt(3) of its size.
        axes = np.array([cells.axis_u[index], cells.axis_v[index], (0, 0, 0)]) * (
            1 if cells.is_round else 2 / math.sqrt(3)
        )
        front = np.append(light.direction, -np.dot(light.direction, light.position)) if light.is_area else None
        return Disc(cells.origin[index], np.eye(3) * light.half_size[0] if light.kind == Kind.POINT else axes, front)


@dataclass(frozen=True, eq=False)
class Volume:
    """Triangles. A corner is a point on the caster, or the end of a ray from one."""

    points: Array  # (n, 3, 3)
    away: Array  # (n, 3, 3): the ray, from the light's rim to the point; zero for the point itself
    instance: Array  # (n,)

    def __getitem__(self, index: Array) -> "Volume":
        return Volume(self.points[index], self.away[index], self.instance[index])

    @staticmethod
    def joined(parts: "list[Volume]") -> "Volume":
        parts = [Volume(np.zeros((0, 3, 3)), np.zeros((0, 3, 3)), np.zeros(0, np.int64)), *parts]
        return Volume(
            *(np.concatenate([getattr(each, name) for each in parts]) for name in ("points", "away", "instance"))
        )


def classify(mesh: Adjacency, matrices: Array, disc: Disc) -> tuple[Array, Array]:
    """Equation 1: how much of the light is in front of each face, and how far its centre is. Both (faces, instances).

    The light is taken into each instance's space, where it is still an ellipse.
    """
    linear = matrices[:, :, :3]
    inverse = np.linalg.inv(
        linear + np.eye(3) * 1e-7 * np.abs(linear).max((1, 2), keepdims=True)
    )  # A scale may be zero.
    centre = np.einsum("nij,nj->ni", inverse, disc.centre[:3] - matrices[:, :, 3] * disc.centre[3])
    height = mesh.planes @ np.c_[centre, np.full(len(centre), disc.centre[3])].T.astype(np.float32)
    reach = sum((mesh.planes[:, :3] @ (inverse @ axis).T.astype(np.float32)) ** 2 for axis in disc.axes if axis.any())
    return (np.sign(height) * (height * height > reach)).astype(np.int8), height


def volumes(mesh: Adjacency, matrices: Array, disc: Disc) -> tuple[Volume, Volume]:
    """The umbra's, with the silhouette faces, and the penumbra's."""
    facing, height = classify(mesh, matrices, disc)
    sides = facing[mesh.faces] * mesh.turns[..., None]
    edge, instance = np.nonzero((sides[0] != sides[1]) | mesh.is_open[:, None])
    sides, is_open = sides[:, edge, instance], mesh.is_open[edge]

    def placed(vertices: Array, instance: Array) -> Array:
        matrix = matrices[instance]
        return mesh.positions[vertices] @ matrix[:, :, :3].transpose(0, 2, 1) + matrix[:, None, :, 3]

    walls = []
    for decisive in (NONE_FRONT, ALL_FRONT):
        # A silhouette edge has just one such face, and the caster lies on that face's side.
        on = (sides == decisive).any(0) | is_open
        corners = np.c_[mesh.edges[edge[on]], mesh.opposite[(sides[1, on] == decisive).astype(np.int64), edge[on]]]
        names = corners[:, :2] + len(mesh.positions) * instance[on, None]
        walls.append(_extrude(placed(corners, instance[on]), names, instance[on], disc, decisive == NONE_FRONT))

    # Section 3.3: these close the gap between the umbra's silhouette and the outline that the centre sees.
    face, instance = np.nonzero((facing == PART_FRONT) & (height * mesh.outward[:, None] < 0))
    points = placed(mesh.triangles[face], instance)
    return Volume.joined([walls[0], Volume(points, np.zeros_like(points), instance)]), walls[1]


def _extrude(corners: Array, names: Array, instance: Array, disc: Disc, is_umbra: bool) -> Volume:
    """`corners` are each edge's two ends and a point inside the caster. `names` tell which ends are the same."""
    if disc.front is not None:
        corners, in_front = _clipped(corners, disc.front)
        corners, names, instance = corners[in_front], names[in_front], instance[in_front]
    to_light = disc.centre[:3] - corners[:, 0] * disc.centre[3]
    outward = unit(np.cross(corners[:, 1] - corners[:, 0], to_light))
    # All edges are made to run the same way round the caster.
    swap = (outward * (corners[:, 2] - corners[:, 0])).sum(1) > 0
    ends, names = (
        np.where(swap[:, None, None], corners[:, 1::-1], corners[:, :2]),
        np.where(swap[:, None], names[:, ::-1], names),
    )
    outward[swap] *= -1
    rim = _tangent_points(ends, outward, to_light, disc, is_umbra)

    def away(points: Array, rim: Array) -> Array:
        return points * disc.centre[3] - disc.centre[:3] - rim @ disc.axes

    rays = away(ends, rim[:, None])
    order, is_far = np.array([0, 1, 1, 0, 1, 0]), np.array([0, 0, 1, 0, 1, 1])[:, None]
    quads = Volume(ends[:, order].reshape(-1, 3, 3), (rays[:, order] * is_far).reshape(-1, 3, 3), instance.repeat(2))

    # Walls part at the penumbra's convex corners and the umbra's concave ones. A fan along the light's rim joins them.
    by_start = np.argsort(names[:, 0])
    following = by_start[np.searchsorted(names[by_start, 0], names[:, 1]).clip(0, max(len(names) - 1, 0))]
    goes_on = names[following, 0] == names[:, 1]
    forward = (ends[:, 0] - ends[:, 1]) @ disc.axes.T  # The rim's point must move this way for the ray to move on.
    forward = unit(forward - rim * (forward * rim).sum(1, keepdims=True))
    joined = np.flatnonzero(goes_on & ((rim[following] * forward).sum(1) > 0))
    fans = [(joined, 1, rim[following[joined]])]
    # Where a silhouette folds back on itself, or branches, a wall has no neighbour. It gets a fan of its own.
    is_followed = np.bincount(following[goes_on], minlength=len(names)) > 0
    for end, loose in enumerate((np.flatnonzero(~is_followed), np.flatnonzero(~goes_on))):
        fans.append(
            (loose, end, rim[loose] * math.cos(LOOSE_FAN) + forward[loose] * math.sin(LOOSE_FAN) * (2 * end - 1))
        )

    parts = [quads]
    for edge, end, last in fans:
        which, rims = _along_rim(rim[edge], last)
        apex = ends[edge[which], end, None].repeat(3, 1)
        parts.append(Volume(apex, away(apex, rims) * np.array([0, 1, 1])[:, None], instance[edge[which]]))
    return Volume.joined(parts)


def _along_rim(first: Array, last: Array) -> tuple[Array, Array]:
    """Steps from each first point to its last. For each step: whose it is, and its start, start and end (n, 3, 3)."""
    angle = np.arccos((first * last).sum(1).clip(-1 + 1e-9, 1 - 1e-12))
    steps = np.ceil(angle / FAN_STEP).astype(np.int64)
    which = np.arange(len(steps)).repeat(steps)
    step = np.arange(len(which)) - (steps.cumsum() - steps)[which]
    turned = ((step[:, None] + (0, 0, 1)) * (angle / steps)[which, None])[..., None]
    return which, unit(
        np.sin(angle[which, None, None] - turned) * first[which, None] + np.sin(turned) * last[which, None]
    )


def _tangent_points(ends: Array, outward: Array, to_light: Array, disc: Disc, is_umbra: bool) -> Array:
    """Figure 3b: where a plane through each edge touches the light, as a unit `d` of the disc.

    The plane is a mix of the one through the light's centre and the one at right angles to that. The mix needs no
    point where the edge's line meets the light's plane, so an edge that is parallel to it takes the same path.
    """
    across = np.cross(outward, unit(ends[:, 1] - ends[:, 0]))
    distance = (across * to_light).sum(1)
    g0, g1 = outward @ disc.axes.T, across @ disc.axes.T
    g00, g01, g11 = (g0 * g0).sum(1), (g0 * g1).sum(1), (g1 * g1).sum(1)
    root = np.sqrt((g01**2 + (distance**2 - g11) * g00).clip(0))  # Zero if the line of an open edge hits the light.
    return -unit((-g01 + (-root if is_umbra else root))[:, None] * g0 + g00[:, None] * g1)


def _clipped(corners: Array, plane: Array) -> tuple[Array, Array]:
    """Edges cut just in front of the plane, and which of them have anything left."""
    heights = corners[:, :2] @ plane[:3] + plane[3]
    least = 1e-3 * np.abs(heights).max(1, keepdims=True)
    share = ((least - heights) / np.maximum(heights[:, ::-1] - heights, 1e-30)).clip(0, 1)
    ends = corners[:, :2] + (corners[:, 1::-1] - corners[:, :2]) * share[..., None]
    return np.concatenate([ends, corners[:, 2:]], 1), (heights > least).any(1)

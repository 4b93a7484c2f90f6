"""Sorts instances into clusters: what one draw call draws, and what one box bounds."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, product

import numpy as np

from ..scene.snapshot import Array, Flag, Geometry, Material, Mesh

ALONE = 24  # The largest instances each get a cluster, so that a floor does not loosen the box of what stands on it.
MERGE_FROM = 64  # clusters; with more, the small ones share vertex buffers
MERGE_TRIANGLES = 2048  # the most that one member of a shared buffer may have, over all its instances
PAGE_MEMBERS = 128  # One shared buffer holds this many, and an edit to one uploads them all.
# Many instances are cut into pieces that lie together, so that a map or a view can leave some out.
PIECE_TRIANGLES, PIECE_INSTANCES, MOST_PIECES = 2 * MERGE_TRIANGLES, 4, 96  # the least in one; in all the scene

UNIT_CORNERS = np.array(list(product((-1, 1), repeat=3)), np.float64)
_RAYS = int(Flag.SEEN | Flag.CASTS | Flag.SCATTERED)


@dataclass(frozen=True)
class Member:
    mesh: Mesh
    slot: int
    material: Material
    rays: int  # These flags tell which rays meet it.
    instances: Array

    @property
    def triangles(self) -> Array:
        return self.mesh.parts[self.slot]


@dataclass(frozen=True)
class Cluster:
    """One member drawn once per instance, or several members copied into one buffer and drawn once."""

    members: tuple[Member, ...]
    first_instance_id: int

    @property
    def is_merged(self) -> bool:
        return len(self.members) > 1

    @cached_property
    def is_seen(self) -> bool:
        return bool(self.members[0].rays & Flag.SEEN)

    @cached_property
    def casts(self) -> bool:
        return bool(self.members[0].rays & Flag.CASTS)


@dataclass(frozen=True, eq=False)
class Layout:
    """Gives an instance id to each material's part of each instance. It holds for as long as only transforms change."""

    clusters: tuple[Cluster, ...]
    instance: Array  # (rows,)
    color: Array  # (rows, 3)
    bounds: Array  # (rows, 2, 3), in the mesh's space
    ids: object = field(default_factory=object)  # Layouts that differ only in their materials share it.

    def restyled(self, materials: dict[int, Material]) -> "Layout":
        """Returns it with these materials, in place of those whose ids they have."""
        clusters, color = list(self.clusters), self.color.copy()
        for index, cluster in enumerate(self.clusters):
            if any(id(member.material) in materials for member in cluster.members):
                members, first = list(cluster.members), cluster.first_instance_id
                for at, member in enumerate(members):
                    if material := materials.get(id(member.material)):
                        members[at] = replace(member, material=material)
                        color[first : first + len(member.instances)] = material.color
                    first += len(member.instances)
                clusters[index] = replace(cluster, members=tuple(members))
        return replace(self, clusters=tuple(clusters), color=color)


def lay_out(geometry: Geometry) -> Layout:
    groups = _merge_small(_members(geometry))
    members = [member for group in groups for member in group]
    counts = [len(member.instances) for member in members]
    starts = np.cumsum([0] + [sum(len(member.instances) for member in group) for group in groups])
    return Layout(
        tuple(Cluster(group, int(start)) for group, start in zip(groups, starts, strict=False)),
        np.concatenate([np.zeros(0, np.int64)] + [member.instances for member in members]),
        np.repeat(np.reshape([member.material.color for member in members], (-1, 3)), counts, 0),
        np.repeat(np.reshape([member.mesh.bounds for member in members], (-1, 2, 3)), counts, 0),
    )


def _members(geometry: Geometry) -> list[tuple[Member, bool]]:
    """Lists the members, each with whether it must stay alone."""
    if not len(geometry.model):
        return []
    extent = np.array([model.mesh.bounds[1] - model.mesh.bounds[0] for model in geometry.models])[geometry.model]
    size = np.einsum("nij,nj->ni", np.abs(geometry.matrix[:, :, :3]), extent).max(1)
    sound = np.flatnonzero(np.isfinite(geometry.matrix).all((1, 2)) & (size > 0))
    largest = sound[np.argsort(-size[sound], kind="stable")[:ALONE]]
    if len(sound) > ALONE:
        largest = largest[size[largest] > 2 * np.median(size[sound])]
    alone = np.zeros(len(size), np.int64)
    alone[largest] = 1 + np.arange(len(largest))

    key = (geometry.model * (ALONE + 1) + alone) * (_RAYS + 1) + (geometry.flags & _RAYS)
    order = sound[np.argsort(key[sound], kind="stable")]
    members, triangles = [], np.array([model.mesh.triangle_count for model in geometry.models], np.int64)
    least = max(PIECE_TRIANGLES, triangles[geometry.model].sum() / MOST_PIECES)
    for instances in np.split(order, np.flatnonzero(np.diff(key[order])) + 1) if len(order) else []:
        model, flags = geometry.models[geometry.model[instances[0]]], int(geometry.flags[instances[0]])
        pieces = _pieces(instances, geometry.matrix[:, :, 3], max(least / model.mesh.triangle_count, PIECE_INSTANCES))
        for slot in model.mesh.parts:
            material = model.material(slot)
            rays = flags & (Flag.SEEN.value * material.is_seen + Flag.CASTS.value * material.casts)
            is_clear = material.to_rays and material.to_rays.constant() == (1, 1, 1) and not material.emission
            rays |= flags & Flag.SCATTERED.value * bool(material.bsdf and not is_clear)
            if rays:
                is_alone = len(pieces) > 1 or bool(alone[instances[0]])
                members += [(Member(model.mesh, slot, material, rays, piece), is_alone) for piece in pieces]
    return members


def _pieces(instances: Array, places: Array, least: float) -> list[Array]:
    """Halves them along their longest side."""
    if len(instances) < 2 * least:
        return [instances]
    own = np.ascontiguousarray(places[instances].T)
    halves = np.split(np.argpartition(own[np.ptp(own, axis=1).argmax()], len(instances) // 2), [len(instances) // 2])
    # Shuffled, every so many of a piece are a fair sample of it.
    shuffled = (instances[np.random.default_rng(0).permutation(half)] for half in halves)
    return [piece for half in shuffled for piece in _pieces(half, places, least)]


def _merge_small(members: list[tuple[Member, bool]]) -> list[tuple[Member, ...]]:
    groups: list[tuple[Member, ...]] = []
    small = []
    for member, alone in members:
        is_plain = not member.material.graphs
        is_small = len(member.triangles) * len(member.instances) <= MERGE_TRIANGLES
        if len(members) > MERGE_FROM and is_plain and is_small and not alone:
            small.append(member)
        else:
            groups.append((member,))
    for _, alike in groupby(sorted(small, key=lambda member: member.rays), lambda member: member.rays):
        pending = list(alike)
        groups += [tuple(pending[at : at + PAGE_MEMBERS]) for at in range(0, len(pending), PAGE_MEMBERS)]
    return groups


def cluster_boxes(layout: Layout, geometry: Geometry) -> tuple[Array, Array]:
    """Returns each cluster's corners (k, 8, 3), and the most that it stretches a mesh (k,).

    A lone instance's box turns with it. The corners are in the order of `UNIT_CORNERS`.
    """
    if not layout.clusters:
        return np.zeros((0, 8, 3)), np.zeros(0)
    matrix = np.nan_to_num(geometry.matrix[layout.instance], posinf=0, neginf=0)
    centre = np.einsum("nij,nj->ni", matrix[:, :, :3], layout.bounds.mean(1)) + matrix[:, :, 3]
    axes = matrix[:, :, :3] * (layout.bounds[:, 1] - layout.bounds[:, 0])[:, None] / 2
    reach = np.abs(axes).sum(2)
    starts = np.array([cluster.first_instance_id for cluster in layout.clusters])
    low, high = np.minimum.reduceat(centre - reach, starts), np.maximum.reduceat(centre + reach, starts)
    corners = (low + high)[:, None] / 2 + UNIT_CORNERS * (high - low)[:, None] / 2
    lone = np.diff(starts, append=len(matrix)) == 1
    corners[lone] = centre[starts[lone], None] + np.einsum("nij,cj->nci", axes[starts[lone]], UNIT_CORNERS)
    return corners, np.maximum.reduceat(np.linalg.norm(matrix[:, :, :3], axis=1).max(1), starts)


def merged_arrays(members: tuple[Member, ...]) -> tuple[Array, Array, Array, Array]:
    """Positions, normals, each vertex's instance id within the cluster, and triangles."""
    positions, normals, rows, triangles = [], [], [], []
    vertex = row = 0
    for member in members:
        used, local = np.unique(member.triangles, return_inverse=True)
        copies = np.arange(len(member.instances))
        positions.append(np.tile(member.mesh.positions[used], (len(copies), 1)))
        normals.append(np.tile(member.mesh.normals[used], (len(copies), 1)))
        rows.append(np.repeat(row + copies, len(used)))
        triangles.append((local.ravel() + vertex + copies[:, None] * len(used)).reshape(-1, 3))
        vertex, row = vertex + len(copies) * len(used), row + len(copies)
    return np.concatenate(positions), np.concatenate(normals), np.concatenate(rows), np.concatenate(triangles)

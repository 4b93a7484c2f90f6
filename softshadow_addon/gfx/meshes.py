"""The scene's geometry on the GPU. A mesh is uploaded once, and instances are rows of a table."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geometry import simplify
from ..geometry.clusters import Cluster, Layout, cluster_boxes, lay_out, merged_arrays
from ..geometry.vectors import homogeneous
from ..scene.snapshot import Array, Geometry, Links, Opacity
from .device import Device, block, indexed_batch, vertex_buffer
from .textures import Texture

SIMPLIFY_FROM = 2048  # triangles; fewer cost less to draw than to simplify
SIMPLIFY_GAIN = 0.7  # A stand-in must have at most this share of the triangles,
SIMPLIFY_AREA = 0.9  # and keep this share of the area: wires and blades thinner than a cell would vanish.
_EXTENSIONS = ("REPEAT", "EXTEND", "CLIP", "MIRROR")  # in the order of glsl/lib/cutout_lib.glsl


class Vertices:
    def __init__(self, device: Device, positions: Array, normals: Array, **more: Array) -> None:
        attributes = {"position": positions, "normal": normals, **more}
        device.pool.count(self, sum(values.size * 4 for values in attributes.values()))
        device.counts["uploads"] += 1
        self.positions, self.buffer = positions, vertex_buffer(**attributes)


class Triangles:
    """An index buffer, with coarser ones made on demand."""

    def __init__(self, device: Device, vertices: Vertices, indices: Array) -> None:
        device.pool.count(self, indices.size * 4)
        self.vertices, self.indices, self.batch = vertices, indices, indexed_batch(vertices.buffer, indices)
        self._area = 0.0
        self._coarser: dict[int, Triangles | None] = {}

    def within(self, device: Device, tolerance: float) -> "Triangles":
        """A stand-in whose vertices were merged over at most `tolerance`, if that saves enough."""
        if len(self.indices) < SIMPLIFY_FROM or not tolerance > 0:
            return self
        positions = self.vertices.positions
        self._area = self._area or simplify.area(positions, self.indices)
        if not self._area:
            return self
        # A surface keeps at least a triangle per cell, which tells the levels that cannot pay.
        # A level's cells have twice the area of the last.
        finest = math.ceil(math.log2(self._area / (SIMPLIFY_GAIN * len(self.indices))))
        for level in range(math.floor(2 * math.log2(tolerance)), finest - 1, -1):
            if level not in self._coarser:
                indices = simplify.cluster_vertices(positions, self.indices, 2 ** (level / 2))
                pays = len(indices) <= SIMPLIFY_GAIN * len(self.indices)
                holds = pays and simplify.area(positions, indices) >= SIMPLIFY_AREA * self._area
                self._coarser[level] = Triangles(device, self.vertices, indices) if holds else None
            if coarser := self._coarser[level]:
                return coarser
        return self


class GpuScene:
    def __init__(self, device: Device, geometry: Geometry, previous: "GpuScene | None" = None) -> None:
        self.device, self.geometry = device, geometry
        if previous and _only_moved(previous.geometry, geometry):
            self.layout: Layout = previous.layout
            self._triangles: list[Triangles] = previous._triangles
            self._opacities: dict[Opacity, dict[str, Any]] = previous._opacities
            self._masks: dict[Links, Texture] = previous._masks
        else:
            self.layout, self._opacities, self._masks = lay_out(geometry), {}, {}
            self._triangles = [self._upload(cluster) for cluster in self.layout.clusters]
        # A mesh that changes in every frame is not worth simplifying.
        known = set(map(id, (previous or self)._triangles))
        self._is_steady = [id(each) in known for each in self._triangles]
        self.clusters = self.layout.clusters
        self.boxes, self._stretch = cluster_boxes(self.layout, geometry)
        self._instances = [1 if each.is_merged else len(each.members[0].instances) for each in self.clusters]
        self._drawn_triangles = np.array([len(each.indices) for each in self._triangles], int) * self._instances
        self._looks: dict[tuple[int, bool, bool], tuple[tuple[str, ...], Opacity | None]] = {}
        self.casters = np.flatnonzero([cluster.casts for cluster in self.clusters])
        self.seen = np.flatnonzero([cluster.is_seen for cluster in self.clusters])

        rows = np.empty((len(self.layout.instance), 4, 4), np.float32)
        rows[:, :3] = geometry.matrix[self.layout.instance]
        rows[:, 3, :3], rows[:, 3, 3] = self.layout.color, geometry.flags[self.layout.instance]
        self.table = device.pool.table(rows.reshape(-1, 4))

    def settle(self) -> None:
        """The scene is at rest, so every mesh may be simplified."""
        self._is_steady = [True] * len(self._triangles)

    def triangle_count(self, clusters: Array) -> int:
        return int(self._drawn_triangles[clusters].sum())

    def seen_through(self, to_clip: Array) -> Array:
        """The clusters that cameras see, and whose boxes may be in this view."""
        corners = homogeneous(self.boxes[self.seen], 1) @ to_clip.T
        outside: Any = np.concatenate([corners[..., :3], -corners[..., :3]], 2) > corners[..., 3:]
        return self.seen[~outside.all(1).any(1)]

    def instances_of(self, clusters: Array) -> Array:
        """Which instances have a part in these clusters."""
        rows = np.diff([cluster.first_row for cluster in self.clusters], append=len(self.layout.instance)).astype(int)
        found = np.zeros(len(self.geometry.model), bool)
        found[self.layout.instance[np.isin(np.arange(len(rows)), clusters).repeat(rows)]] = True
        return found

    def link_inputs(self, links: Links | None) -> dict[str, Any]:
        """The inputs of glsl/lib/link_lib.glsl."""
        if links is not None and links not in self._masks:
            rows = self.layout.instance
            admitted = links.admits(self.geometry.source[rows], self.geometry.owner[rows])
            self._masks[links] = self.device.pool.table(admitted, "R16F")
        return {"links": self._masks[links] if links else self.device.white, "is_linked": links is not None}

    def draw(
        self,
        shaders: tuple[str, str],
        clusters: Sequence[int] | Array,
        shadow: bool,
        tolerances: Array | None = None,
        defines: tuple[str, ...] = (),
        solid: bool = False,
        **inputs: Any,
    ) -> None:
        """Draws clusters as the camera or a light sees them. `tolerances` allow stand-ins, in world units."""
        program, bound = None, None
        # This loop runs for every cluster in every map, so it keeps to Python's own numbers.
        allowed = [0.0] * len(clusters)
        if tolerances is not None:
            allowed = (tolerances / np.maximum(self._stretch[clusters], 1e-30)).tolist()
        for index, tolerance in zip(np.asarray(clusters).tolist(), allowed, strict=True):
            variant, sheer = self._looks.get((index, shadow, solid)) or self._look(index, shadow, solid)
            if program is None or variant != bound:
                program, bound = self.device.program(*shaders, defines=variant + defines), variant
                program.set(instances=self.table, **inputs)
            triangles = self._triangles[index]
            if sheer:
                program.set(**self._opacity_inputs(sheer))
            elif tolerance and not variant and self._is_steady[index]:
                triangles = triangles.within(self.device, tolerance)
            program.set(first_row=self.clusters[index].first_row)
            self.device.draw(program, triangles.batch, len(triangles.indices), self._instances[index])

    def _look(self, index: int, shadow: bool, solid: bool) -> tuple[tuple[str, ...], Opacity | None]:
        """A cluster's defines, and its opacity unless it is solid."""
        cluster = self.clusters[index]
        surface = cluster.members[0].surface
        opacity = Opacity() if solid else surface.to_shadow if shadow else surface.to_camera
        variant: tuple[str, ...] = ("MERGED",) if cluster.is_merged else () if opacity.solid else ("SHEER",)
        variant += ("CUTOUT",) if opacity.cutout else ()
        self._looks[index, shadow, solid] = look = variant, None if opacity.solid else opacity
        return look

    def _opacity_inputs(self, opacity: Opacity) -> dict[str, Any]:
        if opacity not in self._opacities:
            inputs: dict[str, Any] = {"opacity": block(opacity_rows(opacity))}
            if cutout := opacity.cutout:
                inputs["cutout"] = self.device.share(cutout, lambda: self.device.pool.upload(cutout.values, "R16F"))
            self._opacities[opacity] = inputs
        return self._opacities[opacity]

    def _upload(self, cluster: Cluster) -> Triangles:
        device, mesh = self.device, cluster.members[0].mesh

        def merged() -> Triangles:
            positions, normals, rows, indices = merged_arrays(cluster.members)
            return Triangles(device, Vertices(device, positions, normals, row=rows), indices)

        def single() -> Triangles:
            uv = {} if mesh.uv is None else {"uv": mesh.uv}
            vertices = self.device.share(mesh.digest, lambda: Vertices(device, mesh.positions, mesh.normals, **uv))
            return Triangles(device, vertices, cluster.members[0].triangles)

        key = tuple(
            (each.mesh.digest, each.slot, cluster.is_merged and len(each.instances)) for each in cluster.members
        )
        triangles: Triangles = self.device.share(key, merged if cluster.is_merged else single)
        return triangles


def opacity_rows(opacity: Opacity) -> Array:
    """The layout of glsl/lib/opacity_struct.glsl."""
    rows = np.zeros((3, 4))
    rows[0, :2] = opacity.constant, opacity.factor
    if cutout := opacity.cutout:
        extension = _EXTENSIONS.index(cutout.extension)
        rows[1:] = cutout.transform[:, :2].T.ravel(), (*cutout.transform[:, 2], extension, cutout.smooth)
    return rows


def _only_moved(old: Geometry, new: Geometry) -> bool:
    def collapsed(geometry: Geometry) -> Any:
        return ~(geometry.matrix[:, :, :3].any((1, 2)) & np.isfinite(geometry.matrix).all((1, 2)))

    same = all(np.array_equal(getattr(old, name), getattr(new, name)) for name in ("model", "flags", "source", "owner"))
    return same and old.models == new.models and np.array_equal(collapsed(old), collapsed(new))

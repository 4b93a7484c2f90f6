"""The scene's geometry on the GPU. A mesh is uploaded once, and instances are rows of a table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np

from ..cached import Cached
from ..geometry.clusters import Layout, cluster_boxes, lay_out
from ..geometry.motion import are_outside, restyled
from ..scene.node_graph import Graph
from ..scene.snapshot import (
    GEOMETRY_OFFSET,
    Array,
    Flag,
    Geometry,
    Light,
    Links,
    Material,
    Note,
    Snapshot,
    Vec3,
    View,
    placement,
)
from .buffers import Triangles, upload
from .device import CompileBudget, Device
from .fog import Fog
from .graph_codegen import code_for
from .graph_library import NO_CAMERA, GraphLibrary, camera_texels, fits_a_block
from .material_table import MaterialTable
from .program import Inputs
from .ray_materials import RayMaterials, graphs_for_rays
from .textures import Texture

THIN_FROM, THIN_SHARE = 32, 0.5  # instances in a cluster; of the tolerance, which one of them may grow to


class DrawMode(Enum):
    """Which of a material's graphs a pass draws with."""

    SOLIDS = 0  # none
    SHADOWS = 1
    SURFACES = 2  # the camera's, where it lets anything through
    DETAILS = 3  # the camera's
    MATERIALS = 4  # the camera's, with the BSDF


@dataclass(frozen=True)
class _Look:
    """How a cluster is drawn in one mode."""

    defines: tuple[str, ...]
    graph: Graph | None
    inputs: Inputs


class GpuScene:
    def __init__(self, device: Device, geometry: Geometry, previous: "GpuScene | None" = None) -> None:
        self.device, self.geometry = device, geometry
        materials = restyled(previous.geometry, geometry) if previous else None
        if previous and materials is not None:
            self.layout: Layout = previous.layout.restyled(materials) if materials else previous.layout
            self._triangles: list[Triangles] = previous._triangles
            self._masks: dict[Links, Texture] = previous._masks
        else:
            self.layout, self._masks = lay_out(geometry), {}
            self._triangles = [upload(device, cluster) for cluster in self.layout.clusters]
        if previous and self.layout is previous.layout:
            self._looks: dict[DrawMode, dict[int, _Look]] = previous._looks
            self._library: Cached[GraphLibrary] = previous._library
            self._ray_materials: Cached[RayMaterials] = previous._ray_materials
            self.materials: list[Material] = previous.materials
            self.material_table: MaterialTable | None = previous.material_table
        else:
            self._looks, self._library, self._ray_materials = {}, Cached(), Cached()
            self.materials = [material for material in geometry.materials if material.graphs]  # The others are plain.
            self.material_table = MaterialTable(device, self.layout) if geometry.bounces else None
        is_still = previous and materials is not None and np.array_equal(previous.geometry.matrix, geometry.matrix)
        # Scenes share it whose instances are the same, and stand in the same places.
        self.standing: object = previous.standing if previous and is_still else geometry
        self._last_library: GraphLibrary | None = previous._library.value if previous else None
        self._lamps: tuple[Graph, ...] = previous._lamps if previous else ()
        self._camera = NO_CAMERA
        self._in_view: Cached[Array] = Cached()
        self.emitters: list[Light] = []
        self.tints: dict[int, Vec3] = {}
        self.glows: tuple[tuple[int, Vec3], ...] = ()
        self._emission_tints: Cached[Texture] = previous._emission_tints if previous else Cached()
        self._fog_grids: Cached[Texture] = previous._fog_grids if previous and geometry.volumes else Cached()
        # A mesh that changes in every frame is not worth simplifying.
        known = set(map(id, (previous or self)._triangles))
        self._is_steady = [id(each) in known for each in self._triangles]
        self.clusters = self.layout.clusters
        self.boxes, self._stretch = cluster_boxes(self.layout, geometry)
        self._instances = [1 if each.is_merged else len(each.members[0].instances) for each in self.clusters]
        firsts = [each.members[0] for each in self.clusters]
        self._copies = np.bincount(geometry.model)[geometry.model[[each.instances[0] for each in firsts]]].tolist()
        # Whether one draw call may go on from the cluster before.
        self._follows = [False] + [
            a.material is b.material and not c.is_merged
            for a, b, c in zip(firsts, firsts[1:], self.clusters[1:], strict=False)
        ]
        self._drawn_triangles = np.array([len(each.indices) for each in self._triangles], np.int64) * self._instances
        self.casters = np.flatnonzero([cluster.casts for cluster in self.clusters])
        self.seen = np.flatnonzero([cluster.is_seen for cluster in self.clusters])

        rows = np.empty((len(self.layout.instance), 4, 4), np.float32)
        rows[:, :3] = geometry.matrix[self.layout.instance]
        rows[:, 3, :3], rows[:, 3, 3] = self.layout.color, geometry.flags[self.layout.instance]
        self.table = device.pool.table(rows.reshape(-1, 4))

    @property
    def library(self) -> GraphLibrary:
        """It holds the materials' graphs, and then the lamps'."""
        head, self._last_library = (self.geometry.origin, self._camera), self._library.value or self._last_library
        library = self._library.get(
            (*head, self._lamps), lambda: GraphLibrary(self.device, graphs_of(self.geometry, self._lamps), *head)
        )
        self._last_library = None  # Until here it has kept its atlas, which may serve again.
        return library

    @property
    def ray_materials(self) -> RayMaterials:
        return self._ray_materials.get(
            library := self.library, lambda: RayMaterials(library, self.geometry, self._lamps)
        )

    @cached_property
    def fog(self) -> Fog | None:
        return Fog(self.device, self.geometry, self._fog_grids) if self.geometry.volumes else None

    @property
    def notes(self) -> set[Note]:
        return self._library.value.notes if self._library.value else set()

    def use(self, snapshot: Snapshot, view: View) -> None:
        """Takes what may change while the geometry stays: the lamps' graphs, the tints of emission, and the camera if
        any nodes read it. The `view` is relative to the snapshot's origin."""
        self._camera = camera_texels(view) if snapshot.follows_camera else NO_CAMERA
        self._lamps = tuple(light.graph for light in snapshot.lights if light.graph)
        self.tints, self.glows = dict(snapshot.emission_tints), snapshot.glows
        self.emitters = [light for light in snapshot.lights if light.emitter]

    @property
    def instance_glows(self) -> Array:
        """Each instance id's factor for its emission, as a texel."""
        placements = placement(self.geometry.owner, self.geometry.source)[self.layout.instance]
        factors = np.ones((len(placements), 4))
        if self.glows:
            known, glows = map(np.array, zip(*self.glows, strict=True))
            is_mixed = np.isin(placements, known)
            factors[is_mixed, :3] = glows[np.searchsorted(known, placements[is_mixed])]
        return factors

    def emission_tints(self, is_shown: Array | None) -> Texture:
        """Returns a texel for each instance id. It is black for the instances that are not shown."""

        def upload() -> Texture:
            members = [member for cluster in self.clusters for member in cluster.members]
            tints = [(*self.tints.get(each.material.tint_key, (1, 1, 1)), 0) for each in members]
            texels = np.repeat(np.reshape(tints, (-1, 4)), [len(x.instances) for x in members], 0)
            shown = 1 if is_shown is None else is_shown[self.layout.instance, None]
            return self.device.pool.table(texels * self.instance_glows * shown)

        key = self.layout, self.tints, self.glows, is_shown is None or is_shown.tobytes()
        return self._emission_tints.get(key, upload)

    @cached_property
    def objects(self) -> Texture:
        """The table of object data that glsl/lib/instance_lib.glsl reads."""
        info = self.geometry.object_info[self.layout.instance]
        head = np.array([(1 + 2 * len(info), info.shape[1] - 2, 0, 0)], np.float32)
        return self.device.pool.table(np.concatenate([head, *(x.reshape(-1, 4) for x in np.split(info, [2], 1))]))

    @property
    def graph_inputs(self) -> dict[str, Any]:
        """The inputs of glsl/nodes/object_lib.glsl."""
        return {"instances": self.table, "objects": self.objects, **self.library.inputs}

    @cached_property
    def is_detailed(self) -> bool:
        """Some surface has a shading normal, translucency, emission or a terminator offset."""
        offsets = self.geometry.object_info[:, 1, 2:]
        is_offset = ((offsets[:, 0] > 2 * GEOMETRY_OFFSET) | (offsets[:, 1] > 0)).any()
        return bool(is_offset) or any(material.is_detailed for material in self.materials)

    @cached_property
    def has_rough_diffuse(self) -> bool:
        return any(material.is_rough_diffuse for material in self.materials)

    @cached_property
    def has_catchers(self) -> bool:
        return bool((self.geometry.flags & Flag.CATCHER).any())

    @cached_property
    def has_edited(self) -> bool:
        return bool((self.geometry.flags & Flag.EDITED).any())

    @cached_property
    def transparent_pass(self) -> Array:
        """The clusters that are seen, and seen through."""
        return (
            self.seen[[self.clusters[index].members[0].material.is_alpha_blended for index in self.seen]]
            if self.materials
            else self.seen[:0]
        )

    def in_view(self, view: View) -> Array:
        """The clusters that cameras see, and whose boxes may be in this view or in the pixels around it."""
        x, y, width, height = view.part
        return self._in_view.get(
            view, lambda: self.seen_through(view.cropped((x - 1, y - 1, width + 2, height + 2)).to_clip)
        )

    def shows_transparent_layer(self, view: View) -> bool:
        return len(self.transparent_pass) > 0 and bool(np.isin(self.transparent_pass, self.in_view(view)).any())

    def shows_traced(self, view: View) -> bool:
        """Tells if any material in this view may need rays for its reflections."""

        def find() -> Array:
            return np.array(
                [any(x.material.bsdf and x.material.bsdf.is_traced for x in y.members) for y in self.clusters], bool
            )

        return bool(self.device.derived(self.layout, "traced", find)[self.in_view(view)].any())

    def emissive(self, instances: Array) -> list[int]:
        """The clusters with an emissive part of these instances."""
        firsts = ((index, self.clusters[index].members[0]) for index in self.casters.tolist())
        return [index for index, each in firsts if each.material.emission and np.isin(each.instances, instances).any()]

    def settle(self) -> None:
        """The scene is at rest, so every mesh may be simplified."""
        self._is_steady = [True] * len(self._triangles)

    def triangle_count(self, clusters: Array) -> int:
        return int(self._drawn_triangles[clusters].sum())

    def seen_through(self, to_clip: Array) -> Array:
        """The clusters that cameras see, and whose boxes may be in this view."""
        return self.seen[~are_outside(self.boxes[self.seen], to_clip)]

    def front_to_back(self, clusters: Array, view: View) -> Array:
        """So that little of what is hidden runs its material. Floors and walls come last."""
        return clusters[np.argsort(-(self.boxes[clusters] @ view.to_view[2, :3]).min(1), kind="stable")]

    def instances_of(self, clusters: Array) -> Array:
        """Marks the instances that have a part in these clusters."""
        rows = np.diff(
            [cluster.first_instance_id for cluster in self.clusters], append=len(self.layout.instance)
        ).astype(np.int64)
        found = np.zeros(len(self.geometry.model), bool)
        found[self.layout.instance[np.isin(np.arange(len(rows)), clusters).repeat(rows)]] = True
        return found

    def clusters_of(self, is_chosen: Array) -> Array:
        """Returns the clusters that hold a part of the instances that are marked."""
        starts = [cluster.first_instance_id for cluster in self.clusters]
        return np.unique(np.searchsorted(starts, np.flatnonzero(is_chosen[self.layout.instance]), "right") - 1)

    def admitted(self, links: Links) -> Array:
        """Tells for each instance id whether the links admit it."""
        return links.admits(self.geometry.source[self.layout.instance], self.geometry.owner[self.layout.instance])

    def link_inputs(self, links: Links | None) -> dict[str, Any]:
        """The inputs of glsl/lib/link_lib.glsl."""
        if links is not None and links not in self._masks:
            self._masks[links] = self.device.pool.table(self.admitted(links), "R16F")
        return {"links": self._masks[links] if links else self.device.white, "is_linked": links is not None}

    def draw(
        self,
        shaders: tuple[str, str],
        clusters: Sequence[int] | Array,
        mode: DrawMode,
        tolerances: Array | None = None,
        defines: tuple[str, ...] = (),
        budget: CompileBudget | None = None,
        occlusion: Texture | None = None,
        **inputs: Any,
    ) -> None:
        """`tolerances` allow stand-ins, in world units. Past its `budget`, solid surfaces are drawn plain."""
        device, program, bound, for_graphs = self.device, None, None, None
        for look, triangles, count, growth in self._runs(clusters, mode, tolerances):
            variant, graph = look.defines, look.graph
            if growth > 1:
                variant += ("THINNED",)
            if graph and occlusion and graph.uses("point_occlusion", "point_bevel"):
                variant += ("OCCLUSION",)
            is_optional = graph and variant != bound and "ALPHA" not in variant
            if budget and is_optional and not budget.allows(device, shaders, variant + defines):
                variant, graph = (), None
            if program is None or variant != bound:
                program, bound = device.program(*shaders, defines=variant + defines), variant
                program.set(instances=self.table, **inputs)
                if graph:
                    for_graphs = for_graphs or {"ray_origin": _ray_origin(inputs["to_clip"]), **self.graph_inputs}
                    program.set(**for_graphs, **({"occlusion": occlusion} if occlusion else {}))
            if graph:
                program.set_all(self.library.own_inputs(graph))
            if growth > 1:
                program.set(thinning=(*triangles.vertices.centre, growth))
            program.set_all(look.inputs)
            device.draw(program, triangles.batch, len(triangles.indices), count)

    def _runs(self, clusters: Sequence[int] | Array, mode: DrawMode, tolerances: Array | None) -> list[list[Any]]:
        """Lists the draw calls, each with its first look, its triangles, its count of instances, and their growth.

        Of instances that are far smaller than the tolerance, fewer and larger ones cover as much (Cook et al. 2007).
        """
        runs, last, looks = list[list[Any]](), -2, self._looks.setdefault(mode, {})
        # This loop runs for every cluster in every map, so it keeps to Python's own numbers.
        allowed = [0.0] * len(clusters)
        if tolerances is not None:
            allowed = (tolerances / np.maximum(self._stretch[clusters], 1e-30)).tolist()
        for index, tolerance in zip(np.asarray(clusters).tolist(), allowed, strict=True):
            look = looks.get(index) or looks.setdefault(index, self._look(index, mode))
            triangles, count, growth = self._triangles[index], self._instances[index], 1
            if tolerance and not look.defines:
                if count >= THIN_FROM:
                    growth = max(int(min(THIN_SHARE * tolerance / triangles.vertices.size, math.sqrt(count / 8))), 1)
                if self._is_steady[index]:
                    triangles = triangles.within(self.device, tolerance / growth, self._copies[index])
            if index == last + 1 and self._follows[index] and growth == runs[-1][3] == 1 and triangles is runs[-1][1]:
                runs[-1][2] += count
            else:
                runs.append([look, triangles, math.ceil(count / growth**2), growth])
            last = index
        return runs

    def _look(self, index: int, mode: DrawMode) -> _Look:
        cluster = self.clusters[index]
        material, graph, variant = cluster.members[0].material, None, ["MERGED"] * cluster.is_merged
        if mode == DrawMode.SHADOWS:
            graph, variant = material.to_shadow, variant + ["ALPHA", "TO_SHADOW"] * bool(material.to_shadow)
        elif mode in (DrawMode.DETAILS, DrawMode.MATERIALS) or (mode == DrawMode.SURFACES and material.has_alpha):
            graph = material.to_camera
            variant += ["ALPHA"] * material.has_alpha + ["TRANSPARENT"] * material.is_alpha_blended
            variant += (
                ["VARIED", *sorted(material.bsdf.features)]
                if material.bsdf and material.bsdf.is_varied and graph
                else []
            )
            variant += ["HARD_BUMPS"] * (material.is_detailed and not material.softens_bumps)
        if graph:
            variant += ["OWN_VALUES"] * fits_a_block(graph)
            variant += [
                "GRAPH",
                code_for(graph.shape),
                *("LAYERS", "MORE_LAYERS")[: (len(material.layers) + 1) // 2],
            ]
        inputs: Inputs = {"first_instance_id": cluster.first_instance_id}
        if mode == DrawMode.MATERIALS and self.material_table:
            inputs["rows"] = self.material_table.rows_of(material)
        return _Look(tuple(variant), graph, inputs)


def graphs_of(geometry: Geometry, lamps: Sequence[Graph]) -> list[Graph]:
    return [
        *(graph for material in geometry.materials for graph in material.graphs),
        *graphs_for_rays(geometry),
        *lamps,
    ]


def _ray_origin(to_clip: Array) -> list[float]:
    """The point, or the direction, that a view's rays come from."""
    (a, b, c, d), (e, f, g, h), depth, (i, j, k, m) = to_clip.tolist()
    # It is at right angles to the three other rows.
    minors = f * k - g * j, g * i - e * k, e * j - f * i, e * m - h * i, f * m - h * j, g * m - h * k
    x, y = b * minors[5] - c * minors[4] + d * minors[0], c * minors[3] - a * minors[5] + d * minors[1]
    z, w = a * minors[4] - b * minors[3] + d * minors[2], -(a * minors[0] + b * minors[1] + c * minors[2])
    scale = w if i or j or k else -math.copysign(math.hypot(x, y, z), depth[0] * x + depth[1] * y + depth[2] * z)
    return [x / scale, y / scale, z / scale, w / scale]

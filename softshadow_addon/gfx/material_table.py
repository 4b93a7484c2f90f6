"""The BSDF parameters as tables. Each has a texel for each instance id, and then the materials' own."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..constants import HIT_TEXELS
from ..geometry.clusters import Layout
from ..scene.node_graph import Graph, Shape, Texels
from ..scene.snapshot import Array, Bsdf, Geometry, Material, Model, Vec3
from .device import Device, block
from .graph_library import GraphLibrary, points_within
from .program import Inputs
from .textures import Texture

# Rays run the graphs of the cheapest shapes, all in one shader. Any other material gives them its mean.
MOST_SHAPES, MOST_STEPS, NOISE_STEPS = 8, 300, 30
MOST_TRIANGLES = 500_000  # A larger mesh's BVH does without its UV maps.
MEAN_POINTS = 256


class MaterialTable:
    def __init__(self, device: Device, geometry: Geometry, layout: Layout) -> None:
        self._device, self._geometry = device, geometry
        self._slots = [(model, slot) for model in geometry.models for slot in range(max(model.mesh.parts) + 1)]
        members = [member for cluster in layout.clusters for member in cluster.members]
        slots = np.repeat([each.slot for each in members], [len(each.instances) for each in members])
        starts = np.cumsum([0, *(max(model.mesh.parts) + 1 for model in geometry.models)])
        self._first = starts[geometry.model[layout.instance]]
        bsdfs = [_bsdf(model.material(slot)) for model, slot in self._slots]
        self.is_varied = any(bsdf.is_varied for bsdf in bsdfs)
        self.has_specular = self.is_varied or any(bsdf.values[3][0] for bsdf in bsdfs)
        self.for_camera = self._table(4 * (self._first + slots), [bsdf.values for bsdf in bsdfs])
        self._for_rays: Array | None = None
        self._own: dict[Texels, Inputs] = {}

    def own_inputs(self, material: Material) -> Inputs:
        """Of glsl/render/bsdf_setup_lib.glsl, with OWN_BSDF."""
        if (values := _bsdf(material).values) not in self._own:
            self._own[values] = {"own_bsdf": block(np.array(values))}
        return self._own[values]

    @cached_property
    def shapes(self) -> tuple[Shape, ...]:
        """Those that rays run."""
        bsdfs = (_bsdf(model.material(slot)) for model, slot in self._slots)
        shapes = sorted(dict.fromkeys(bsdf.to_rays.shape for bsdf in bsdfs if bsdf.varies_for_rays), key=_cost)
        return tuple(shapes[: min(int(np.searchsorted(np.cumsum([*map(_cost, shapes)]), MOST_STEPS)), MOST_SHAPES)])

    def traced(self, model: Model, slot: int) -> Graph | None:
        """The graph that rays run there."""
        bsdf = _bsdf(model.material(slot))
        is_run = bsdf.varies_for_rays and bsdf.to_rays.shape in self.shapes
        return bsdf.to_rays if is_run and model.mesh.triangle_count <= MOST_TRIANGLES else None

    def prepare_rays(self, library: GraphLibrary) -> Iterator[None]:
        """Short steps. glsl/rays/hit_lib.glsl has the layout."""
        if self._for_rays is not None:
            return
        values = np.zeros((len(self._slots), HIT_TEXELS, 4))
        for texels, (model, slot) in zip(values, self._slots, strict=True):
            bsdf, graph = _bsdf(model.material(slot)), self.traced(model, slot)
            texels[:2, 3] = (self.shapes.index(graph.shape), library.base[graph]) if graph else (-1, 0)
            if not bsdf.varies_for_rays:
                texels[:-1, :3] = [bsdf.to_rays.constant(output) for output in range(HIT_TEXELS - 1)]
            elif not graph and slot in model.mesh.parts:
                texels[:-1, :3] = self._mean(library, model, slot)
                yield
        self._for_rays = values

    def for_rays(self, tints: dict[int, Vec3]) -> Texture:
        """`prepare_rays` must be done."""
        assert self._for_rays is not None
        self._for_rays[:, -1, :3] = np.reshape(
            [tints.get(model.material(slot).tint_key, (1, 1, 1)) for model, slot in self._slots], (-1, 3)
        )
        return self._table(HIT_TEXELS * self._first, self._for_rays)

    def _mean(self, library: GraphLibrary, model: Model, slot: int) -> Array:
        material, mesh, chance = model.material(slot), model.mesh, np.random.default_rng(0)
        triangles = mesh.parts[slot][chance.integers(len(mesh.parts[slot]), size=MEAN_POINTS)]
        instances = np.flatnonzero(self._geometry.model == self._geometry.models.index(model))
        instances = instances[chance.integers(len(instances), size=MEAN_POINTS)]
        where = self._geometry.matrix[instances], self._geometry.object_info[instances]
        points = points_within(mesh, material.layers, triangles, chance.dirichlet((1, 1, 1), MEAN_POINTS), *where)
        graph = _bsdf(material).to_rays
        return np.array(
            [graph.constant(each) or library.evaluate(graph, points, each).mean(0) for each in range(HIT_TEXELS - 1)]
        )

    def _table(self, starts: Array, values: object) -> Texture:
        return self._device.pool.table(
            np.r_[np.outer(len(starts) + starts, (1, 0, 0, 0)), np.reshape(np.array(values), (-1, 4))]
        )


def _bsdf(material: Material) -> Bsdf:
    assert material.bsdf
    return material.bsdf


def _cost(shape: Shape) -> int:
    return sum(NOISE_STEPS if step.operation.startswith(("noise", "voronoi", "wave")) else 1 for step in shape.steps)

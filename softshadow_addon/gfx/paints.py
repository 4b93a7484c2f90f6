"""The materials' paint as tables. Each has a texel for each row of the scene, and then the materials' own."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..geometry.clusters import Layout
from ..scene.graphs import Graph, Shape, Texels
from ..scene.snapshot import Array, Geometry, Model, Paint, Surface
from .device import Device, block
from .graphs import Library, points_within
from .program import Inputs
from .textures import Texture

# Rays run the graphs of the cheapest shapes, all in one shader. Any other material gives them its mean.
MOST_SHAPES, MOST_STEPS, NOISE_STEPS = 8, 300, 30
MOST_TRIANGLES = 500_000  # of a mesh whose tree is given its UV maps for them
MEAN_POINTS = 256


class Paints:
    def __init__(self, device: Device, geometry: Geometry, layout: Layout) -> None:
        self._device, self._geometry = device, geometry
        self._slots = [(model, slot) for model in geometry.models for slot in range(max(model.mesh.parts) + 1)]
        members = [member for cluster in layout.clusters for member in cluster.members]
        slots = np.repeat([each.slot for each in members], [len(each.instances) for each in members])
        starts = np.cumsum([0, *(max(model.mesh.parts) + 1 for model in geometry.models)])
        self._first = len(layout.instance) + 4 * starts[geometry.model[layout.instance]]
        paints = [_paint(model.surface(slot)) for model, slot in self._slots]
        self.is_varied = any(paint.is_varied for paint in paints)
        self.has_gloss = self.is_varied or any(paint.values[3][0] for paint in paints)
        self.for_camera = self._table(self._first + 4 * slots, [paint.values for paint in paints])
        self.for_rays: Texture | None = None  # once `prepare_rays` is done
        self._own: dict[Texels, Inputs] = {}

    def own_inputs(self, surface: Surface) -> Inputs:
        """Of glsl/render/painting_lib.glsl, with OWN_PAINT."""
        if (values := _paint(surface).values) not in self._own:
            self._own[values] = {"own_paint": block(np.array(values))}
        return self._own[values]

    @cached_property
    def shapes(self) -> tuple[Shape, ...]:
        """Those that rays run."""
        paints = (_paint(model.surface(slot)) for model, slot in self._slots)
        shapes = sorted(dict.fromkeys(paint.to_rays.shape for paint in paints if paint.varies_for_rays), key=_cost)
        return tuple(shapes[: min(int(np.searchsorted(np.cumsum([*map(_cost, shapes)]), MOST_STEPS)), MOST_SHAPES)])

    def traced(self, model: Model, slot: int) -> Graph | None:
        """The graph that rays run there."""
        paint = _paint(model.surface(slot))
        is_run = paint.varies_for_rays and paint.to_rays.shape in self.shapes
        return paint.to_rays if is_run and model.mesh.triangle_count <= MOST_TRIANGLES else None

    def prepare_rays(self, library: Library) -> Iterator[None]:
        """Short steps. glsl/rays/hit_lib.glsl has the layout."""
        if self.for_rays:
            return
        values = np.zeros((len(self._slots), 4, 4))
        for texels, (model, slot) in zip(values, self._slots, strict=True):
            paint, graph = _paint(model.surface(slot)), self.traced(model, slot)
            texels[:2, 3] = (self.shapes.index(graph.shape), library.base[graph]) if graph else (-1, 0)
            if not paint.varies_for_rays:
                texels[:, :3] = [paint.to_rays.constant(output) for output in range(4)]
            elif not graph and slot in model.mesh.parts:
                known = self._device.derived(model.surface(slot).paint, "mean", list[Array])
                if not known:
                    known.append(self._mean(library, model, slot))
                    yield
                texels[:, :3] = known[0]
        self.for_rays = self._table(self._first, values)

    def _mean(self, library: Library, model: Model, slot: int) -> Array:
        surface, mesh, chance = model.surface(slot), model.mesh, np.random.default_rng(0)
        triangles = mesh.parts[slot][chance.integers(len(mesh.parts[slot]), size=MEAN_POINTS)]
        instances = np.flatnonzero(self._geometry.model == self._geometry.models.index(model))
        instances = instances[chance.integers(len(instances), size=MEAN_POINTS)]
        where = self._geometry.matrix[instances], self._geometry.about[instances]
        points = points_within(mesh, surface.layers, triangles, chance.dirichlet((1, 1, 1), MEAN_POINTS), *where)
        graph = _paint(surface).to_rays
        return np.array([graph.constant(each) or library.evaluate(graph, points, each).mean(0) for each in range(4)])

    def _table(self, starts: Array, values: object) -> Texture:
        return self._device.pool.table(np.r_[np.outer(starts, (1, 0, 0, 0)), np.reshape(np.array(values), (-1, 4))])


def _paint(surface: Surface) -> Paint:
    assert surface.paint
    return surface.paint


def _cost(shape: Shape) -> int:
    return sum(NOISE_STEPS if step.operation.startswith(("noise", "voronoi", "wave")) else 1 for step in shape.steps)

"""The materials and the lamps' nodes as rays read them. glsl/rays/hit_lib.glsl has the layout."""

from collections.abc import Collection, Sequence

import numpy as np

from ..constants import MATERIAL_TEXELS, ROLE_ALPHA, ROLE_LAMP, ROLE_SURFACE
from ..scene.node_graph import Graph
from ..scene.shading.terms import ZERO, graph_of
from ..scene.snapshot import Array, Geometry, Material, Model
from .graph_library import GraphLibrary
from .graph_programs import Program, compiled, interpreter, numbers_of
from .program import Inputs

OPAQUE = graph_of(ZERO)


def slots_of(geometry: Geometry) -> tuple[list[Material], Array]:
    """Returns the material in each slot of each model, and the texel at which each model's start."""
    counts = [len(model.slots) for model in geometry.models]
    slots = [material for model in geometry.models for material in model.slots]
    return slots, MATERIAL_TEXELS * np.cumsum([0, *counts], dtype=np.int64)


def graphs_for_rays(geometry: Geometry) -> list[Graph]:
    return [OPAQUE, *(graph for material in _distinct(slots_of(geometry)[0]) for graph in material.ray_graphs)]


def _distinct(materials: list[Material]) -> list[Material]:
    return list({id(each): each for each in materials}.values())


def _weighed_areas(model: Model) -> list[float]:
    is_weighed = [each.falloff.is_weighed and slot in model.mesh.parts for slot, each in enumerate(model.slots)]
    return [model.mesh.area(slot) if wanted else 0.0 for slot, wanted in enumerate(is_weighed)]


class RayMaterials:
    def __init__(self, library: GraphLibrary, geometry: Geometry, lamps: Sequence[Graph]) -> None:
        """The library must hold the `lamps` and what `graphs_for_rays` gives."""
        slots = slots_of(geometry)[0]
        materials = _distinct(slots)
        bsdfs = [each.bsdf for each in materials if each.bsdf]
        self.features = sorted(frozenset().union(*(each.features for each in bsdfs)))
        self.tint_keys = sorted({each.tint_key for each in materials} | {0})
        self.has_alpha, self._has_layers = (
            any(getattr(x, name) for x in materials) for name in ("to_rays", "ray_layers")
        )
        self._roles = {
            ROLE_ALPHA: [compiled((each.to_rays or OPAQUE).shape, False) for each in materials],
            ROLE_SURFACE: [compiled(graph.shape, graph is not x.mix) for x in bsdfs for graph in (x.mix, *x.closures)],
            ROLE_LAMP: [compiled(each.shape, False) for each in lamps],
        }
        programs = list(dict.fromkeys(program for each in self._roles.values() for program in each))
        self._numbers = numbers_of(operation for each in programs for operation in each.operations)
        self._defines: dict[tuple[int, ...], list[str]] = {}
        self._library, tail = library, [each.numbered(self._numbers) for each in programs]
        starts = MATERIAL_TEXELS * len(slots) + np.cumsum([0, *map(len, tail)])
        self._starts: dict[Program, int] = dict(zip(programs, starts.tolist(), strict=False))

        records, end = np.zeros((len(materials), MATERIAL_TEXELS, 4)), int(starts[-1])
        for material, record in zip(materials, records, strict=True):
            record[0, :2] = self.address(material.to_rays or OPAQUE)
            if bsdf := material.bsdf:
                record[0, 2:], record[2, :3] = self.address(bsdf.mix), bsdf.absorption
                record[1] = end, len(bsdf.closures), self.tint_keys.index(material.tint_key), material.softens_bumps
                listed = zip(bsdf.closures, bsdf.is_specular, strict=True)
                tail.append(np.array([(*self.address(graph, True), is_specular, 0) for graph, is_specular in listed]))
                end += len(bsdf.closures)
        places = {id(each): index for index, each in enumerate(materials)}
        records = records[[places[id(each)] for each in slots]]
        if any(each.falloff.is_weighed for each in materials):
            records[:, 2, 3] = [area for model in geometry.models for area in _weighed_areas(model)]
        texels = np.concatenate([records.reshape(-1, 4), *tail])
        self.inputs: Inputs = {"programs": library.device.pool.table(texels), **library.inputs}

    def address(self, graph: Graph, is_closure: bool = False) -> tuple[int, int]:
        """Returns the texel at which a graph's program starts, and its base."""
        return self._starts[compiled(graph.shape, is_closure)], self._library.base[graph]

    def defines(self, roles: Collection[int]) -> list[str]:
        """Returns the defines of a shader that runs the programs in these roles."""
        if (key := tuple(roles)) not in self._defines:
            own = {role: self._roles[role] for role in roles}
            is_constant = not any(program.operations for programs in own.values() for program in programs)
            self._defines[key] = (
                [] if is_constant else ["INTERPRETS", interpreter(own, self._numbers), *["LAYERS"] * self._has_layers]
            )
        return self._defines[key]

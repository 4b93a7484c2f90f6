"""The closures that do not vary over their surfaces, as the G-buffer's shaders read them."""

import numpy as np

from ..constants import CLOSURE_SLOTS
from ..geometry.clusters import Layout
from ..scene.node_graph import Texels
from ..scene.snapshot import Bsdf, Material, Occlusion
from .device import Device, block
from .program import Inputs


class MaterialTable:
    def __init__(self, device: Device, layout: Layout) -> None:
        members = [member for cluster in layout.clusters for member in cluster.members]
        bsdfs, counts = [_bsdf(each.material) for each in members], [len(each.instances) for each in members]
        self.is_varied = any(bsdf.is_varied for bsdf in bsdfs)
        self.features = tuple(sorted(frozenset().union(*(bsdf.features for bsdf in bsdfs))))
        self.has_occlusion = any(bsdf.occlusion != Occlusion() for bsdf in bsdfs)
        values = list(dict.fromkeys(bsdf.values for bsdf in bsdfs))
        starts = dict(zip(values, sum(counts) + np.cumsum([0, *map(len, values)]), strict=False))
        listed = np.reshape([(starts[bsdf.values], len(bsdf.values) // CLOSURE_SLOTS, 0, 0) for bsdf in bsdfs], (-1, 4))
        self.texture = device.pool.table(np.concatenate([listed.repeat(counts, 0), *map(np.array, values)]))
        self._own: dict[Texels, Inputs] = {}

    def own_inputs(self, material: Material) -> Inputs:
        """Returns the inputs of glsl/render/gbuffer_frag.glsl with OWN_BSDF, or none if that cannot serve."""
        if (values := _bsdf(material).values) not in self._own:
            self._own[values] = {"own_bsdf": block(np.array(values))} if len(values) == CLOSURE_SLOTS else {}
        return self._own[values]


def _bsdf(material: Material) -> Bsdf:
    assert material.bsdf
    return material.bsdf

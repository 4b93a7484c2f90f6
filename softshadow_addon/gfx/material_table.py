"""The BSDFs that do not vary over their surfaces, as a table that the G-buffer's shaders look up."""

import math

import numpy as np

from ..constants import BSDF_ANGLES, CLOSURE_SLOTS, TABLE_WIDTH
from ..geometry.clusters import Layout
from ..scene.node_graph import Texels
from ..scene.snapshot import Bsdf, Material, Occlusion
from .device import Device
from .program import Inputs
from .specular_tables import ggx_table


class MaterialTable:
    def __init__(self, device: Device, layout: Layout) -> None:
        members = [member for cluster in layout.clusters for member in cluster.members]
        ids = [id(each.material) for each in members]
        bsdfs = {key: _bsdf(each.material) for key, each in dict(zip(ids, members, strict=True)).items()}
        self.is_varied = any(bsdf.is_varied for bsdf in bsdfs.values())
        self.has_occlusion = any(bsdf.occlusion != Occlusion() for bsdf in bsdfs.values())
        # Only glass looks different from behind, and gets a second row.
        rows: dict[tuple[Texels, bool], int] = {}
        self._rows = {
            key: tuple(rows.setdefault((x.values, is_back), len(rows)) for is_back in (False, "GLASS" in x.features))
            for key, x in bsdfs.items()
        }
        starts = len(rows) + np.cumsum([0, *(len(values) for values, _ in rows)])
        listed = [
            (at, len(values) // CLOSURE_SLOTS, is_back, 0) for at, (values, is_back) in zip(starts, rows, strict=False)
        ]
        closures = device.pool.table(np.reshape([*listed, *(texel for values, _ in rows for texel in values)], (-1, 4)))
        count = max(len(rows), 1) * BSDF_ANGLES
        size = min(count, TABLE_WIDTH), math.ceil(count / TABLE_WIDTH)
        inputs: Inputs = {"closures": closures, "row_count": max(len(rows), 1), "ggx_table": ggx_table(device)}
        features = frozenset[str]().union(*(bsdf.features for bsdf in bsdfs.values()))
        of_ids = np.reshape(list(map(self._rows.get, ids)), (-1, 2))
        self.inputs: Inputs = {
            "bsdf_table": device.run("bsdf/table_frag", size, "RGBA32F", features, **inputs),
            "instance_rows": device.pool.table(of_ids.repeat([len(each.instances) for each in members], 0), "RG32F"),
            "ggx_table": ggx_table(device),
        }

    def rows_of(self, material: Material) -> tuple[int, ...]:
        """Returns its rows for a front face and for a back face."""
        return self._rows[id(material)]


def _bsdf(material: Material) -> Bsdf:
    assert material.bsdf
    return material.bsdf

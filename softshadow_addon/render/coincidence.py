"""Names the objects whose faces are seen to lie on one another."""

import numpy as np

from ..gfx.meshes import GpuScene
from ..scene.snapshot import Note, Snapshot, View
from .gbuffer import count_coincident, draw_gbuffer, untiled

LEAST_SHARE = 0.001  # Such faces show if they fill this share of the picture.
MOST_NAMES = 4


def coincidence_notes(scene: GpuScene, snapshot: Snapshot, view: View) -> set[Note]:
    """Returns one note at most. It waits for the GPU. The `view` is relative to the snapshot's origin."""
    gbuffer = draw_gbuffer(scene, untiled(view), is_bare=True)
    counts, seen = count_coincident(scene, gbuffer, "RGBA32F").read(), gbuffer.position.read()[..., 3]
    is_doubled = (np.abs(counts[..., 0]) > 1.5) & (seen > 0)
    if is_doubled.mean() < LEAST_SHARE:
        return set()
    others = (counts[..., 1] - seen)[is_doubled & (np.abs(counts[..., 0]) < 2.5)]
    ids = np.r_[seen[is_doubled], others].astype(np.int64) - 1
    ids = ids[(ids >= 0) & (ids < len(scene.layout.instance))]  # A holdout has no id.
    owners, pixels = np.unique(scene.geometry.owner[scene.layout.instance[ids]], return_counts=True)
    listed = sorted(zip(-pixels, (snapshot.names.get(each, "") for each in owners.tolist()), strict=True))
    first, *rest = (name for _, name in listed)
    more = [*rest[: MOST_NAMES - 1], *[f"{len(listed) - MOST_NAMES} more"] * (len(listed) > MOST_NAMES)]
    among = f"its faces and those of {', '.join(more)}" if more else "its faces"
    return {Note(first, f"{among} lie on one another, which Cycles darkens by rounding")}

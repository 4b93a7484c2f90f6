"""The volumes of a scene's casters. Adjacency is kept per mesh, and volumes per instance and light."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..errors import SoftShadowError
from ..geometry.adjacency import Adjacency, adjacency
from ..geometry.volumes import Disc, Volume, volumes
from ..scene.snapshot import Array, Flag, Light, Mesh
from .base import Stage

MOST_TRIANGLES = 4_000_000  # over all instances: the silhouettes are found on the CPU
KEPT_LIGHTS = 64  # whose volumes a mesh keeps


@dataclass(frozen=True)
class _Built:
    disc: bytes
    matrices: Array
    volumes: tuple[Volume, Volume]


def casting_instances(stage: Stage, light: Light, owners: Collection[int] | None = None) -> Array:
    geometry = stage.scene.geometry
    casts = (
        (geometry.flags & Flag.CASTS).astype(bool)
        & np.isfinite(geometry.matrix).all((1, 2))
        & geometry.matrix[:, :, :3].any((1, 2))
    )
    if light.blockers:
        casts &= light.blockers.admits(geometry.source, geometry.owner)
    instances = np.flatnonzero(casts if owners is None else casts & np.isin(geometry.owner, list(owners)))
    count = np.array([model.mesh.triangle_count for model in geometry.models], np.int64)[
        geometry.model[instances]
    ].sum()
    if count > MOST_TRIANGLES:
        raise SoftShadowError(
            f"Penumbra volumes take {MOST_TRIANGLES:,} triangles at most, not {count:,}: use the method 'auto'"
        )
    return instances


def build_volumes(stage: Stage, instances: Array, disc: Disc, key: Any) -> tuple[Volume, Volume]:
    """The umbra and the penumbra. `key` names the light, so that what has not moved since its last call is reused."""
    geometry, derived, parts = stage.scene.geometry, stage.device.derived, []
    instances = instances[np.argsort(geometry.model[instances], kind="stable")]
    for group in np.split(instances, np.flatnonzero(np.diff(geometry.model[instances])) + 1) if len(instances) else []:
        model = geometry.models[geometry.model[group[0]]]
        if slots := [slot for slot in model.mesh.parts if model.material(slot).casts]:
            mesh = derived(model.mesh, f"adjacency {slots}", partial(_adjacency, model.mesh, slots))
            kept: dict[Any, _Built] = derived(model.mesh, "volumes", dict)
            if len(kept) > KEPT_LIGHTS:
                kept.clear()
            kept[key, model.materials] = built = _rebuilt(
                stage, kept.get((key, model.materials)), mesh, geometry.matrix[group], disc
            )
            parts.append([replace(each, instance=group[each.instance]) for each in built.volumes])
    return Volume.joined([each[0] for each in parts]), Volume.joined([each[1] for each in parts])


def _adjacency(mesh: Mesh, slots: list[int]) -> Adjacency:
    return adjacency(mesh.positions, np.concatenate([mesh.parts[slot] for slot in slots]))


def _rebuilt(stage: Stage, old: _Built | None, mesh: Adjacency, matrices: Array, disc: Disc) -> _Built:
    name, is_same = disc.centre.tobytes() + disc.axes.tobytes(), np.zeros(len(matrices), bool)
    if old and old.disc == name and old.matrices.shape == matrices.shape:
        is_same[:] = (old.matrices == matrices).all((1, 2))
        if is_same.all():
            return old
    moved = np.flatnonzero(~is_same)
    stage.device.counts["volumes"] += len(moved)
    new = [replace(each, instance=moved[each.instance]) for each in volumes(mesh, matrices[moved], disc)]
    if old and is_same.any():
        new = [
            Volume.joined([before[is_same[before.instance]], after])
            for before, after in zip(old.volumes, new, strict=True)
        ]
    return _Built(name, matrices, (new[0], new[1]))

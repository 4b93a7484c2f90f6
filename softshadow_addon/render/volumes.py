"""The umbra and penumbra volumes as translucent shapes in the view."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry import cells
from ..geometry.vectors import unit
from ..geometry.volumes import Disc
from ..gfx.device import state, triangle_batch
from ..methods.base import Stage
from ..methods.casters import build_volumes, casting_instances
from ..scene.snapshot import Light

LENGTH = 4  # of the caster's size: where a volume has faded out


@dataclass(frozen=True)
class Shown:
    batch: Any
    triangles: int
    is_umbra: bool


def shown_volumes(stage: Stage, lamp: Light, owners: Collection[int]) -> list[Shown]:
    geometry, disc = stage.scene.geometry, Disc.of(lamp, cells.whole(lamp, stage.receivers, 0), 0)
    umbra, penumbra = build_volumes(stage, casting_instances(stage, lamp, owners), disc, "shown")
    shown = []
    for volume in (each for each in (penumbra, umbra) if len(each.points)):
        matrix = geometry.matrix[volume.instance]
        bounds = np.array([model.mesh.bounds for model in geometry.models])[geometry.model[volume.instance]]
        size = np.linalg.norm(np.einsum("nij,nj->ni", matrix[:, :, :3], bounds[:, 1] - bounds[:, 0]), axis=1)
        ray, full = unit(volume.away), LENGTH * size[:, None, None]
        length = full * ray.any(2, keepdims=True)
        if volume is umbra:  # It ends where its walls reach the line through the light and the caster.
            centre = (np.einsum("nij,nj->ni", matrix[:, :, :3], bounds.mean(1)) + matrix[:, :, 3])[:, None]
            axis, offset = unit(centre * disc.centre[3] - disc.centre[:3]), volume.points - centre
            offset -= axis * (offset * axis).sum(2, keepdims=True)
            closing = -(ray * offset).sum(2, keepdims=True)
            length = np.minimum(length, (offset**2).sum(2, keepdims=True) / np.maximum(closing, 1e-30))
        batch = triangle_batch(position=(volume.points + ray * length).reshape(-1, 3), fade=(length / full).ravel())
        shown.append(Shown(batch, len(volume.points), volume is umbra))
    return shown


def draw_volumes(stage: Stage, volumes: list[Shown]) -> None:
    """Into the bound framebuffer, behind whatever its depth holds."""
    with state("ALPHA_PREMULT", "LESS_EQUAL"):
        for each in volumes:
            program = stage.device.program("display/volume_vert", "display/volume_frag")
            program.set(to_clip=stage.gbuffer.view.to_clip, is_umbra=each.is_umbra)
            stage.device.draw(program, each.batch, each.triangles)

"""The umbra and penumbra volumes as translucent shapes in the view."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from ..geometry import cells
from ..geometry.frusta import Detail
from ..geometry.vectors import unit
from ..geometry.volumes import Disc
from ..gfx.device import triangle_batch
from ..gfx.textures import DEPTH, Texture
from ..methods.base import Stage
from ..methods.casters import build_volumes, casting_instances
from ..methods.depth_maps import draw_atlases
from ..scene.snapshot import Light

LENGTH = 4  # A volume has faded out at this many times its caster's size.
# An umbra's walls cross and run on. They are cut where points this far out on the light can see them.
TRIM_POINTS, TRIM_RADIUS = 4, 0.6
TRIM_DETAIL = Detail(texel=1.0, smallest=256, largest=512, nested=1, solid=True)


def draw_volumes(stage: Stage, lamp: Light, owners: Collection[int]) -> list[Texture]:
    """Premultiplied pictures of the penumbra and the umbra of the objects with these session_uids."""
    device, geometry, view = stage.device, stage.scene.geometry, stage.gbuffer.view
    disc = Disc.of(lamp, cells.whole(lamp, stage.receivers, 0), 0)
    umbra, penumbra = build_volumes(stage, casting_instances(stage, lamp, owners), disc, "shown")
    inner = replace(lamp, half_size=(TRIM_RADIUS * lamp.half_size[0], TRIM_RADIUS * lamp.half_size[1]))
    extents = np.array([np.ptp(model.mesh.bounds, axis=0) for model in geometry.models])
    pictures = []
    for volume in (each for each in (penumbra, umbra) if len(each.points)):
        extent = np.einsum(
            "nij,nj->ni", geometry.matrix[volume.instance, :, :3], extents[geometry.model[volume.instance]]
        )
        corners = volume.points + unit(volume.away) * LENGTH * np.linalg.norm(extent, axis=1)[:, None, None]
        batch = triangle_batch(position=corners.reshape(-1, 3), fade=volume.away.any(2).ravel())
        trim = (
            next(draw_atlases(lamp, cells.rim(inner, stage.receivers, TRIM_POINTS), stage, TRIM_DETAIL)).inputs
            if volume is umbra
            else {}
        )
        pictures.append(device.pool.take(view.size, "RGBA16F"))
        # Only the nearest wall shows: a silhouette has too many for them all to be translucent.
        with device.drawing_to(pictures[-1], depth=device.pool.take(view.size, DEPTH), clear=True):
            program = device.program("display/volume_vert", "display/volume_frag", defines=["UMBRA"] * bool(trim))
            program.set(to_clip=view.to_clip, eye=view.eye.tolist(), pixel_size=stage.gbuffer.pixel_size)
            program.set(**trim, **stage.shading_inputs(lamp))
            device.draw(program, batch, len(corners))
    return pictures

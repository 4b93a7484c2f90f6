"""Penumbra volumes and the D-buffer (Jakobsen et al. 2004).

Seen from the light's centre, a ray meets the caster, and crosses the wall of the umbra or of the penumbra. Those
distances and the silhouette's tell where the silhouette divides the light, for any point on the ray.
"""

from functools import partial
from typing import Any

from ..geometry.frusta import Detail
from ..geometry.volumes import Disc, Volume
from ..gfx.device import ADD, triangle_batch
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Kind, Light, Note
from .base import Stage
from .casters import build_volumes, casting_instances
from .depth_maps import Atlas, draw_ground
from .filtering import Filtered, Filtering

TAPS = (0, 13)  # texels around a receiver's own that are asked too, in the draft and at rest


class DBuffer(Filtering):
    label, number = "Penumbra Volumes", 1
    description = "Exact shadow boundaries from silhouettes. Best for a few simple objects under a round light"
    buffer_names = ("occluder", "umbra", "penumbra", "silhouette", "angle", "second_edge")

    def detail(self, light: Light, stage: Stage, final: bool) -> Detail:
        largest = (1024 if final else 384) // (4 if light.kind == Kind.WORLD else 1)
        return Detail(texel=1.0 if final else 2.0, smallest=96, largest=largest, penumbrae=True, solid=True)

    def prepare(self, light: Light, stage: Stage) -> list[Filtered]:
        casting_instances(stage, light)  # It refuses too many, before anything is drawn.
        if any(each.members[0].material.to_shadow and each.casts for each in stage.scene.clusters):
            stage.notes.add(
                Note(self.label, "cut-outs and sheer surfaces cast solid shadows, as silhouettes know no texture")
            )
        return super().prepare(light, stage)

    def filter(self, atlas: Atlas, light: Light, stage: Stage, final: bool) -> Filtered:
        settings = stage.settings
        instances, walls = casting_instances(stage, light), []
        for index in range(len(atlas.cells)):
            disc = Disc.of(light, atlas.cells, index)
            casts = stage.scene.instances_of(stage.casters(disc.centre[None]))
            chosen = instances[casts[instances]] if disc.axes.any() else instances[:0]
            walls.append(build_volumes(stage, chosen, disc, (light.key, atlas.first_cell + index)))

        inputs = dict(atlas.inputs)
        draw = partial(_draw_walls, atlas, stage, draw_ground(atlas, stage, farthest=True), draw_ground(atlas, stage))
        for side, name in enumerate(("umbra", "penumbra")):
            batches = [_batch(each[side]) for each in walls]
            inputs[name] = first = draw(batches, name, None)
            inputs[f"second_{name}"] = draw(batches, name, first) if settings.dbuffer_second_edge else first
        inputs["taps"] = TAPS[final]
        return "dbuffer/shade_frag", (settings.dbuffer_falloff, *["SECOND_EDGE"] * settings.dbuffer_second_edge), inputs

    def buffer(self, name: str, prepared: list[Filtered], light: Light, stage: Stage) -> Texture:
        inputs: Inputs = {key: value for key, value in prepared[0][2].items() if isinstance(value, Texture)}
        return stage.device.run(
            "dbuffer/channel_frag", inputs["depth"].size, channel=self.buffer_names.index(name), **inputs
        )


def _batch(volume: Volume) -> tuple[Any, int]:
    count = len(volume.points)
    return triangle_batch(
        position=volume.points.reshape(-1, 3), away=volume.away.reshape(-1, 3)
    ) if count else None, count


def _draw_walls(
    atlas: Atlas,
    stage: Stage,
    ground: Texture,
    backdrops: Texture,
    batches: list[tuple[Any, int]],
    name: str,
    first: Texture | None,
) -> Texture:
    """Section 3.2. With the `first` layer given, it draws the second. Walls end where they pass the `backdrops`."""
    device, size = stage.device, atlas.depth.size
    edges, weights = device.pool.take(size, "RGBA32F"), device.pool.take(size, "R32F")
    with device.drawing_to(edges, weights, depth=backdrops, blend=ADD, clear=True, test_only=True):
        defines = [name.upper(), *["SECOND"] * bool(first)]
        program = device.program("dbuffer/wall_vert", "dbuffer/wall_frag", defines=defines)
        program.set(depth=atlas.depth, ground=ground, **({"first": first} if first else {}))
        for index, frustum in atlas.viewports():
            cell, near = atlas.cell_of[index], frustum.parallax * frustum.is_perspective
            if batches[cell][1]:
                program.set(to_map=frustum.to_map, tile=atlas.tile(index), near=near)
                device.draw(program, *batches[cell])
    return device.run("dbuffer/layer_frag", size, edges=edges, weights=weights)

"""Rays for the Ambient Occlusion and Bevel nodes of what the camera sees."""

from collections.abc import Generator

import numpy as np

from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..scene.snapshot import Occlusion
from .denoiser import Signal
from .sampler import Kernel, Sampler, Shot

FIRST_RAYS, MOST_RAYS = 4, 64
TOLERANCE = 0.01


def trace_occlusion(shot: Shot) -> Generator[None, None, Texture]:
    """Takes short steps, and returns what `draw_gbuffer` takes as its `occlusion`."""
    scene, gbuffer = shot.scene, shot.gbuffer
    members = [member for cluster in scene.clusters for member in cluster.members]
    wanted = [each.material.bsdf.occlusion if each.material.bsdf else Occlusion() for each in members]
    rows = np.array([(each.distance, each.is_inside, each.is_local, each.bevel) for each in wanted])
    defines, inputs = shot.bvh.for_shader(scene)
    inputs = inputs | scene.graph_inputs | {"slide": gbuffer.slide}
    inputs["settings"] = scene.device.pool.table(rows.repeat([len(each.instances) for each in members], 0))
    found: Inputs = {"occlusion": scene.device.white, "bevel": scene.device.black}
    for name, lengths in {"occlusion": rows[:, 0], "bevel": rows[:, 3]}.items():
        if lengths.any():
            kernel = Kernel("rays/occlusion_comp", defines + ["BEVEL"] * (name == "bevel"), inputs, 1)
            for estimate in Sampler(shot, kernel, Signal(1.0, 1.0), MOST_RAYS).settle(FIRST_RAYS, TOLERANCE):
                found[name] = estimate.image or found[name]
                yield
    return scene.device.run("rays/occlusion_frag", gbuffer.size, "RGBA16F", **found, **gbuffer.inputs)

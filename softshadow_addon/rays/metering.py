"""Measures what each light gives to some of the camera's rays, with whole paths."""

from collections.abc import Generator, Sequence
from dataclasses import dataclass

import numpy as np

from ..geometry.vectors import homogeneous
from ..scene.snapshot import Array, Bounces, Light
from ..scene.working_space import luminance_weights
from .light_list import light_list
from .paths import PATH_RAYS, path_inputs
from .sampler import STEP_RAYS, Shot

METER = "lib/screen_vert", "rays/meter_frag"
RUN = 256  # A row of the target holds this many paths.
ALL_PATHS, FEWEST_PATHS = 1 << 18, 1024  # The lights share the first count, and each gets at least the second.


@dataclass(frozen=True)
class Reading:
    """These are mean luminances, in the picture's units."""

    direct: float = 0.0
    bounced: float = 0.0

    @property
    def total(self) -> float:
        return self.direct + self.bounced


def meter(
    shot: Shot, lights: Sequence[Light], limits: Bounces, camera_rays: Array, most: int
) -> Generator[None, None, dict[str, Reading]]:
    """Takes short steps to each light's share, by its id. `camera_rays` (n, 2, 3) are origins and unit directions,
    and a light gets at `most` that many paths over all of them."""
    device, listed = shot.scene.device, light_list(shot.scene, lights, shot.room, shot.receivers, others=())
    if not listed.ids:
        return {}
    defines, inputs = path_inputs(shot, listed, limits)
    yield from device.before_compiling(*METER, defines=defines)
    each = min(most, max(ALL_PATHS // len(listed.ids) // FEWEST_PATHS, 1) * FEWEST_PATHS)
    runs = np.array([(place, first) for place in listed.ids for first in range(0, each, RUN)])
    inputs |= {"runs": device.pool.table(runs, "RG32F"), "pixel_size": shot.gbuffer.view.pixel_size.tolist()}
    inputs["camera_rays"] = device.pool.table(homogeneous(camera_rays.reshape(-1, 3), 0))
    sums, done = np.zeros((len(runs), 2)), 0
    while done < len(runs):
        count = min(max(int(STEP_RAYS * device.effort / (2 * PATH_RAYS * RUN)), 4), len(runs) - done)
        with device.drawing_to(*(targets := [device.pool.take((RUN, count), "RGBA32F") for _ in range(2)])):
            device.cover(METER[1], defines, counts=(done, len(camera_rays)), **inputs)
        sums[done : done + count] = np.transpose([(x.read()[..., :3] @ luminance_weights()).sum(1) for x in targets])
        device.counts["rays"] += PATH_RAYS * RUN * count
        device.spent += 2 * PATH_RAYS * RUN * count / STEP_RAYS
        done += count
        yield
    totals: dict[str, Array] = {}
    for place, light in listed.ids.items():
        totals[light] = totals.get(light, 0) + sums[runs[:, 0] == place].sum(0) / each
    return {light: Reading(*total.tolist()) for light, total in totals.items()}

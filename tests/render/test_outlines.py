import numpy as np
import pytest

from softshadow_addon.display.outlines import count_points
from tests.support import hits, look_down, planes_of, points, points_on, rendered
from tools import build


@pytest.mark.parametrize("seed", range(6))
def test_outlines_enclose_what_brute_force_finds(scene, seed):
    random = np.random.default_rng(seed)
    look_down(7, 160)
    if seed % 3:
        caster = build.box(random.uniform(1.1, 1.6, 3), (0, 0, 1.5), rotation_euler=random.uniform(0, 3, 3))
    else:
        caster = build.ball(0.9, (0, 0, 1.3), sides=8, rotation_euler=random.uniform(0, 3, 3))
    size = (0.8, 1.5, 2.6)[seed // 2]  # The last are larger than the caster.
    shape = {"shape": "DISK"} if seed % 2 else {"shape": "RECTANGLE", "size_y": 0.7 * size}
    lamp = build.light("AREA", (*random.uniform(-1, 1, 2), 6), size=size, **shape)
    counts = rendered(
        lambda renderer, snapshot: list(count_points(snapshot.lights[0], renderer.stage))[-1].read()[::-1], final=False
    )

    origins, planes = points(), planes_of(caster)
    blocked = np.array([hits(planes, origins, target) for target in points_on(lamp, 13)])
    for ours, truth in ((counts[..., 0] == 0, blocked.all(0)), (counts[..., 1] > 0, blocked.any(0))):
        assert truth.sum() > 100
        assert (ours & truth).sum() / (ours | truth).sum() >= 0.97

import numpy as np
import pytest

from softshadow_addon.geometry import frusta
from softshadow_addon.geometry.clusters import UNIT_CORNERS
from softshadow_addon.geometry.receivers import Receivers
from softshadow_addon.geometry.vectors import homogeneous, unit
from softshadow_addon.scene.snapshot import Kind, Light

pytestmark = pytest.mark.core


@pytest.mark.parametrize("seed", range(20))
def test_every_point_of_every_caster_is_on_a_map(seed):
    random = np.random.default_rng(seed)
    centres, halves = random.normal(0, 2, (6, 1, 3)), random.uniform(0.1, 0.6, (6, 1, 3))
    origin = np.append(random.normal(0, 5, 3), 1) if seed % 3 else np.append(unit(random.normal(size=3)), 0)
    light = Light("L", Kind.POINT if origin[3] else Kind.SUN, (1, 1, 1), position=tuple(origin[:3]))
    receivers = Receivers(random.normal(0, 2, (200, 3)), unit(random.normal(size=(200, 3))), np.full(200, 0.01))
    maps = frusta.fit(light, origin, 0, centres + halves * UNIT_CORNERS, receivers, frusta.Detail(1, 64, 512))

    inside = homogeneous((centres + halves * random.uniform(-1, 1, (6, 50, 3))).reshape(-1, 3), 1)
    projected = np.array([inside @ each.to_map.T for each in maps])
    assert ((projected[..., :3] >= 0) & (projected[..., :3] <= projected[..., 3:])).all(2).any(0).all()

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
    casters, detail = (centres + halves * UNIT_CORNERS, np.ones((1, 6), bool)), frusta.Detail(1, 64, 512)
    (maps,) = frusta.fit(light, origin[None], np.zeros(1), *casters, receivers, detail, np.full((1, 2), 0.5))

    inside = homogeneous((centres + halves * random.uniform(-1, 1, (6, 50, 3))).reshape(-1, 3), 1)
    projected = np.array([inside @ each.to_map.T for each in maps])
    assert ((projected[..., :3] >= 0) & (projected[..., :3] <= projected[..., 3:])).all(2).any(0).all()


@pytest.mark.parametrize("seed", range(8))
def test_cells_that_are_fitted_together_get_the_maps_that_each_gets_alone(seed):
    random = np.random.default_rng(seed)
    boxes = random.normal(0, 2, (6, 1, 3)) + random.uniform(0.1, 3, (6, 1, 3)) * UNIT_CORNERS
    origin, casts = homogeneous(random.normal(0, 8, (5, 3)), 1), random.random((5, 6)) > 0.3
    light, detail = Light("L", Kind.POINT, (1, 1, 1), (5, 0, 0)), frusta.Detail(1, 64, 256, penumbrae=seed % 2)
    receivers = Receivers(random.normal(0, 0.3, (200, 3)), unit(random.normal(size=(200, 3))), np.full(200, 0.002))
    radius, jitter = np.full(5, 0.1 * (seed % 2)), random.random((5, 2))

    def fit(cells):
        return frusta.fit(light, origin[cells], radius[cells], boxes, casts[cells], receivers, detail, jitter[cells])

    for index, together in enumerate(fit(range(5))):
        for ours, alone in zip(together, fit([index])[0], strict=True):
            np.testing.assert_allclose(ours.to_map, alone.to_map, rtol=1e-4, atol=1e-6)
            assert ours.casters.tolist() == alone.casters.tolist() and casts[index, ours.casters].all()


def test_a_light_among_its_casters_looks_every_way():
    places = 3 * np.r_[np.eye(3), -np.eye(3)]
    light, receivers = Light("L", Kind.POINT, (1, 1, 1)), Receivers(2 * places, -places / 3, np.full(6, 0.01))
    cell, casters = (np.array([(0, 0, 0, 1.0)]), np.zeros(1)), (places[:, None] + UNIT_CORNERS, np.ones((1, 6), bool))
    (maps,) = frusta.fit(light, *cell, *casters, receivers, frusta.Detail(1, 64, 512), np.full((1, 2), 0.5))
    assert sorted(each.casters.tolist() for each in maps) == [[index] for index in range(6)]


def test_a_finer_map_is_nested_where_the_view_is_close():
    position = homogeneous(np.random.default_rng(0).uniform(-0.5, 0.5, (100, 2)), 0)
    light, receivers = (
        Light("L", Kind.SUN, (1, 1, 1)),
        Receivers(position, np.tile((0, 0, 1.0), (100, 1)), np.full(100, 0.01)),
    )
    cell, casters = (np.array([(0, 0, 1.0, 0)]), np.zeros(1)), (100 * UNIT_CORNERS[None], np.ones((1, 1), bool))
    (maps,) = frusta.fit(light, *cell, *casters, receivers, frusta.Detail(1, 64, 512), np.full((1, 2), 0.5))
    assert maps[0].texel == pytest.approx(0.01) and maps[-1].texel > 0.1

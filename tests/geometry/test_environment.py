import numpy as np
import pytest

from softshadow_addon.geometry import environment
from softshadow_addon.scene.snapshot import Environment

pytestmark = pytest.mark.core
ROWS = 64
SOLID_ANGLE = np.sin((np.arange(ROWS) + 0.5) * np.pi / ROWS)[:, None, None] * (np.pi / ROWS) ** 2


def sky(seed):
    random = np.random.default_rng(seed)
    radiance = random.random((8, 16, 3)).repeat(8, 0).repeat(8, 1) ** 4
    radiance[random.integers(36, 60), random.integers(128)] = 3e5  # more than float16 holds
    return Environment(radiance.astype(np.float32))


@pytest.mark.parametrize("count", [6, 30, 60])
def test_the_fit_keeps_energy_and_color(count):
    world = sky(count)
    fit = environment.fit_lights(world, count)
    assert count // 2 < len(fit.power) <= count
    assert fit.power.sum(0) == pytest.approx((world.radiance * SOLID_ANGLE).sum((0, 1)), rel=1e-3)


def test_the_brightest_light_is_the_sun():
    world = sky(1)
    y, x = np.unravel_index(world.radiance[..., 0].argmax(), (ROWS, 2 * ROWS))
    fit = environment.fit_lights(world, 30)
    assert fit.direction[0] @ environment.directions((x + 0.5) / (2 * ROWS), (y + 0.5) / ROWS) > 0.9999
    assert np.linalg.norm(fit.axis_u[0]) < 0.06


def test_a_white_sky_lights_every_normal_with_one():
    assert np.allclose(environment.irradiance(Environment(np.ones((32, 64, 3), np.float32))), 1, atol=0.005)


def test_a_light_grows_over_a_window():
    """Half of the lights could cover it texel by texel, but one should."""
    x, y, z = np.moveaxis(environment.directions(*np.meshgrid(*((np.arange(n) + 0.5) / n for n in (512, 256)))), 2, 0)
    is_window = (x > 0) & (np.abs(y) < 0.1875 * x) & (np.abs(z) < 0.0625 * x)
    fit = environment.fit_lights(Environment(np.dstack([0.01 + 100 * is_window] * 3).astype(np.float32)), 7)
    assert fit.power[0, 0] > 0.9 * fit.power[:, 0].sum() and fit.direction[0, 0] > 0.999
    assert np.linalg.norm([fit.axis_u[0], fit.axis_v[0]], axis=1) == pytest.approx([0.1875, 0.0625], rel=0.1)

import numpy as np
import pytest

from softshadow_addon.geometry import cells, segments
from softshadow_addon.geometry.receivers import Receivers
from softshadow_addon.scene.snapshot import Kind, Light

pytestmark = pytest.mark.core
RECEIVERS = Receivers(np.array([(0, 0, -5.0)]), np.array([(0, 0, 1.0)]), np.array([0.01]))
SHAPES = [(Kind.RECTANGLE, 1 / 3), (Kind.ELLIPSE, 1 / 4)]  # with the variance of a unit one


@pytest.mark.parametrize("count", [4, 16, 64])
def test_every_first_power_of_two_is_stratified(count):
    side = round(count**0.5)
    strata = (cells.sobol(256)[:count] * side).astype(int)
    assert len(np.unique(strata, axis=0)) == count


@pytest.mark.parametrize(("kind", "variance"), SHAPES)
@pytest.mark.parametrize("half", [(1, 0.8), (2, 0.1), (0.1, 2)])
def test_quarters_and_samples_keep_the_lights_second_moments(kind, variance, half):
    light = Light("L", kind, (1, 1, 1), half_size=half)
    for parts in (cells.quarters(light), cells.samples(light, RECEIVERS, 256)):
        moments = (parts.origin[:, :3] ** 2 + (parts.axis_u**2 + parts.axis_v**2) / 3).mean(0)
        assert moments[:2] == pytest.approx(variance * np.square(half), rel=0.01)


def test_a_rectangles_rim_starts_with_its_corners():
    rim = cells.rim(Light("L", Kind.RECTANGLE, (1, 1, 1), half_size=(2, 1)), RECEIVERS, 16)
    assert np.allclose(np.abs(rim.origin[:4, :2]), (2, 1))


def test_a_tube_is_one_segment_with_more_samples_the_longer_it_is():
    def strips(length):
        light = Light("L", Kind.RECTANGLE, (1, 1, 1), half_size=(0.01, length / 2))
        return segments.strips(light, cells.whole(light, RECEIVERS, 0), RECEIVERS)

    (short,), (long,) = strips(0.5), strips(4)
    assert np.allclose(short.origin[:, :3], [(0, -0.25, 0), (0, 0.25, 0)])
    assert len(long) > 3

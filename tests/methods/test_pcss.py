import numpy as np
import pytest

from tests.support import cast_rays, look_down, points, rms, roughness, shadow
from tools import build


@pytest.mark.parametrize("height", [0.5, 2, 3.5])
def test_a_penumbra_has_the_width_of_similar_triangles_and_no_grain(scene, height):
    look_down(4, 128)
    board = build.box((6, 8, 0.01), (-3, 0, height))
    truth = cast_rays([board], build.light("AREA", (0, 0, 6), size=2), points())
    ours = shadow("pcss", pcss_samples=16)
    assert rms((ours - truth)[(truth > 0) & (truth < 1)]) < 0.04 and roughness(ours, truth) < 0.01


def test_a_caster_outside_the_cone_is_no_blocker(scene):
    """The high one widens the search, which then takes in the low one far beyond its penumbra."""
    look_down(4, 96)
    casters = [build.box((0.2, 8, 0.01), (1.3, 0, 3)), build.box((3, 8, 0.01), (-2, 0, 0.3))]
    truth = cast_rays(casters, build.light("AREA", (0, 0, 6), size=2), origins := points())
    lit = (truth == 1) & (np.abs(origins[..., 0]) < 0.4)
    assert lit.any() and shadow("pcss")[lit].min() > 0.99

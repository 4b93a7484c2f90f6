"""The reference of the file as it is, and the visible error."""

import bpy
import numpy as np
import pytest

from softshadow_addon.reference import scores, visible
from tests.support import as_is, cycles, light_of
from tools import build


def test_the_error_goes_by_the_light_that_arrives():
    truth, scored = np.full((4, 4, 3), 1e-3), np.ones((4, 4), bool)
    for scale in (1, 1e5):  # Tones of sqrt(1 / 3) and sqrt(1 / 2).
        assert visible.error(2 * scale * truth, scale * truth, scored) == pytest.approx(0.5**0.5 - 3**-0.5)
    unshadowed = [np.dstack([each, np.ones((4, 4))]) for each in (2 * truth, truth)]
    assert scores.shadow_error(*unshadowed, scored) < 0.002


def test_black_and_unscored_pictures_have_their_answers():
    black, scored = np.zeros((5, 3, 3)), np.ones((5, 3), bool)
    assert visible.error(black, black, scored) == 0 and visible.error(black + 1, black, scored) > 0.5
    assert visible.error(black + 1, black, ~scored) is None


def test_cycles_noise_alone_is_no_difference():
    assert visible.differs(0.03, 0.005) and not visible.differs(0.03, 0.028) and not visible.differs(None, 0)


@pytest.mark.core
@pytest.mark.backend
def test_it_is_the_plain_scenes_light_where_nothing_is_left_out(simple):
    bpy.data.objects["Floor"].data.materials.append(build.material("Red", (0.6, 0.1, 0.05)))
    simple.view_layers[0].name, simple.view_layers[0].use_pass_z = "A layer. With a dot", True
    truth, plain = as_is(64), cycles(64)
    assert truth.scored.mean() > 0.99 and 0 < truth.noise < 0.01 and truth.error(plain.light) < 0.01


def test_what_is_not_scored_has_its_reason(scene):
    build.camera((0, 0, 5), type="ORTHO", ortho_scale=8)
    build.light("SUN", (1, 0, 5))
    for x, (name, value) in zip((-3, -1, 1), (("Metallic", 1), ("Subsurface Weight", 0.5), ("Alpha", 1)), strict=True):
        (material := build.material(name)).node_tree.nodes["Principled BSDF"].inputs[name].default_value = value
        build.plane(2, (x, 0, 0), material=material)
    share = 4 / (8 * 4.5)
    light, truth = light_of(), as_is(32)
    assert truth.unscored == pytest.approx({"background": 1 - 3 * share, "not_diffuse": share, "subsurface": share})
    assert truth.error(light) < 0.01

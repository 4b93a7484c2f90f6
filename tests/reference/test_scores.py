import numpy as np
import pytest

from softshadow_addon.reference import scores


def light(shadow):
    return np.dstack([shadow, shadow, shadow, np.ones_like(shadow)])


@pytest.mark.parametrize("lit_columns", [2, 50])
def test_a_wide_lit_floor_does_not_dilute_the_error(lit_columns):
    truth, ours = (np.c_[np.full((4, 2), value), np.ones((4, lit_columns))] for value in (0.2, 0.3))
    assert scores.shadow_error(light(ours), light(truth), np.ones(truth.shape, bool)) == pytest.approx(0.1)


def test_flip_is_zero_for_equal_pictures_and_grows_with_the_difference():
    grey = np.full((16, 16, 3), 0.2)
    same, near, far = (scores.flip(grey + step, grey) for step in (0, 0.02, 0.3))
    assert same == 0 < near < far


def test_the_heat_scale_brightens_all_the_way():
    assert (np.diff(scores.heat(np.linspace(0, 1, 20)) @ (0.2126, 0.7152, 0.0722)) > 0).all()

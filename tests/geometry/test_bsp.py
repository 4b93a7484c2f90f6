import numpy as np
import pytest

from softshadow_addon.geometry import bsp
from softshadow_addon.geometry.vectors import frame, unit
from softshadow_addon.steps import finish


@pytest.mark.parametrize("seed", range(8))
def test_no_patch_of_a_floor_reaches_under_a_thin_wall(seed):
    chance = np.random.default_rng(seed)
    wall, floor = chance.uniform(-0.5, 0.5), chance.uniform(-1, 1, (3000, 3)) * (1, 1, 0)
    sides = chance.choice([-1, 1], 1500)
    faces = np.c_[wall + 1e-3 * sides, chance.uniform(-1, 1, 1500), chance.random(1500)]
    floor = floor[np.abs(floor[:, 0] - wall) > 1e-3]
    turn = frame(unit(chance.normal(size=3)), np.array([1.0, 0, 0]))
    position = np.r_[floor, faces] @ turn * 10.0 ** chance.integers(-3, 4)
    normal = np.r_[np.tile((0, 0, 1), (len(floor), 1)), np.outer(sides, (1, 0, 0))] @ turn
    patch = finish(bsp.build(position, normal, 64)).patch_of(position, normal)
    is_beyond = np.r_[floor, faces][:, 0] > wall
    assert not set(patch[is_beyond]) & set(patch[~is_beyond])
    assert np.bincount(patch).max() < 4 * len(patch) / 64


@pytest.mark.parametrize("count", [0, 1, 50])
def test_points_that_cannot_be_told_apart_stay_one_patch(count):
    position, normal = np.ones((count, 3)), np.tile((0.0, 0, 1), (count, 1))
    assert len(set(finish(bsp.build(position, normal, 8)).patch_of(position, normal))) == min(count, 1)

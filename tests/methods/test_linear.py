import numpy as np

from softshadow_addon import api
from softshadow_addon.methods import linear
from tests.support import cast_rays, look_down, points, rms, shadow
from tools import build


def tube(length, height):
    lamp = build.light("AREA", (0, 0, height), shape="RECTANGLE", size=length, size_y=0.001)
    lamp.rotation_euler = (0, 0, 0)
    return lamp


def test_two_samples_give_the_linear_ramp_under_a_straight_edge(scene):
    look_down(1, 128)
    build.plane(4, (-2, 0, 5), "Half")
    tube(1.8, 20)  # so far that all of it weighs the same
    ramp = (0.5 + points()[..., 0] / 0.6).clip(0, 1)
    assert np.abs(shadow("linear", linear_samples=2) - ramp).max() < 0.02


def test_more_samples_find_the_light_through_a_narrow_gap(scene):
    look_down(4, 64)
    boards = [build.box((3, 6, 0.01), (x, 0, 2)) for x in (-1.65, 1.65)]
    truth = cast_rays(boards, tube(4, 5), points())
    two, many = (rms(shadow("linear", linear_samples=samples) - truth) for samples in (2, 12))
    assert many < 0.03 and many < two / 2


def test_the_visibility_channel_starts_at_one_half(simple):
    channel = api.render(method="linear", buffer="visibility", quality="draft")
    assert np.median(channel) == 0.5 and channel.min() < 0.05 and channel.max() > 0.95


def test_left_to_itself_it_takes_the_samples_that_a_fence_needs(scene):
    look_down(2, 96)
    bars = [build.box((0.25, 6, 0.01), (x, 0, 3)) for x in np.arange(-2, 2.1, 0.5)]
    truth = cast_rays(bars, tube(1, 6), points())
    two, chosen = (rms(shadow("linear", linear_samples=samples) - truth) for samples in (2, 0))
    assert chosen < 0.05 < 0.2 < two


def test_more_edges_than_the_list_holds_are_thinned_evenly(scene, monkeypatch):
    look_down(4, 384)
    bars = [build.box((0.3, 3, 0.01), (x, 0, 1)) for x in np.arange(-1.5, 1.6, 0.6)]
    truth = cast_rays(bars, tube(0.8, 6), points()[::8])
    monkeypatch.setattr(linear, "FINAL_EDGES", 2048)
    assert rms(shadow("linear", linear_samples=2)[::8] - truth) < 0.065

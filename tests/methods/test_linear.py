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


def test_a_steep_plane_has_edges_on_its_outline_alone(scene, monkeypatch):
    look_down(4, 512)
    build.plane(2, (0, 0, 2), "Ramp", rotation_euler=(1.35, 0, 0))
    tube(0.5, 8)
    shares, find = [], linear._find_edges

    def counted(atlas, *rest):
        edges, counts = find(atlas, *rest)
        shares.append(counts.read().sum() / (atlas.depth.read() < 1).sum())
        return edges, counts

    monkeypatch.setattr(linear, "_find_edges", counted)
    shadow("linear", linear_samples=2, self_test=False)
    assert 0 < shares[-1] < 0.1


def test_ends_that_give_unequal_light_leave_no_step(scene):
    look_down(4, 192)
    board, lamp = build.box((6, 8, 0.01), (-3, 0, 1)), tube(1.5, 2.5)
    lamp.location.x = -1
    error = shadow("linear", linear_samples=2)[96] - cast_rays([board], lamp, points()[96])
    assert np.abs(np.diff(error)).max() < 0.05 and rms(error) < 0.01

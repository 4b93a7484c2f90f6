import numpy as np

from softshadow_addon import api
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

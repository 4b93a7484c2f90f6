"""When the preview gives way to Cycles, for a Cycles whose noise is known."""

import math

import numpy as np
import pytest

from softshadow_addon.reference import visible
from softshadow_addon.ui.viewport.handover import PATIENCE, Handover

RANDOM = np.random.default_rng(0)
TRUTH = 0.1 + RANDOM.random((24, 40, 3)).repeat(10, 1)
OURS = TRUTH * (1 + 0.06 * RANDOM.normal(size=(24, 40, 1)).repeat(10, 1))
MEANS = TRUTH * RANDOM.gamma(3, 1 / 3, (512, *TRUTH.shape)).cumsum(0) / np.arange(1, 513)[:, None, None, None]


def error(picture):
    knee = visible.knee(TRUTH, np.ones(TRUTH.shape[:2], bool))
    return np.sqrt(np.mean((visible.tone(picture, knee) - visible.tone(TRUTH, knee)) ** 2))


def handed_over(frame_at, seconds=1000):
    handover = Handover(0.0)
    while handover.clean_at == math.inf and handover.due < seconds:
        handover.look(handover.due, frame_at(handover.due), OURS)
    return handover.clean_at


@pytest.mark.parametrize("rate", [0.5, 10, 100])
def test_on_any_machine_it_waits_until_cycles_is_about_as_clean(rate):
    def frame_at(seconds):
        return MEANS[min(int(rate * seconds), len(MEANS) - 1)]

    assert 0.6 < error(frame_at(handed_over(frame_at))) / error(OURS) < 1.3


def test_a_cycles_that_was_done_at_once_shows_only_if_it_is_clean():
    assert handed_over(lambda _: MEANS[-1]) < 3 and handed_over(lambda _: MEANS[3]) == math.inf


def test_it_waits_through_cycles_smooth_coarse_frames():
    def frame_at(seconds):
        width = 40 if seconds < 0.7 else 20 if seconds < 3 else 1 if seconds > 12 else 16
        return TRUTH.reshape(24, -1, width, 3).mean(2).repeat(width, 1)

    assert 12 < handed_over(frame_at) < 100


def test_it_gets_out_of_the_way_of_an_empty_viewport_and_comes_back_for_noise():
    assert PATIENCE < handed_over(lambda _: 0 * TRUTH) < 1.5 * PATIENCE
    handover = Handover(0.0)
    for seconds, frame in ((1, 0 * TRUTH), (20, 0 * TRUTH), (30, MEANS[0])):
        handover.look(seconds, frame, OURS)
        assert (handover.clean_at < math.inf) == (seconds == 20)

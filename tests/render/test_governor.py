"""Auto's choice of the moving quality, against the model of a driver that only queues its calls."""

from functools import partial

import numpy as np
import pytest

from softshadow_addon.render.governor import FRAME, LEVELS, Governor
from tests.render.test_pacing import QueueingGpu

# The seconds that llvmpipe takes over a dragged frame at each level, and how many times that each kind of frame takes.
DRAG = dict(zip(LEVELS, (0.04, 0.07, 0.2, 0.7, 2.2), strict=True))
KINDS = {"light": 1.0, "view": 1.5, "geometry": 2.2}
SPEEDS = [1 / 3, 1, 3, 6, 10, 20, 45, 70, 100, 170, 300, 1000]


class Viewport:
    def __init__(self, speed, python=0.004):
        self.gpu, self.python, self.random = QueueingGpu(speed), python, np.random.default_rng(1)
        self.governor, self.levels = Governor(lambda: self.gpu.now), []

    def seconds(self, level, kind):
        return DRAG[level] * KINDS[kind] / self.gpu.speed

    def gesture(self, kind, frames=60):
        for _ in range(frames):
            self.levels.append(level := self.governor.level)
            with self.governor.frame(self.gpu, kind):
                self.gpu.now += self.python
                self.gpu.submit(self.seconds(level, kind) * self.random.uniform(0.85, 1.15))
            self.gpu.now = max(self.gpu.now, self.gpu.free_at - FRAME)  # Swapping buffers bounds the queue.
        for _ in range(5):
            self.governor.rest()

    def work(self, rounds):
        self.levels = []
        for kind in list(KINDS) * rounds:
            self.gesture(kind)


@pytest.mark.parametrize("speed", SPEEDS)
def test_it_takes_the_best_level_that_keeps_the_frame_rate_and_stays_there(speed):
    (viewport := Viewport(speed)).work(3)
    viewport.work(5)
    (level,) = set(viewport.levels)
    times = {each: viewport.seconds(each, "geometry") + viewport.python for each in LEVELS}
    assert times[level] <= 1.1 * FRAME or level == LEVELS[0]
    assert all(times[each] > 0.6 * FRAME for each in LEVELS[LEVELS.index(level) + 1 :])


def test_it_counts_finished_work_and_not_the_calls():
    (viewport := Viewport(1)).gesture("light", 12)
    assert viewport.levels[-1].coarseness > 1


def test_it_steps_down_within_a_gesture_but_never_up():
    (viewport := Viewport(1000)).work(2)
    assert set(viewport.levels[:60]) == {LEVELS[2]} and viewport.governor.level == LEVELS[-1]
    viewport.gpu.speed = 20
    viewport.gesture("light")
    assert viewport.levels[-1].quality == "LOW"


def test_it_takes_no_level_that_does_not_fit_in_memory():
    viewport = Viewport(1000)
    viewport.governor.rest = partial(viewport.governor.rest, lambda level: level.quality != "HIGH")
    viewport.work(3)
    assert viewport.governor.level.quality == "MEDIUM"


def test_few_frames_wait_for_the_gpu():
    (viewport := Viewport(1000)).work(3)
    before = viewport.gpu.counts["waits"]
    viewport.gesture("light", 160)
    assert viewport.gpu.counts["waits"] - before <= 2 * 10


def test_it_keeps_its_pixels_where_python_is_what_is_slow():
    (viewport := Viewport(1000, python=0.05)).work(4)
    viewport.work(2)
    assert {level.coarseness for level in viewport.levels} == {1}


def test_a_frame_that_compiles_does_not_count():
    gpu = QueueingGpu(1000)
    governor = Governor(lambda: gpu.now)
    for _ in range(10):
        with governor.frame(gpu, "light"):
            gpu.counts["shaders"], gpu.now = gpu.counts["shaders"] + 1, gpu.now + 5
    assert governor.level == LEVELS[2]

"""The pacing of refinement, against a model of a driver that only queues its calls."""

import itertools
from collections import Counter

import pytest

from softshadow_addon.render import pacing

OURS = 0.17  # The seconds that llvmpipe takes over a standard step.
SPEEDS = [0.3, 1, 10, 100]


class QueueingGpu:
    """Calls return at once, and the work piles up until something waits for it."""

    def __init__(self, speed, queues=True):
        self.effort, self.spent, self.counts, self.will_compile = 1.0, 0.0, Counter(), False
        self.now = self.free_at = self.busy = 0.0
        self.speed, self.queues, self.dispatches, self.backlogs = speed, queues, [], []
        # Rays cost more in one kernel than in the next, and the filter between them has one size.
        self.plan = itertools.cycle([*[1.0] * 40, None, *[2.0] * 25, None, None, *[0.5] * 30])

    def submit(self, seconds):
        self.now += 1e-4
        self.free_at, self.busy = max(self.free_at, self.now) + seconds, self.busy + seconds
        self.backlogs.append(self.free_at - self.now)
        self.now = self.now if self.queues else self.free_at

    def step(self):
        cost = next(self.plan)
        self.spent += self.effort if cost else 0
        self.dispatches.append((cost * self.effort if cost else 0.5) * OURS / self.speed)
        self.submit(self.dispatches[-1])
        return True

    def finish(self):
        self.counts["waits"] += 1
        self.now = max(self.now, self.free_at) + 3e-4


@pytest.mark.parametrize("speed", SPEEDS)
def test_a_viewport_never_waits_long_and_keeps_the_gpu_busy(speed):
    gpu = QueueingGpu(speed)
    pacer = pacing.ViewportPacer(lambda: gpu.now)
    for frame in range(300):
        gpu.now += 0.008  # Blender draws the rest of the window.
        start, first = gpu.now, len(gpu.dispatches)
        pacer.run(gpu, gpu.step)
        # A light that is grabbed now waits for all that is queued.
        assert max(gpu.now, gpu.free_at) - start <= 0.05 + max(gpu.dispatches[first:]) + 0.001
        assert frame < 3 or max(gpu.dispatches[first:]) <= max(0.07, 0.5 * OURS / speed)
    assert gpu.busy > 0.8 * gpu.now


def test_a_redraw_ends_before_a_compile_which_does_not_count_as_slowness():
    gpu = QueueingGpu(100)
    pacer = pacing.ViewportPacer(lambda: gpu.now)

    def announce():
        gpu.will_compile = True
        return gpu.step()

    def compile_and_step():
        gpu.counts["shaders"], gpu.now = 1, gpu.now + 30
        return gpu.step()

    pacer.run(gpu, announce)
    effort = gpu.effort
    pacer.run(gpu, compile_and_step)
    assert len(gpu.dispatches) == 2 and gpu.effort == effort and not gpu.will_compile


@pytest.mark.parametrize("speed, queues", [*((speed, True) for speed in SPEEDS), (1, False)])
def test_a_render_grows_its_dispatches_within_the_watchdogs_margin(speed, queues):
    gpu = QueueingGpu(speed, queues)
    list(pacing.paced(gpu, lambda: gpu.step() and gpu.spent < 2000, lambda: gpu.now))
    assert max(gpu.dispatches) <= max(0.64 / 2, 2 * OURS / speed) and gpu.busy > 0.95 * gpu.now
    assert max(gpu.backlogs) <= max(2.5, 2 * OURS / speed)
    if speed == 100:
        assert len(gpu.dispatches) < 150 and gpu.counts["waits"] < 25
    if not queues:
        assert gpu.counts["waits"] < 50

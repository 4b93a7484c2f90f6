"""Orders the steps of refinement and counts their progress. It knows nothing of the GPU."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

Task = Iterator[float]  # Each item is one short step, and gives the share of the task that is done.


@dataclass(frozen=True)
class Phase:
    share: float  # Its part of the progress, in proportion to the other phases'.
    plan: Callable[[], Sequence[Task]]  # It is called when the phase starts, and lists the most urgent task first.
    at_once: Callable[[], int] = lambda: 1  # This many tasks take turns, and the one that is least done goes next.


class Scheduler:
    """Runs phases one after another. Dropping it abandons the tasks that have begun."""

    def __init__(self, phases: Sequence[Phase] = ()) -> None:
        self._phases = phases
        self.finished_phases = 0
        self._waiting: list[Task] | None = None  # It is None until the phase has been planned.
        self._running: dict[Task, float] = {}
        self._count = self._at_once = 1

    @property
    def is_done(self) -> bool:
        return self.finished_phases == len(self._phases)

    @property
    def progress(self) -> float:
        """It reaches 1 only when all is done."""
        if self.is_done:
            return 1.0
        shares = [phase.share for phase in self._phases]
        left = self._count if self._waiting is None else len(self._waiting) + sum(1 - x for x in self._running.values())
        done = sum(shares[: self.finished_phases]) + shares[self.finished_phases] * (1 - left / self._count)
        return min(done / (sum(shares) or 1), 0.999)

    def step(self) -> None:
        if self.is_done:
            return
        if self._waiting is None:
            phase = self._phases[self.finished_phases]
            self._waiting = list(phase.plan())
            self._count, self._at_once = max(len(self._waiting), 1), phase.at_once()
        while self._waiting and len(self._running) < self._at_once:
            self._running[self._waiting.pop(0)] = 0.0
        if self._running:
            task = min(self._running, key=self._running.__getitem__)
            if (done := next(task, None)) is None:
                del self._running[task]
            else:
                self._running[task] = done
        if not self._running and not self._waiting:
            self.finished_phases, self._waiting = self.finished_phases + 1, None


def as_task(steps: Iterator[object]) -> Task:
    """Wraps steps that cannot tell their progress."""
    return (0.0 for _ in steps)

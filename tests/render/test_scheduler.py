"""The order of refinement. None of this needs a GPU."""

from softshadow_addon.render.scheduler import Phase, Scheduler


def task(log, name, steps):
    for step in range(steps):
        log.append(name)
        yield (step + 1) / steps


def run(scheduler):
    progress = [scheduler.progress]
    while not scheduler.is_done:
        scheduler.step()
        progress.append(scheduler.progress)
    return progress


def test_a_phase_is_planned_only_once_the_last_is_done():
    log = []
    run(Scheduler([Phase(1, lambda: [task(log, "a", 2)]), Phase(1, lambda: [task(log, str(len(log)), 1)])]))
    assert log == ["a", "a", "2"]


def test_tasks_take_turns_by_their_progress_and_the_rest_wait():
    log = []
    run(Scheduler([Phase(1, lambda: [task(log, "a", 4), task(log, "b", 2), task(log, "c", 1)], lambda: 2)]))
    assert "".join(log) == "abaabac"


def test_progress_only_grows_and_reaches_one_at_the_end():
    phases = [Phase(share, lambda: [task([], "a", 3), task([], "b", 5)]) for share in (0, 1, 3)]
    progress = run(Scheduler([*phases, Phase(1, list)]))
    assert progress == sorted(progress) and progress[0] == 0 and progress[-2] < progress[-1] == 1
    assert 0.2 in progress and 0.8 in progress


def test_with_nothing_to_do_it_is_done():
    assert run(Scheduler()) == [1]

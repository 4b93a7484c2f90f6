import numpy as np
import pytest

from benchmarks import in_window


@pytest.mark.parametrize(
    ("action", "placed"),
    [
        ("orbit", "region.data.view_matrix.inverted()"),
        ("drag", "objects['Key'].matrix_world"),
    ],
)
def test_a_timed_frame_turns_what_it_names(blender, action, placed):
    blender(f"import runpy; bench = runpy.run_path({in_window.__file__!r})")
    blender("bench['look_through_camera'](); bench['redraw']()")
    before = complex(*blender(f"{placed}.translation[:2]"))
    blender(f"bench['frame'](bench['gesture']({action!r}), 1)")
    after = complex(*blender(f"{placed}.translation[:2]"))
    assert abs(np.angle(after / before)) == pytest.approx(getattr(in_window, action.upper()), rel=0.01)


def test_the_count_of_a_redraws_work_sees_its_draws_and_a_read_back_that_waits(blender):
    blender(f"import runpy; bench = runpy.run_path({in_window.__file__!r}); work = bench['Work'](addon)")
    blender("bench['choose']('engine low'); scene.softshadow.samples = 1; pose = bench['gesture']('drag')")
    blender.settle()
    dragged = blender("work.counts(pose, 0.1)")
    assert 0 < dragged["passes"] <= dragged["draws"] <= 60 and dragged["waited"] == 0
    assert 0 < blender("work.python_seconds(pose, 0.2)") < dragged["seconds"]
    blender("draw = session.draw; session.draw = lambda *a, **k: (draw(*a, **k), session.device.finish())")
    assert blender("work.counts(pose, 0.3)")["waited"] == 1

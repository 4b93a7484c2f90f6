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

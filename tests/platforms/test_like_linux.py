"""`./dev windows` renders the bundled scenes on Linux first, and names their folder in LINUX_PICTURES."""

import os
from pathlib import Path

import numpy as np
import pytest

from tests.platforms.pictures import NAMES, SHORT, picture
from tests.support import assert_close

pytestmark = pytest.mark.skipif("LINUX_PICTURES" not in os.environ, reason="Only ./dev windows has them")


@pytest.mark.parametrize("name", [pytest.param(each, marks=[pytest.mark.windows] * (each == SHORT)) for each in NAMES])
def test_a_bundled_scene_looks_as_it_does_on_linux(name):
    ours, linux = picture(name), np.load(Path(os.environ["LINUX_PICTURES"], f"{name}.npy"))
    difference = np.abs(ours - linux) / linux.mean()
    print(f"{name}: mean difference {difference.mean():.1e}, largest {difference.max():.1e}")
    assert_close(ours, linux, difference.mean(), 1e-3)

"""tests/cli and tests/window only start other processes, so they also run where there is no bpy wheel."""

from contextlib import suppress

import pytest

from tools.window import Profile

with suppress(ModuleNotFoundError):
    import bpy

    from softshadow_addon import ui
    from tests.support import matte
    from tools import build


@pytest.fixture
def scene():
    return build.empty_scene((128, 72))


@pytest.fixture
def stage(scene):
    """A floor and a camera that looks down at it."""
    build.plane(20)
    build.camera((0, -6, 5), (0.4, 0, 0), lens=45)
    return scene


@pytest.fixture
def simple(stage):
    """A box and a ball under a square light."""
    build.box((0.9, 0.9, 0.9), (-0.9, 0, 0.45), rotation_euler=(0, 0, 0.5))
    build.ball(0.5, (0.8, 0.2, 0.9))
    build.light("AREA", (-3, 1, 4), size=1.2, energy=300)
    return stage


@pytest.fixture
def addon(simple):
    """The add-on is registered, and Ctrl Z leads back to this scene."""
    ui.register()
    bpy.ops.ed.undo_push()
    yield simple
    ui.unregister()


@pytest.fixture
def globe(scene):
    """From inside a ball of albedo a, with a lamp in its middle, each bounce adds a times the last."""
    build.ball(2, (0, 0, 0), material=matte((0.7, 0.5, 0.2, 1)))
    build.light("POINT", (0, 0, 0), energy=100, shadow_soft_size=0.05)
    build.camera((0, 0.5, 0), (0, 2, 0))
    return scene


@pytest.fixture
def room(scene):
    build.room((-1, 1), (1, 2.4))
    bpy.data.objects["Floor"].data.materials.append(matte((0.7, 0.2, 0.1, 1)))
    return scene


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    return Profile(tmp_path_factory.mktemp("blender"))


# The numpy code, the tracer, the self-test, and the command line with its worker.
ON_WINDOWS_IN_CI = """geometry/ rays/test_tracer health/test_self_test.py::test_the_doctor cli/test_windows
cli/test_render.py::test_passes cli/test_render.py::test_names
rays/test_sky.py::test_a_small_sun"""


def pytest_collection_modifyitems(items):
    for item in items:
        if "profile" in item.fixturenames:
            item.add_marker("linux_only")
        elif item.nodeid.removeprefix("tests/").startswith(tuple(ON_WINDOWS_IN_CI.split())):
            item.add_marker("windows")

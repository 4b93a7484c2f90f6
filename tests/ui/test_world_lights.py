import bpy
import pytest

from softshadow_addon.reference import scores
from softshadow_addon.scene.cycles import render_to_array
from tests.support import cycles
from tools import build


@pytest.mark.parametrize("name", ["courtyard", "sunrise", "studio"])
def test_the_lamps_light_the_subject_as_the_world_did(addon, name):
    bpy.data.objects.remove(bpy.data.objects["Key"])
    build.hdri(name)
    addon.render.resolution_percentage = 50
    with_world = cycles(512)
    bpy.ops.softshadow.lights_from_world(count=60)
    assert 40 < len(bpy.data.collections["World Lights"].objects) <= 60
    assert scores.light_error(render_to_array(addon), with_world) <= 0.10


def test_a_black_world_is_refused_and_adds_nothing(addon):
    build.world((0, 0, 0))
    with pytest.raises(RuntimeError, match="gives no light"):
        bpy.ops.softshadow.lights_from_world()
    assert not bpy.data.collections

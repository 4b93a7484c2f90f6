"""Switches, bundles, closures and zones, against Cycles."""

import bpy
import numpy as np
import pytest

from softshadow_addon.edits.editor import Editor
from softshadow_addon.edits.gains import apply_gains
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.scene.snapshot import Channel
from tests.scene.detours import WAYS, bundled, repeated
from tests.support import assert_like_the_full_render, needs, node, shade
from tools import build

pytestmark = [pytest.mark.backend, needs(bpy.app.version >= (5, 0), "switches, bundles, closures or zones")]


def test_materials_lamps_and_the_world_are_read_through_each(scene):
    build.camera((0, -7, 6), lens=35)
    for index, way in enumerate(WAYS):

        def paint(t, way=way):
            return way(t, node(t, "BsdfDiffuse", {0: node(t, "TexChecker", {"Color1": (0.8, 0.4, 0.1, 1)})}))

        def light(t, way=way):
            return way(t, node(t, "Emission", {0: (0.4, 0.6, 1, 1), 1: 2}))

        build.plane(1.8, (2 * index - 4, 0, 0), material=shade(build.material(way.__name__), paint))
        shade(build.light("POINT", (2 * index - 4, 0, 1), energy=12).data, light)
    build.world()
    shade(scene.world, lambda t: bundled(t, node(t, "Background", {0: (0.3, 0.1, 0.2, 1)})))
    notes = []
    assert_like_the_full_render(0.015, on_note=notes.append)
    assert not notes


def test_a_world_with_a_zone_is_baked_whole(scene):
    def sky(t):
        turned = node(t, "Mapping", {0: node(t, "TexCoord"), 2: (0, 0.7, 0.3)})
        return repeated(t, node(t, "Background", {0: node(t, "TexGradient", {0: turned}), 1: 3}))

    build.ball(1, (0, 0, 0))
    build.camera((0, -4, 0))
    build.world()
    shade(scene.world, sky)
    assert_like_the_full_render(0.015)


@pytest.mark.parametrize("way", WAYS)
def test_the_mixer_applies_a_gain_through_each(scene, way):
    def power():
        (light,) = SceneReader().read(bpy.context.evaluated_depsgraph_get()).lights
        return np.array(light.color)

    build.plane(1, name="Panel", material=shade(build.material("Glow"), lambda t: way(t, node(t, "Emission"))))
    before, editor = power(), Editor(scene, scene.view_layers[0])
    assert apply_gains(editor, {Channel("Panel"): (2, 1, 0.5)}) == {}
    assert power() == pytest.approx(before * (2, 1, 0.5))


@needs(bpy.app.version >= (5, 3), "Scene Time in shaders")
def test_scene_time_follows_the_frame(scene):
    glow = shade(
        build.material("Clock"), lambda t: node(t, "Emission", {1: node(t, "GeometryNodeInputSceneTime", out=1)})
    )
    build.plane(1, material=glow)
    reader = SceneReader()
    for frame in (2, 5):
        scene.frame_set(frame)
        assert reader.read(bpy.context.evaluated_depsgraph_get()).lights[0].color == pytest.approx([frame] * 3)

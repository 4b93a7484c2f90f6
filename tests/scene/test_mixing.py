"""The mixer's trial, writing it into the file, and each light's share."""

import bpy
import numpy as np
import pytest

from softshadow_addon import rays
from softshadow_addon.edits.editor import Editor
from softshadow_addon.edits.gains import apply_gains
from softshadow_addon.reference import visible
from softshadow_addon.reference.full import render_full
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.render.still import Still
from softshadow_addon.scene.mixing import Fader, Mix, mixed
from softshadow_addon.scene.snapshot import LUMINANCE, Channel
from softshadow_addon.settings import Settings
from softshadow_addon.steps import finish
from tests.support import node, on_gpu, principled, shade
from tools import build


def test_a_fader_doubles_for_each_stop_and_a_temperature_keeps_the_brightness():
    assert Fader(stops=2, color=(1, 0.5, 0)).gain == pytest.approx((4, 2, 0))
    red, green, blue = warm = Fader(kelvin=3200).gain
    assert LUMINANCE @ warm == pytest.approx(1, abs=1e-3) and red > green > blue > 0.3
    gains = Mix({"A": Fader(1)}, {"Fill": -3}).gains([Channel("A", "Fill"), Channel("B", "Fill"), Channel("C")])
    assert gains == {("A", "Fill"): pytest.approx((0.25,) * 3), ("B", "Fill"): pytest.approx((0.125,) * 3)}


def in_a_group(tree):
    group = bpy.data.node_groups.new("Glow", "ShaderNodeTree")
    group.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
    emission = node(group, "Emission", {0: node(group, "TexChecker"), 1: node(group, "Math", {0: 3, 1: 3})})
    group.links.new(emission, group.nodes.new("NodeGroupOutput").inputs[0])
    return node(tree, "Group", node_tree=group)


def test_after_apply_cycles_shows_what_the_trial_did(simple):
    """Two lamps share their data, and two panels their mesh, their material and its node group."""
    build.world((0.1, 0.1, 0.2))
    bpy.data.objects["Ball"].data.materials.append(principled(Metallic=1, Roughness=0.1))
    panel = build.plane(0.8, (-1, 1.5, 1.3), "Panel", material=shade(build.material("Glow"), in_a_group))
    for original in (panel, bpy.data.objects["Key"]):
        simple.collection.objects.link(twin := original.copy())
        twin.location.x += 2.5
    gains = {Channel("Key"): (0.1, 0.05, 0.3), Channel("Panel"): (3.0, 0.5, 0.2), Channel(""): (2.0, 1.0, 0.25)}

    def work(device, snapshot, view):
        return [
            finish(Still(device, mixed(snapshot, x), view, Settings(samples=64)).combined())[..., :3]
            for x in ({}, gains)
        ]

    before, trial = on_gpu(work, with_materials=True)
    assert apply_gains(Editor(simple, simple.view_layers[0]), gains) == {}
    truth = next(render_full(simple, (128, 72), 128, [1]))
    errors = [visible.error(each, truth.light, truth.scored) for each in (before, trial)]
    assert errors[0] > 0.05 and errors[1] < 0.02


@pytest.mark.backend
def test_the_meter_gives_each_lights_direct_and_bounced_share(globe):
    """Inside a ball, each bounce of any light at its middle adds the albedo times the last."""
    globe.cycles.diffuse_bounces, globe.cycles.sample_clamp_indirect = 2, 0
    build.light("POINT", (0, 0, 0), name="Fill", energy=25, color=(0, 1, 0))

    def work(device, snapshot, view):
        (renderer := Renderer(device)).update(snapshot, view, Settings(samples=1))
        renderer.finish()
        stage, ray = renderer.stage, np.array([[np.subtract((0, 0.5, 0), snapshot.origin), (0, 1, 0)]])
        shot = rays.Shot(stage.scene, stage.tracer.bvh(stage.scene), stage.gbuffer, stage.receivers, None)
        steps = rays.meter(shot, snapshot.lights, snapshot.geometry.bounces, ray, 4096)
        with pytest.raises(StopIteration) as end:
            while True:
                next(steps)
        return end.value.value

    shares, albedo = on_gpu(work, with_materials=True), np.array([0.7, 0.5, 0.2])
    for name, power in {"Key": np.full(3, 100), "Fill": np.array([0, 25, 0])}.items():
        direct = power / (16 * np.pi**2) * albedo
        assert shares[name].direct == pytest.approx(LUMINANCE @ direct, rel=0.02)
        assert shares[name].bounced == pytest.approx(LUMINANCE @ (direct * (albedo + albedo**2)), rel=0.03)

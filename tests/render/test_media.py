"""What fog, skin, hair and the lens have in common: they are part of each light's share, and cost nothing elsewhere."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from softshadow_addon import oidn, rays, ui
from softshadow_addon.gfx import source
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.cycles import render_channels, use_cycles_in_full
from softshadow_addon.scene.snapshot import LUMINANCE
from softshadow_addon.settings import Settings
from softshadow_addon.steps import finish
from tests.render.test_film import error, index_of, rested, shown
from tests.render.test_fog import bank, scatter
from tests.render.test_hair import hair
from tests.render.test_subsurface import skin
from tests.support import combined, image, matte, node, on_gpu, principled, shade
from tools import build, finishes
from tools.edits import moved, orbited, recolored

FOLDERS = ("fog/", "lens/", "interior/", "bsdf/hair", "bsdf/subsurface", "rays/subsurface")


@pytest.fixture
def everything(scene, monkeypatch):
    """A key and a rim, on skin and fur in a bank of fog that is out of focus."""
    monkeypatch.setenv(oidn.SWITCH, "1")
    scene.render.resolution_x, scene.render.resolution_y, scene.cycles.sample_clamp_indirect = 96, 64, 0
    build.plane(14, material=matte((0.3, 0.3, 0.3, 1)))
    build.ball(0.7, (-0.9, 0, 1), material=skin())
    build.fur(0.3, 0.4, (0.9, 0, 1), hair(Melanin=0.3), 500, 0.03)
    bank(scatter(0.1))
    build.light("SPOT", (-2, -2, 3.5), (0, 0, 1), energy=600, shadow_soft_size=0.1)
    build.light("AREA", (2, 2.5, 2), (0, 0, 1), name="Rim", energy=100, color=(1, 0, 0))
    dof = build.camera((0, -5, 1.5), (0, 0, 1), lens=40).data.dof
    dof.use_dof, dof.focus_distance, dof.aperture_fstop = True, 4, 0.2
    return scene


def loaded_files(monkeypatch):
    loaded, append = set(), source._append
    monkeypatch.setattr(source, "_append", lambda stage, name, *rest: (loaded.add(name), append(stage, name, *rest)))
    return loaded


def test_a_scene_without_them_compiles_none_of_their_code(simple, monkeypatch):
    loaded = loaded_files(monkeypatch)
    bpy.data.objects["Ball"].data.materials.append(principled(Metallic=1, Roughness=0.1))
    on_gpu(lambda *shot: rested(*shot, Settings(samples=8)), with_materials=True)
    assert "film/sample_comp.glsl" in loaded and not [name for name in loaded if name.startswith(FOLDERS)]


def test_a_slider_is_exact_and_the_meter_reads_the_same_shares(everything):
    def work(device, snapshot, view):
        renderer, alone = rested(device, snapshot, view), {}
        for name, other in (("Key", "Rim"), ("Rim", "Key")):
            before, edit = device.counts["rays"], recolored(snapshot, 0, index_of(snapshot, other))
            renderer.update(edit, view, renderer.stage.settings)
            alone[name] = shown(renderer, edit)
            assert (
                device.counts["rays"] == before and error(alone[name], shown(rested(device, edit, view), edit)) < 0.03
            )
        stage, eye = renderer.stage, view.eye[:3] - snapshot.origin
        places = (np.mgrid[:64, :96].reshape(2, -1)[::-1].T + 0.5) / (48, 32) - 1
        ways = np.c_[places / np.diag(view.projection)[:2], -np.ones(len(places))] @ view.to_view[:3, :3]
        camera_rays = np.stack([0 * ways + eye, ways / np.linalg.norm(ways, axis=1, keepdims=True)], 1)
        readings = finish(
            rays.meter(stage.shot, snapshot.lights, snapshot.geometry.bounces, camera_rays, 6 * len(ways))
        )
        for name, picture in alone.items():
            assert readings[name].total == pytest.approx((picture @ LUMINANCE).mean(), rel=0.1)

    on_gpu(work, with_materials=True)


def test_light_groups_hold_them_as_cycles_do(everything):
    ui.register()
    layer, everything.render.engine, everything.softshadow.samples = everything.view_layers[0], "SOFTSHADOW", 512
    for name in ("Key", "Rim"):
        bpy.data.objects[name].lightgroup = layer.lightgroups.add(name=name).name

    def groups():
        channels = render_channels(everything, layer.name)
        return [np.dstack([channels[f"Combined_{name}.{each}"] for each in "RGB"]) for name in ("Key", "Rim")]

    try:
        ours = groups()
    finally:
        ui.unregister()
    use_cycles_in_full(everything, (96, 64), 512)
    assert all(error(own, truth) < 0.025 for own, truth in zip(ours, groups(), strict=True))


@pytest.mark.backend
@pytest.mark.parametrize("quality", ["LOW", "HIGH"])
def test_they_follow_a_dragged_light_with_no_trail_and_no_shader_compiles(everything, quality):
    settings = Settings(samples=16, moving_quality=quality)

    def work(device, snapshot, view):
        renderer, key, pictures = rested(device, snapshot, view, settings, ["Key"]), index_of(snapshot, "Key"), []
        (starting := Renderer(device, 2, waits=False)).update(snapshot, view, settings)
        shown(starting, snapshot)  # A viewport has shown such a first frame.
        shaders = device.counts["shaders"]
        for angle in (0.1, 0.5, 0.9, 0.1):
            renderer.update(edit := moved(snapshot, angle, key), view, settings)
            pictures.append(shown(renderer, edit))
        renderer.update(edit, orbited(view, 0.05), settings)
        shown(renderer, edit)
        assert np.array_equal(pictures[0], pictures[3]) and device.counts["shaders"] == shaders
        truth = shown(rested(device, edit, view, replace(settings, samples=128)), edit)
        assert error(pictures[3], truth) < 0.05 < error(pictures[2], truth)

    on_gpu(work, with_materials=True)


@pytest.mark.backend
def test_they_run_beside_all_else_that_takes_a_sampler(everything):
    """A shader that binds more than Metal allows is refused on any platform."""
    picture = image("Picture", np.random.default_rng(0).random((8, 8, 4)))
    bank(scatter(lambda t: node(t, "TexNoise")), (2, 2, 2)), build.hdri("sunset")
    glass = {"Transmission_Weight": 1, "Roughness": 0.1, "Normal": lambda t: node(t, "Bevel")}
    build.ball(0.3, (0, -1, 0.4), "Glass", material=principled(**glass))
    build.plane(1, (0, 0, 3), "Leaf", material=principled(Alpha=lambda t: node(t, "TexImage", out=1, image=picture)))
    build.plane(1, (2, 0, 3), "Panel", material=finishes.emissive("Panel", (1, 1, 1), 5))
    key = bpy.data.objects["Key"]
    shade(key.data, lambda t: node(t, "Emission", {0: node(t, "TexImage", image=picture)}))
    (lit := bpy.data.collections.new("Lit")).objects.link(bpy.data.objects["Ball"])
    key.light_linking.receiver_collection = key.light_linking.blocker_collection = lit
    tree, background = everything.world.node_tree, everything.world.node_tree.nodes["Background"]
    is_glossy = node(tree, "LightPath", out="Is Glossy Ray")
    shade(
        everything.world,
        lambda t: node(t, "MixShader", {0: is_glossy, 1: background.outputs[0], 2: node(t, "Background")}),
    )
    assert np.isfinite(combined(samples=16)).all()
    on_gpu(lambda *shot: rested(*shot, Settings(samples=8)), with_materials=True)

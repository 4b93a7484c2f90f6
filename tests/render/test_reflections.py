"""Reflections, glass and the other lobes of the path loop, against Cycles."""

import bpy
import numpy as np
import pytest

from softshadow_addon import oidn
from softshadow_addon.gfx import source
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.cycles import render_to_array, use_cycles_in_full
from softshadow_addon.settings import Settings
from tests.scene import random_scenes
from tests.support import assert_like_the_full_render, byte_image, combined, matte, node, on_gpu, principled, shade
from tools import build

ORANGE = (0.9, 0.4, 0.1, 1)


def material(make):
    return shade(build.material("Paint"), make)


def chrome(roughness=0.0):
    return principled(Metallic=1, Roughness=roughness)


def checks(scale=12):
    return matte(lambda t: node(t, "TexChecker", {"Scale": scale, "Color2": (0.1, 0.2, 0.5, 1)}))


@pytest.fixture
def studio(scene):
    """A chequered floor under a softbox, with room for one thing."""
    build.plane(10, material=checks())
    build.camera((0, -4, 2), (0, 0, 0.7), lens=45)
    build.light("AREA", (-2, -1, 4), size=2, energy=150)
    build.world((0.1, 0.1, 0.15))
    return scene


def test_a_lamps_reflection_is_cut_by_what_blocks_it(scene):
    build.plane(30, material=chrome(0.1))
    build.camera((0, -5, 3), lens=40)
    build.light("AREA", (0, 5, 3), size=3, energy=50)
    for x in (-0.8, 0, 0.8):
        build.box((0.35, 0.05, 5), (x, 3.5, 2.5), material=matte((0, 0, 0, 1)))
    assert_like_the_full_render(0.03)


@pytest.mark.backend
def test_a_mirror_shows_metal_and_another_mirror(studio):
    build.plane(5, (0, 1.5, 2), "Mirror", rotation_euler=(np.pi / 2, 0, 0), material=chrome())
    build.ball(0.6, (0.8, 0, 0.6), material=principled(Base_Color=ORANGE, Metallic=1, Roughness=0.1))
    assert_like_the_full_render(0.02)


def test_the_rays_shaders_do_not_grow_with_the_materials(studio, monkeypatch):
    build.plane(5, (0, 1.5, 2), "Mirror", rotation_euler=(np.pi / 2, 0, 0), material=chrome())
    lengths, load = [], source.load

    def measured(name, defines):
        stage = load(name, defines)
        lengths.extend([len(stage.code[0])] * (name == "film/sample_comp"))
        return stage

    def nested(tree, depth):
        inner = {"Color1": nested(tree, depth - 1)} if depth else {}
        return node(tree, "TexChecker", {"Scale": 2 + depth, **inner})

    monkeypatch.setattr(source, "load", measured)
    for count in (2, 10):
        for depth in range(count):
            build.box((0.2,) * 3, (0.3 * depth - 1.5, 0, 0.1 * count), material=matte(lambda t, x=depth: nested(t, x)))
        combined(samples=8)
    assert len(lengths) == 2 and lengths[1] == pytest.approx(lengths[0], abs=8)


@pytest.mark.parametrize("roughness", [0, pytest.param(0.3, marks=pytest.mark.backend)])
def test_glass_refracts_and_absorbs(studio, roughness):
    glass = principled(Base_Color=(1, 1, 1, 1), Transmission_Weight=1, Roughness=roughness)
    tree = glass.node_tree
    absorption = node(tree, "VolumeAbsorption", {"Color": ORANGE, "Density": 1.0})
    tree.links.new(absorption, tree.get_output_node("ALL").inputs["Volume"])
    build.ball(0.8, (0, 0, 0.85), material=glass)
    notes = []
    assert_like_the_full_render(0.025, 256, on_note=notes.append)
    assert not notes


def test_each_half_clear_layer_is_seen(studio):
    for index, color in enumerate(np.c_[np.eye(3), np.ones(3)]):
        paint = principled(Base_Color=color, Alpha=0.4)
        build.plane(1.4, (0.4 * index - 0.4, 0.3 * index, 0.8), rotation_euler=(np.pi / 2, 0, 0), material=paint)
    assert_like_the_full_render(0.02)


def two_lobes(tree):
    sharp, broad = (node(tree, "BsdfAnisotropic", {"Color": ORANGE, "Roughness": each}) for each in (0.05, 0.6))
    return node(tree, "MixShader", {1: sharp, 2: broad})


def old_glossy(distribution):
    return lambda: material(lambda t: node(t, "BsdfAnisotropic", {"Roughness": 0.5}, distribution=distribution))


LOBES = {
    "coat": lambda: principled(Roughness=0.7, Coat_Weight=1, Coat_Roughness=0.1, Coat_Tint=ORANGE),
    "sheen": lambda: principled(Base_Color=(0.1, 0, 0.02, 1), Sheen_Weight=1, Sheen_Roughness=0.4),
    "velvet": lambda: material(lambda t: node(t, "BsdfSheen", {"Roughness": 0.6}, distribution="ASHIKHMIN")),
    "anisotropy": lambda: principled(
        Metallic=1, Roughness=0.35, Anisotropic=0.9, Tangent=lambda t: node(t, "Tangent", axis="X")
    ),
    "two lobes": lambda: material(two_lobes),
    "Beckmann": old_glossy("BECKMANN"),
    "Ashikhmin": old_glossy("ASHIKHMIN_SHIRLEY"),
}


@pytest.mark.parametrize("name", LOBES)
def test_each_lobe_has_its_shape(studio, name):
    build.ball(1.1, (0, 0, 0.8), material=LOBES[name]())
    on_the_ball = np.hypot(*np.ogrid[-34:38, -64:64]) < 33
    assert_like_the_full_render(0.022, where=on_the_ball)


def test_light_path_tells_a_reflection_from_the_camera(studio):
    def switched(tree):
        is_glossy = node(tree, "LightPath", out="Is Glossy Ray")
        return node(
            tree, "MixShader", {0: is_glossy, 1: node(tree, "BsdfDiffuse"), 2: node(tree, "Emission", {0: ORANGE})}
        )

    build.plane(5, (0, 1.5, 2), "Mirror", rotation_euler=(np.pi / 2, 0, 0), material=chrome())
    build.box((1, 1, 1), (1, 0, 0.5), material=material(switched))
    assert_like_the_full_render(0.02)


def test_a_lamp_that_the_camera_may_see_is_drawn(studio):
    build.light("AREA", (0, 1, 0.6), (0, -4, 2), name="Seen", size=0.8, energy=5).visible_camera = True
    assert_like_the_full_render(0.02)


def test_clamp_direct_dims_the_brightest_light(studio):
    studio.cycles.sample_clamp_direct, bpy.data.lights["Key"].energy = 0.5, 3000
    assert_like_the_full_render(0.03)


@pytest.mark.backend
def test_ambient_occlusion_and_bevel_shape_an_edge(studio):
    def dirt(tree):
        return node(tree, "Math", {0: node(tree, "AmbientOcclusion", out="AO"), 1: 3}, operation="POWER")

    paint = principled(Base_Color=dirt, Normal=lambda t: node(t, "Bevel", {"Radius": 0.15}))
    build.box((1.6, 1.6, 1.2), (0, 0, 0.6), rotation_euler=(0, 0, 0.7), material=paint)
    assert_like_the_full_render(0.02)


def test_a_node_that_is_not_supported_passes_on_its_own_colour(studio):
    """A lamp has no surface for the Ambient Occlusion node."""
    lamp = bpy.data.lights["Key"]
    lamp.color = ORANGE[:3]
    expected, lamp.color, notes = combined(quality="draft"), (1, 1, 1), []
    shade(lamp, lambda t: node(t, "Emission", {0: node(t, "AmbientOcclusion", {"Color": ORANGE})}))
    assert combined(quality="draft", on_note=notes.append) == pytest.approx(expected, abs=0.01) and notes


def test_a_holdout_cuts_out_the_world_too(studio):
    build.ball(1, (0, 0, 1.5), is_holdout=True)
    picture = combined(samples=8)
    assert not picture[3, 64].any() and picture[3, 3].all()


def test_a_mesh_whose_emission_is_black_all_over_gives_no_light(studio):
    expected = combined(samples=8)
    black = material(lambda t: node(t, "Emission", {0: node(t, "TexChecker", {1: (0, 0, 0, 1), 2: (0, 0, 0, 1)})}))
    build.plane(1, (0, 0, -1), "Dark", material=black)
    assert combined(samples=8).mean() == pytest.approx(expected.mean(), rel=0.01)


@pytest.mark.backend
def test_anti_aliasing_keeps_an_even_picture_even(scene):
    build.plane(2, material=material(lambda t: node(t, "Emission", {0: (0.5, 0.5, 0.5, 1)})))
    build.camera((0, -2, 5))
    build.world((0.5, 0.5, 0.5))
    assert combined(samples=4) == pytest.approx(0.5, abs=0.005)


def test_a_pole_between_the_pixels_centres_is_unbroken(scene, monkeypatch):
    """It is a third of a pixel wide, and leans by two pixels over the picture's height."""
    build.plane(40, material=material(lambda t: node(t, "Emission", {0: (1, 1, 1, 1)})))
    build.box((1 / 30, 9, 0.01), (0, 0, 1), "Pole", rotation_euler=(0, 0, 2 / 72), material=matte((0, 0, 0, 1)))
    build.camera((0, 0, 5), type="ORTHO", ortho_scale=12.8).rotation_euler = (0, 0, 0)
    monkeypatch.setenv(oidn.SWITCH, "1")
    widths = (1 - combined(samples=128)[..., 0]).sum(1)
    assert widths.min() > 0.1 and widths.mean() == pytest.approx(1 / 3, rel=0.2)


def test_a_matte_scene_pays_nothing_for_reflections(simple):
    def work(device, snapshot, view):
        (renderer := Renderer(device, waits=False)).update(snapshot, view, Settings(samples=8))
        renderer.finish()
        return [names[-1] for names, defines in device._programs if "reflections" in names[-1] or "GLASS" in defines]

    for each in ("Floor", "Box", "Ball"):
        bpy.data.objects[each].data.materials.append(matte(ORANGE))
    assert not on_gpu(work, with_materials=True)


def test_a_sharp_texture_stays_sharp_in_a_mirror(scene):
    stripes = byte_image("Stripes", np.tile([0.0, 1.0], (2, 8)))
    screen = material(lambda t: node(t, "Emission", {0: node(t, "TexImage", image=stripes, interpolation="Closest")}))
    build.plane(8, (0, 0, 4), "Screen", material=screen)
    build.plane(8, material=chrome())
    build.camera((0, 0, 3), type="ORTHO", ortho_scale=4).rotation_euler = (0, 0, 0)
    ours = combined()
    use_cycles_in_full(scene, (128, 72), 16)
    assert np.abs(ours - render_to_array(scene)[..., :3]).mean() < 0.02


@pytest.mark.parametrize("seed", [*(pytest.param(each, marks=pytest.mark.backend) for each in (0, 1)), 2, 3])
def test_a_random_scene_is_like_cycles_or_has_a_note(seed):
    error, notes, *_ = random_scenes.compared(seed)
    assert error < random_scenes.FAR or notes

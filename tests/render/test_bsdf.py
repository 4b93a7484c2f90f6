"""The materials' own colours and highlights, against Cycles."""

import numpy as np
import pytest

from softshadow_addon.geometry import reflections
from softshadow_addon.methods import METHODS
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.cycles import render_to_array, use_cycles_in_full
from softshadow_addon.settings import Settings
from tests.support import (
    assert_like_the_full_render,
    byte_image,
    combined,
    node,
    on_gpu,
    principled,
    rms,
    shade,
)
from tools import build, fit_ggx

GOLD, BLUE = (0.9, 0.6, 0.2, 1), (0.02, 0.05, 0.3, 1)


def material(make):
    return shade(build.material("Paint"), make)


def metal(roughness):
    return principled(Base_Color=GOLD, Metallic=1, Roughness=roughness)


def mirror_floor(roughness):
    """Seen at a slant, so that lights beyond it show in it."""
    build.plane(40, material=metal(roughness))
    build.camera((0, -5, 3), lens=40)


@pytest.mark.backend
def test_each_kind_of_shader_has_its_colour(scene):
    blocks = byte_image("Blocks", np.random.default_rng(0).random((4, 4, 3)).repeat(8, 0).repeat(8, 1))
    plain = build.material("Plain", (0.2, 0.6, 0.3))
    plain.node_tree.nodes["Principled BSDF"].inputs["Specular IOR Level"].default_value = 0

    def mixed(t):
        glossy = node(t, "BsdfAnisotropic", {"Color": GOLD, "Roughness": 0.6})
        return node(t, "MixShader", {0: 0.4, 1: node(t, "BsdfDiffuse", {"Color": BLUE}), 2: glossy})

    swatches = [
        None,
        plain,
        principled(Base_Color=BLUE, Roughness=0.4, Specular_IOR_Level=1),
        principled(Base_Color=GOLD, Metallic=0.5, Roughness=0.9),
        principled(Base_Color=lambda t: node(t, "TexImage", image=blocks)),
        principled(Base_Color=GOLD, Metallic=1, Roughness=lambda t: node(t, "TexGradient")),
        principled(Base_Color=BLUE, Emission_Color=(1, 0.2, 0.1, 1), Emission_Strength=0.3),
        material(mixed),
    ]
    for index, each in enumerate(swatches):
        build.plane(0.96, (index % 4 - 1.5, index // 4 - 0.5, 0), material=each)
    build.camera((0, -2, 5), lens=45)
    build.light("AREA", (0.5, 3, 4), size=1, energy=150)
    build.world((0.1, 0.1, 0.1))
    assert_like_the_full_render(0.01, samples=32)


LIGHTS = {
    "rectangle": lambda at: build.light("AREA", at, shape="RECTANGLE", size=2.5, size_y=0.8, energy=50),
    "disc": lambda at: build.light("AREA", at, shape="DISK", size=2, energy=50),
    "ball": lambda at: build.light("POINT", at, shadow_soft_size=0.8, energy=150),
    "sun": lambda at: build.light("SUN", at, angle=0.2, energy=0.5),
}


@pytest.mark.parametrize(
    "light, roughness",
    [("rectangle", 0.05), ("rectangle", 0.3), ("disc", 0.15), ("disc", 0.7), ("ball", 0.1), ("sun", 0.2)],
)
def test_a_drafts_highlight_has_the_lights_shape(scene, light, roughness):
    mirror_floor(roughness)
    LIGHTS[light]((0.3, 5, 3))
    assert_like_the_full_render(0.025, samples=64, quality="draft")


@pytest.mark.parametrize("roughness", [0.05, 0.4])
def test_a_emissive_mesh_has_a_highlight(scene, roughness):
    mirror_floor(roughness)
    build.aim(build.plane(2, (0, 5, 3), material=material(lambda t: node(t, "Emission", {1: 4}))), (0, 0, 0))
    draft = combined(quality="draft")
    final, _ = assert_like_the_full_render(0.03, samples=64)
    assert draft.sum() == pytest.approx(final.sum(), rel=0.1)


@pytest.mark.parametrize("turn", [0, 0.4, 0.8])
def test_a_square_softbox_is_mirrored_at_its_own_angle_in_a_draft(scene, turn):
    mirror_floor(0.02)
    panel = build.aim(build.plane(2, (0, 5, 3), material=material(lambda t: node(t, "Emission", {1: 4}))), (0, 0, 0))
    panel.rotation_euler.rotate_axis("Z", turn)
    draft, final = (combined(quality=each, samples=8)[..., 0] > 1.5 for each in ("draft", "final"))
    assert (draft & final).sum() > 0.9 * (draft | final).sum() > 100


@pytest.mark.parametrize("method", ["auto", "csm", "linear"])
def test_a_highlight_is_shadowed_by_each_method(scene, method):
    assert method in METHODS
    mirror_floor(0.3)
    build.light("AREA", (0, 5, 3), size=0.3, energy=50)
    lit = combined(quality="draft")
    build.box((6, 0.1, 4), (0, 3.5, 2.5), visible_camera=False, material=material(lambda t: node(t, "Holdout")))
    assert combined(method=method, quality="draft")[30:].max() < 0.02 * lit[30:].max()


def test_a_lamp_that_glossy_rays_do_not_see_has_no_highlight(scene):
    mirror_floor(0.3)
    build.light("AREA", (0, 5, 3), energy=50).visible_glossy = False
    assert not combined(quality="draft").any()


@pytest.mark.parametrize("roughness", [0.05, 0.4])
def test_metal_mirrors_the_world(scene, roughness):
    build.ball(1, (0, 0, 0), material=metal(roughness))
    build.camera((0, -6, 1), lens=55)
    build.hdri("courtyard")
    draft, inside = combined(quality="draft"), np.s_[20:52, 48:80]
    _, truth = assert_like_the_full_render(0.035, samples=64)
    assert draft[inside].mean() == pytest.approx(truth[inside].mean(), rel=0.15)


def test_at_rest_a_mirror_shows_the_scene_with_its_textures(scene):
    build.plane(8, material=principled(Base_Color=lambda t: node(t, "TexChecker", {"Scale": 6})))
    build.plane(5, (0, 2, 2), rotation_euler=(np.pi / 2, 0, 0), material=metal(0))
    build.camera((0, -1, 2.5), (0, 2, 0.9), lens=50)
    build.light("SUN", (1, -1, 6), energy=3)
    assert_like_the_full_render(0.03, samples=32)


@pytest.mark.backend
def test_what_is_behind_glass_shows_in_its_tint(scene):
    build.plane(20, material=material(lambda t: node(t, "Emission", {0: (0.5, 0.5, 0.5, 1)})))
    build.box(
        (2, 2, 0.02), (0, 0, 1), material=principled(Base_Color=(0.3, 0.9, 0.6, 1), Transmission_Weight=1, Roughness=0)
    )
    build.camera((0, -0.5, 5), lens=35)
    notes = []
    assert_like_the_full_render(0.015, samples=32, on_note=notes.append)
    assert not notes


def test_a_fine_texture_is_averaged_over_the_pixel(scene):
    stripes = byte_image("Stripes", np.tile([0.0, 1.0], (4, 331)))
    build.plane(20, material=material(lambda t: node(t, "BsdfDiffuse", {"Color": node(t, "TexImage", image=stripes)})))
    build.camera((0, -0.01, 20), lens=50)
    build.light("SUN", (0, 0, 1), energy=3)
    assert combined(samples=4).std() < 0.4 * combined(quality="draft").std()


def test_the_camera_sees_its_own_world_at_the_films_exposure(scene):
    def two_worlds(t):
        seen, lighting = (node(t, "Background", {0: color}) for color in (BLUE, GOLD))
        return node(t, "MixShader", {0: node(t, "LightPath"), 1: lighting, 2: seen})

    build.world()
    shade(scene.world, two_worlds)
    build.ball(1, (0, 0, 0))
    build.camera((0, -9, 0))
    scene.cycles.film_exposure = 0.5
    ours, scene.render.film_transparent = combined(alpha=True, samples=16), True
    clear = combined(alpha=True, samples=16)
    assert not clear[0, 0].any() and np.allclose(clear[36, 64], ours[36, 64])
    use_cycles_in_full(scene, (128, 72), 16)
    scene.render.film_transparent = False
    assert rms(ours - render_to_array(scene)) < 0.01


def test_many_materials_share_shaders_that_are_compiled_over_redraws(scene, monkeypatch):
    makers = [lambda t, kind=kind: node(t, kind) for kind in ("TexChecker", "TexGradient", "TexWave")]
    for index in range(30):
        material = principled(Base_Color=makers[index % 3], Roughness=index / 30)
        build.plane(1, (index % 6 - 2.5, index // 6 - 2, 0), material=material)
    build.camera((0, -0.1, 12))
    build.light("SUN", (0, 0, 1))
    monkeypatch.setattr("softshadow_addon.gfx.device.COMPILING", 0)

    def work(device, snapshot, view):
        renderer, shaders, bsdfs = Renderer(device, waits=False), [], []
        while renderer.update(snapshot, view, Settings()):
            shaders.append(sum("GRAPH" in defines for _, defines in device._programs))
            bsdfs.append(renderer.stage.gbuffer.bsdf.read())
        whole = Renderer(device)
        whole.update(snapshot, view, Settings())
        return shaders, bsdfs, whole.stage.gbuffer.bsdf.read()

    shaders, bsdfs, whole = on_gpu(work, with_materials=True)
    assert np.diff(shaders).tolist() == [1, 1]
    assert np.array_equal(bsdfs[-1], whole) and not np.array_equal(bsdfs[0], whole)
    assert np.array_equal(bsdfs[0].any(2), whole.any(2))


def test_the_stored_table_is_the_scripts():
    assert np.allclose(np.load(reflections.TABLE)[32:], fit_ggx.table(rounds=0)[32:], atol=2e-3)


def test_the_blurred_world_keeps_its_power():
    radiance = np.zeros((128, 256, 3), np.float32)
    radiance[90, 40] = 1000
    angles = np.sin(np.pi * (np.arange(128) + 0.5) / 128)
    for level in np.split(reflections.blurred(radiance), reflections.PREFILTER_LEVELS):
        power = level[..., 0].mean(1) @ np.sin(np.pi * (np.arange(64) + 0.5) / 64) / 64
        assert power == pytest.approx(radiance[..., 0].mean(1) @ angles / 128, rel=0.03)


def test_what_is_approximated_is_named_by_object(stage):
    build.ball(0.5, (-1, 0, 0.5), "Soap", material=principled(Thin_Film_Thickness=400))
    build.light("AREA", (0, 0, 4), energy=50)
    stage.render.use_motion_blur, notes = True, []
    combined(quality="draft", on_note=notes.append)
    assert [note.partition(":")[0] for note in notes] == [stage.name, "Soap"]

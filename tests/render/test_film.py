"""The film: what it averages, and what each kind of change leaves of it."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from softshadow_addon import oidn, rays
from softshadow_addon.reference import visible
from softshadow_addon.reference.full import render_full
from softshadow_addon.render.composite import Style, materials_style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.settings import Settings
from softshadow_addon.steps import finish
from tests.support import assert_like_the_full_render, byte_image, combined, matte, node, on_gpu, principled, rms, shade
from tools import build, finishes
from tools.edits import moved, orbited, recolored

SETTINGS = Settings(samples=128, moving_quality="LOW")


@pytest.fixture
def own_filter(monkeypatch):
    monkeypatch.setenv(oidn.SWITCH, "1")


@pytest.fixture
def pair(simple, own_filter):
    """Two lamps over a glossy floor. No clamp spoils the sum of their light."""
    bpy.data.objects["Floor"].data.materials.append(principled(Base_Color=(0.6, 0.3, 0.2, 1), Roughness=0.2))
    build.light("POINT", (2, 3, 2.5), name="Fill", energy=200, shadow_soft_size=0.4, color=(1, 0, 0))
    simple.cycles.sample_clamp_indirect = 0
    return simple


def rested(device, snapshot, view, settings=SETTINGS, favoured=()):
    renderer = Renderer(device, 2, waits=False)
    renderer.favoured = favoured
    while renderer.update(snapshot, view, settings):
        pass
    finish(renderer.anti_alias())
    shown(renderer, snapshot)
    renderer.finish()
    shown(renderer, snapshot)
    return renderer


def lookup_of(renderer):
    return renderer.passes._gaps.value.lookup


def shown(renderer, snapshot):
    return renderer.picture(materials_style(snapshot, True), is_smooth=True).read()[..., :3].astype(float)


def error(picture, truth):
    return visible.error(picture, truth, np.ones(truth.shape[:2], bool))


def index_of(snapshot, name):
    return [light.name for light in snapshot.lights].index(name)


def test_a_slider_is_exact_with_bounce_light_and_reflections_and_casts_no_ray(pair):
    def work(device, snapshot, view):
        renderer, fill = rested(device, snapshot, view), index_of(snapshot, "Fill")
        lights = list(snapshot.lights)
        lights[fill] = replace(lights[fill], color=(100.0, 300.0, 900.0))  # It had no green or blue.
        before = device.counts["rays"]
        renderer.update(edit := replace(snapshot, lights=tuple(lights)), view, SETTINGS)
        picture = shown(renderer, edit)
        assert device.counts["rays"] == before
        truth = shown(rested(device, edit, view), edit)
        assert error(picture, truth) < 0.012 and error(shown(rested(device, snapshot, view), snapshot), truth) > 0.1

    on_gpu(work, with_materials=True)


def test_while_one_light_moves_the_others_stay_settled_and_are_not_traced_again(pair):
    def work(device, snapshot, view):
        renderer, key = rested(device, snapshot, view), index_of(snapshot, "Key")
        renderer.update(muted := recolored(snapshot, 0, key), view, SETTINGS)
        settled, shares = shown(renderer, muted), set(renderer.passes.film.film.shares)
        faint = moved(recolored(snapshot, 1e-4, key), 0.3, key)
        renderer.update(faint, view, SETTINGS)
        assert shown(renderer, faint) == pytest.approx(settled, rel=0.01, abs=1e-3)
        renderer.finish()
        assert [share.lights[0].name for share in shares.intersection(renderer.passes.film.film.shares)] == ["Fill"]

    on_gpu(work, with_materials=True)


def test_selecting_a_light_that_shares_with_others_gives_it_a_share(pair, monkeypatch):
    monkeypatch.setattr("softshadow_addon.render.film.MOST_SHARES", 2)
    build.light("POINT", (-2, -3, 2.5), name="Faint", energy=1)

    def work(device, snapshot, view):
        renderer = rested(device, snapshot, view, settings := replace(SETTINGS, samples=16))
        assert renderer.passes.film.pools(["Faint"]) and not renderer.update(snapshot, view, settings)
        renderer.favoured = ["Faint"]
        assert renderer.update(snapshot, view, settings)
        renderer.finish()
        assert not renderer.passes.film.pools(["Faint"]) and len(renderer.passes.film.lights) == 3

    on_gpu(work, with_materials=True)


@pytest.mark.backend
@pytest.mark.parametrize("with_materials", [False, True])
def test_an_orbit_keeps_its_light_and_drafts_only_what_is_new(pair, with_materials):
    def work(device, snapshot, view):
        renderer, later = rested(device, snapshot, view), orbited(view, 0.05)
        renderer.update(snapshot, later, SETTINGS)
        (fresh := Renderer(device, 2, waits=False)).update(snapshot, later, SETTINGS)
        truth = shown(rested(device, snapshot, later), snapshot)
        drafted = lookup_of(renderer).wanted.read().astype(bool).mean()
        return error(shown(renderer, snapshot), truth), error(shown(fresh, snapshot), truth), drafted

    carried, fresh, drafted = on_gpu(work, (256, 144), with_materials)
    assert carried < 0.9 * fresh and drafted < 0.4


def test_a_mirrors_image_moves_as_it_should_in_an_orbit(stage, own_filter):
    bpy.data.objects["Floor"].data.materials.append(principled(Metallic=1, Roughness=0))
    build.box((1, 1, 3), (0, 2, 1.5), material=matte(lambda t: node(t, "TexChecker")))
    build.light("SUN", (0, -3, 2), energy=3)

    def work(device, snapshot, view):
        renderer, later = rested(device, snapshot, view), orbited(view, 0.08)
        renderer.update(snapshot, later, SETTINGS)
        is_carried = lookup_of(renderer).lack.read()[..., 1] == 0
        picture, truth = shown(renderer, snapshot), shown(rested(device, snapshot, later), snapshot)
        is_image = (
            is_carried
            & (truth[..., 0] > 0.05 * truth.max())
            & (renderer.stage.gbuffer.position.read()[..., 2] + snapshot.origin[2] < 1e-3)
        )
        assert is_image.sum() > 100 and rms((picture - truth)[is_image]) < 0.25 * rms(truth[is_image])

    on_gpu(work, (256, 144), with_materials=True)


def test_an_object_that_moves_leaves_the_rest_of_the_film_and_takes_its_shadow_along(pair):
    def work(device, snapshot, view):
        renderer, matrix = rested(device, snapshot, view), snapshot.geometry.matrix.copy()
        before = shown(renderer, snapshot)
        matrix[matrix[:, 2, 3].argmax(), 0, 3] += 0.8
        renderer.update(edit := replace(snapshot, geometry=replace(snapshot.geometry, matrix=matrix)), view, SETTINGS)
        picture, truth = shown(renderer, edit), shown(rested(device, edit, view), edit)
        assert np.median(np.abs(picture - before) / (before + 1e-3)) < 0.01
        assert error(picture, truth) < 0.4 * error(before, truth)

    on_gpu(work, with_materials=True)


@pytest.mark.parametrize("quality", ["LOW", "HIGH"])
def test_no_shader_compiles_in_a_gesture_that_follows_a_rest(pair, quality):
    def work(device, snapshot, view):
        settings, key = Settings(samples=16, moving_quality=quality), index_of(snapshot, "Key")
        matrix = snapshot.geometry.matrix.copy()
        matrix[matrix[:, 2, 3].argmax(), 0, 3] += 0.1
        shifted = replace(snapshot, geometry=replace(snapshot.geometry, matrix=matrix))
        small = replace(snapshot, lights=tuple(replace(x, half_size=(0.01, 0.01)) for x in snapshot.lights))
        edits = recolored(snapshot, 2, key), moved(snapshot, 0.1, key), small, shifted
        for edit, seen in (*((each, view) for each in edits), (snapshot, orbited(view, 0.05))):
            renderer = rested(device, snapshot, view, settings, ["Key"])
            known = set(device._programs)
            renderer.update(edit, seen, settings)
            shown(renderer, edit)
            assert not [names for names, _ in set(device._programs) - known]

    on_gpu(work, with_materials=True)


def test_high_casts_at_most_four_rays_a_pixel_and_medium_lies_between(pair):
    build.world()

    def work(device, snapshot, view):
        counts = []
        for quality in ("LOW", "MEDIUM", "HIGH"):
            renderer, settings = Renderer(device, waits=False), Settings(moving_quality=quality)
            for angle in (0, 0.02):
                before = device.counts["rays"]
                renderer.update(snapshot, orbited(view, angle), settings)
            counts.append((device.counts["rays"] - before) / (912 * 513))
        return counts

    low, medium, high = on_gpu(work, (912, 513), with_materials=True)
    assert low < medium < high <= 4


def test_a_normal_map_finer_than_a_pixel_is_averaged_with_its_light(stage):
    slopes = np.dstack([np.tile([0.15, 0.85], (2, 1)), np.full((2, 2), 0.5), np.full((2, 2), 0.85)])
    ridges = byte_image("Ridges", slopes, "Non-Color")

    def bent(tree):
        place = node(
            tree, "VectorMath", {0: node(tree, "TexCoord", out="Object"), 1: (53, 53, 53)}, operation="MULTIPLY"
        )
        return node(tree, "NormalMap", {"Color": node(tree, "TexImage", {0: place}, image=ridges)}, space="OBJECT")

    bpy.data.objects["Floor"].data.materials.append(principled(Normal=bent, Roughness=0.4))
    build.light("SUN", (-5, 3, 2), energy=3)
    assert_like_the_full_render(0.012)


def test_layers_of_soft_alpha_leave_no_grain_against_the_sky(scene, own_filter):
    card = principled(Base_Color=(0, 0, 0, 1), Specular_IOR_Level=0, Alpha=0.3)
    for height in range(5):
        build.plane(40, (0, 0, 0.1 * height), material=card)
    build.camera((0, 0, 5)).rotation_euler = (0, 0, 0)
    build.world((1, 1, 1))
    assert combined(samples=16) == pytest.approx(0.7**5, rel=0.02)


def test_an_image_finer_than_the_pixels_does_not_shimmer_in_a_draft(stage):
    specks = byte_image("Specks", np.random.default_rng(0).integers(0, 2, (2048, 2048)).astype(float))
    place = lambda t: node(t, "TexCoord", out="Generated")  # noqa: E731
    bpy.data.objects["Floor"].data.materials.append(matte(lambda t: node(t, "TexImage", {0: place(t)}, image=specks)))
    build.light("SUN", (0, 0, 1), energy=np.pi)
    floor = combined(quality="draft")[20:, :, 0]
    assert floor.mean() == pytest.approx(0.5, abs=0.02) and floor.std() < 0.12  # One texel of it has 0.5.


def test_open_image_denoise_pays_and_our_filter_serves_without_it(room, monkeypatch):
    if rays.open_image_denoise() is None:
        pytest.skip("This Blender has no Open Image Denoise")
    build.light("SUN", (1, 8, 6), energy=10, angle=0.05)
    build.world()
    theirs = combined(samples=32)
    monkeypatch.setenv(oidn.SWITCH, "1")
    ours, truth = combined(samples=32), next(render_full(room, (128, 72), 128, [1]))
    with_it, without = (visible.error(each, truth.light, truth.scored) for each in (theirs, ours))
    assert with_it < 0.8 * without and without < 0.045


def test_a_library_that_cannot_be_loaded_leaves_our_own_picture(simple, monkeypatch, tmp_path):
    (broken := tmp_path / "library").write_text("It is none.")
    monkeypatch.setattr("softshadow_addon.rays.film_denoiser.open_image_denoise", lambda: broken)
    picture = combined(samples=16)
    monkeypatch.setattr("softshadow_addon.rays.film_denoiser.open_image_denoise", lambda: None)
    assert np.array_equal(picture, combined(samples=16))


def test_weaker_shadows_lie_between_the_films_picture_and_one_without_them(pair):
    def work(device, snapshot, view):
        whole = shown(rested(device, snapshot, view), snapshot)
        (renderer := Renderer(device, waits=False)).needs_direct = True
        renderer.update(snapshot, view, SETTINGS)
        renderer.finish()
        finish(renderer.anti_alias())
        strong, weak = (renderer.picture(Style(strength=x), is_smooth=True).read()[..., :3] for x in (1, 0.5))
        assert error(strong, whole) < 0.02 and (weak > strong - 1e-3).all() and (weak > 1.2 * strong).mean() > 0.01

    on_gpu(work, with_materials=True)


def test_a_panel_does_not_shadow_itself_at_a_grazing_angle(stage):
    build.plane(1, (-1.5, 1, 0.3), "Panel", material=finishes.emissive("Panel", (1, 1, 1), 20))
    stage.cycles.max_bounces = 0
    assert_like_the_full_render(0.02)


@pytest.mark.parametrize("quality", ["draft", "final"])
def test_a_normal_that_would_mirror_the_view_into_the_floor_is_tilted_back(stage, quality):
    away = lambda t: node(t, "NormalMap", {"Color": (0.5, 0.8, 0.9, 1)}, space="WORLD")  # noqa: E731
    bpy.data.objects["Floor"].data.materials.append(principled(Normal=away, Metallic=1, Roughness=0.3))
    build.light("SUN", (0, 6, 1), energy=3)
    assert_like_the_full_render(0.02, quality=quality)


def test_an_orbit_leaves_no_dark_line_round_a_mirror(scene, own_filter):
    """A white mirror cannot be seen inside a ball that glows evenly."""
    build.ball(10, (0, 0, 0), material=shade(bpy.data.materials.new("Glow"), lambda t: node(t, "Emission")))
    build.ball(1, (0, 0, 0), material=principled(Base_Color=(1, 1, 1, 1), Metallic=1, Roughness=0))
    build.camera((0, -3, 4))

    def work(device, snapshot, view):
        (renderer := rested(device, snapshot, view)).update(snapshot, orbited(view, 0.2), SETTINGS)
        return shown(renderer, snapshot)[..., 1]

    picture = on_gpu(work, with_materials=True)
    assert np.percentile(picture, 0.1) > 0.7


def test_a_round_silhouette_stays_smooth_in_an_orbit(scene, own_filter):
    build.ball(1, (0, 0, 0), sides=96, material=finishes.emissive("Glow", (1, 1, 1), 1))
    build.box((30, 0.1, 30), (0, 3, 0), "Wall", material=finishes.emissive("Wall", (1, 1, 1), 0.05))
    build.camera((0, -8, 0), type="ORTHO", ortho_scale=2.4)

    def work(device, snapshot, view):
        renderer, later = rested(device, snapshot, view, settings := replace(SETTINGS, samples=64)), orbited(view, 0.17)
        renderer.update(snapshot, later, settings)
        return error(*(shown(x, snapshot)[100:156] for x in (renderer, rested(device, snapshot, later, settings))))

    assert on_gpu(work, (256, 256), True) < 0.015


def test_a_normal_map_finer_than_a_pixel_keeps_its_glints_in_a_draft(scene):
    """Its mean is flat, and would mirror the sun away from the camera."""
    slopes = np.where(np.arange(64) // 4 % 2, 0.3, -0.3)[:, None] * np.ones(64)
    normals = np.dstack([0 * slopes, slopes, np.ones((64, 64))]) / np.hypot(1, 0.3)
    ridges = byte_image("Ridges", 0.5 + 0.5 * normals, "Non-Color")

    def bent(t):
        place = node(t, "Mapping", {0: node(t, "TexCoord", out="UV"), "Scale": (61, 61, 61)})
        return node(t, "NormalMap", {"Color": node(t, "TexImage", {0: place}, image=ridges)})

    build.plane(8, material=principled(Metallic=1, Roughness=0.4, Normal=bent))
    build.light("SUN", (0, 2, 3), energy=1)
    build.camera((0, 0, 9), lens=60).rotation_euler = (0, 0, 0)
    ours, truth = assert_like_the_full_render(0.1, quality="draft")
    assert ours.mean() == pytest.approx(truth.mean(), rel=0.1)

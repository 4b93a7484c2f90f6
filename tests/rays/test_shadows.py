"""Settling with rays."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.gfx.device import Device
from softshadow_addon.gfx.program import Program
from softshadow_addon.rays import sampler, sequence, tracer
from softshadow_addon.reference import scores
from softshadow_addon.render import pacing
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.render.still import shadow_of
from softshadow_addon.settings import Settings
from softshadow_addon.worker import Worker
from tests.support import (
    assert_matches,
    break_shader,
    cast_rays,
    cycles,
    light_of,
    look_down,
    node,
    on_gpu,
    points,
    principled,
    rendered,
    rms,
    roughness,
    shadow,
)
from tools import build
from tools.edits import moved, orbited


@pytest.fixture
def slab(scene):
    """Its true shadow."""
    look_down(5, 96)
    caster = build.box((1, 1.4, 0.2), (0, 0, 1.2), rotation_euler=(0, 0, 0.4))
    lamp = build.light("AREA", (0.3, 0, 4), size=2)
    return cast_rays([caster], lamp, points())


@pytest.mark.parametrize(("side", "count"), [(1, 64), (2, 16), (4, 4), (4, 64), (16, 1)])
def test_the_rays_of_a_square_of_pixels_stratify_the_light(side, count):
    table = sequence.points(256).reshape(16, 16, 256, 2)[16 - side :, :side, :count].reshape(-1, 2)
    for across in (2**each for each in range(len(table).bit_length() - 1)):
        assert (np.histogram2d(*table.T, (across, len(table) // 2 // across), [(0, 1)] * 2)[0] == 2).all()


def test_samples_trade_rays_for_error(slab):
    def read(renderer, _):
        return renderer.device.counts["rays"], rms(renderer.light().read()[::-1, :, 0] / unshadowed - slab)

    unshadowed = light_of(samples=2)[..., 3]
    (few, rough), (more, finer), (most, finest) = (rendered(read, samples=each) for each in (2, 16, 256))
    assert few < more < most and rough > finer > finest and finest < 0.004


def test_the_first_round_is_already_smooth(slab):
    assert roughness(shadow(samples=4), slab) < 0.005 and rms(shadow(samples=4) - slab) < 0.025


def test_the_filter_keeps_a_sharp_shadow_sharp(scene):
    look_down(2, 64)
    caster = build.box((1, 0.04, 0.1), (0, 0, 0.12), rotation_euler=(0, 0, 0.4))
    truth = cast_rays([caster], build.light("AREA", (0.3, 0, 6), size=0.3), points())
    assert truth.min() == 0 and np.abs(shadow(samples=32) - truth).max() < 0.15


def test_rays_go_only_where_the_shadow_is_unsure(simple):
    assert rendered(lambda renderer, _: renderer.device.counts["rays"], size=(384, 216)) < 64 * 384 * 216


def test_the_same_file_gives_the_same_pixels_whatever_the_steps(simple):
    def work(device, snapshot, view):
        pictures = []
        for device.effort in (1.0, 0.01):
            (renderer := Renderer(device)).update(snapshot, view, Settings(samples=32))
            renderer.finish()
            pictures.append(renderer.light().read())
        return pictures

    np.testing.assert_array_equal(*on_gpu(work))


def test_no_dispatch_holds_more_than_a_steps_rays(simple, monkeypatch):
    sizes, compute = [], Device.compute

    def counted(device, name, threads, *rest, **inputs):
        sizes.append(threads[0] * (inputs["rays"][1] - inputs["rays"][0]))
        compute(device, name, threads, *rest, **inputs)

    monkeypatch.setattr(Device, "compute", counted)
    monkeypatch.setattr(pacing, "MOST_EFFORT", 1)
    shadow(size=(800, 450), samples=16)
    assert max(sizes) == sampler.STEP_RAYS


def test_the_draft_fades_out_and_no_light_waits_for_another(simple):
    build.light("AREA", (3, 1, 4), name="Fill", size=1.2, energy=200)

    def work(device, snapshot, view):
        (renderer := Renderer(device)).update(snapshot, view, Settings())
        frames, rays = [renderer.light().read()[..., 0]], [0]
        while not renderer.is_done:
            renderer.step()
            frames.append(renderer.light().read()[..., 0])
            rays.append(device.counts["rays"])
        return np.array(frames), np.array(rays)

    frames, rays = on_gpu(work, (256, 144))
    whole = rms(frames[0] - frames[-1])
    assert max(map(rms, np.diff(frames, axis=0))) < 0.4 * whole
    assert rms(frames[np.searchsorted(rays, rays[-1] / 2)] - frames[-1]) < 0.25 * whole


def test_a_moving_camera_does_not_flicker(simple):
    for name in ("Box", "Ball"):
        bpy.data.objects[name].visible_camera = False
    casters, lamp = [bpy.data.objects["Box"]], bpy.data.objects["Key"]
    bpy.data.objects.remove(bpy.data.objects["Ball"])

    def work(device, snapshot, view):
        found = []
        for frame in range(24):
            (renderer := Renderer(device)).update(snapshot, orbited(view, 0.01 * frame), Settings())
            renderer.finish()
            position = renderer.stage.gbuffer.position.read()
            found.append((shadow_of(renderer.light().read(), position[..., 3] > 0), position[..., :3]))
        return found

    errors = [rms((ours - cast_rays(casters, lamp, at))[ours < 1]) for ours, at in on_gpu(work, (48, 27))]
    assert max(errors) < 0.008 and np.abs(np.diff(errors)).max() < 0.002


def test_lights_and_views_build_nothing_and_a_large_deforming_mesh_waits_for_rest(stage):
    def work(device, snapshot, view):
        (renderer := Renderer(device, waits=False)).update(snapshot, view, settings := Settings(samples=2))
        renderer.finish()
        device.counts.clear()
        renderer.update(moved(snapshot, 0.3), orbited(view, 0.2), settings)
        renderer.finish()
        models = snapshot.geometry.models
        ball = max(models, key=lambda x: len(x.mesh.positions))
        for frame in range(3):
            mesh = replace(ball.mesh, positions=ball.mesh.positions * (1.1 + frame), digest=bytes(frame + 1))
            geometry = replace(
                snapshot.geometry, models=tuple(replace(x, mesh=mesh) if x is ball else x for x in models)
            )
            renderer.update(replace(snapshot, geometry=geometry), view, settings)
        built = [device.counts[name] for name in ("mesh trees", "top trees", "refits")]
        renderer.finish()
        return built, device.counts["mesh trees"]

    build.ball(0.5, (0, 0, 0.9), "Large", sides=96)
    build.light("AREA", (-3, 1, 4))
    build.world()
    assert on_gpu(work) == ([0, 0, 0], 1)


def test_a_viewport_draws_and_steps_while_a_bvh_is_built(simple, monkeypatch):
    build.ball(0.3, (0, -1, 0.4), sides=256)
    build.world()

    def work(device, snapshot, view):
        with monkeypatch.context() as patch:
            patch.setattr(Worker, "is_done", False)
            (renderer := Renderer(device, waits=False)).update(snapshot, view, Settings(samples=2))
            for _ in range(5):
                renderer.step()
            assert renderer.tracer.is_building and renderer.light().read().any() and not device.counts["rays"]
        renderer.finish()
        return device.counts["rays"]

    assert on_gpu(work)


def test_a_viewport_is_told_before_its_rest_compiles_a_shader_that_holds_cut_outs(scene, monkeypatch):
    build.room((-1, 1), (1, 2))
    build.plane(1, (0, 2, 1.5), material=principled(Alpha=lambda tree: node(tree, "TexNoise")))
    build.light("POINT", (0, 0, 2), shadow_soft_size=0.1)
    build.world((1, 1, 1))
    compiled, compile_program = [], Program.__init__

    def counted(program, names, defines):
        compiled.extend([names[-1]] * ("ALPHA" in defines and names[-1].startswith(("rays", "film", "transfer"))))
        compile_program(program, names, defines)

    def work(device, snapshot, view):
        (renderer := Renderer(device, waits=False)).update(snapshot, view, Settings(samples=2, moving_quality="LOW"))
        compiled.clear()  # The first frame needs these.
        while not renderer.is_done:
            was_told, before, device.will_compile = device.will_compile, len(compiled), False
            renderer.step()
            assert len(compiled) - before <= was_told, compiled

    monkeypatch.setattr(Program, "__init__", counted)
    on_gpu(work, with_materials=True)
    assert "rays/shadow_comp" in compiled


def test_past_the_budget_maps_settle_it_and_a_note_says_so(simple, monkeypatch):
    build.ball(0.3, (0, -1, 0.4), sides=512)
    notes = []
    api.render(memory=32, samples=1, on_note=notes.append)
    assert len(notes) == 1 and "memory budget" in notes[0] and "facets" in notes[0]

    monkeypatch.setattr(tracer, "BUDGET_SHARE", 1e-9)
    bpy.data.objects.remove(bpy.data.objects["Ball.001"])
    light, rays = rendered(lambda renderer, _: (renderer.light().read()[::-1], renderer.device.counts["rays"]))
    assert not rays
    assert_matches(light, cycles(), 0.022)


def test_rays_that_give_up_are_named(simple, monkeypatch):
    break_shader(monkeypatch, "rays/shadow_comp", "MAX_STEPS 60000", "MAX_STEPS 20")
    notes = []
    api.render(samples=4, self_test=False, on_note=notes.append)
    assert notes == ["Key: some shadow rays gave up in very dense faces, and count as blocked"]


def test_blocks_as_small_as_a_pixel_cast_their_shadows(scene):
    look_down(2, 96)
    places = np.c_[np.random.default_rng(4).random((900, 2)) * 2 - 1, np.full(900, 0.07)]
    build.box((0.02, 0.02, 0.02), (0, 0, 0)).parent = build.mesh("Points", places, [], instance_type="VERTS")
    build.light("SUN", (1, 0.5, 2), angle=0.1)
    light, reference = light_of(), cycles()
    assert scores.shadow_error(light, reference.rgba, reference.covered) < 0.02


@pytest.mark.parametrize("sides", [(2, 0.02), (0.02, 2)])
def test_a_strips_draft_has_no_hatching(scene, sides):
    look_down(5, 256)
    caster = build.box((1.2, 1.2, 0.05), (0, 0, 1.5))
    lamp = build.light("AREA", (0, 0, 4), shape="RECTANGLE", size=sides[0], size_y=sides[1])
    lamp.rotation_euler = (0, 0, 0)
    truth, draft = cast_rays([caster], lamp, points()), shadow(quality="draft")
    truth, draft = (each if sides[0] > sides[1] else each.T for each in (truth, draft))
    assert roughness(draft[100:156], truth[100:156]) < 0.01
    assert rms(draft - truth) < 0.03


def test_a_hard_shadows_edge_is_straight_at_a_third_of_the_resolution(scene):
    look_down(2, 192)
    build.plane(8, (0, 4, 1)).rotation_euler = (0, 0, 0.2)
    build.light("SUN", (0, 0, 4), angle=0).rotation_euler = (0, 0, 0)

    def work(device, snapshot, view):
        (renderer := Renderer(device, 3)).update(snapshot, view, Settings(moving_quality="LOW"))
        return shadow_of(renderer.light().read(), np.ones((192, 192), bool))

    heights, columns = on_gpu(work).sum(0)[12:-12], np.arange(168)
    slope, first = np.polyfit(columns, heights, 1)
    assert abs(slope) == pytest.approx(np.tan(0.2), rel=0.03)
    assert rms(heights - first - slope * columns) < 0.45  # Steps of three pixels give 0.7.

"""Work that is left out, against the same picture with all of it done."""

from dataclasses import replace

import bpy
import numpy as np
import pytest

from softshadow_addon import api, limits
from softshadow_addon.geometry import clusters
from softshadow_addon.gfx import buffers, meshes
from softshadow_addon.gfx.device import Device
from softshadow_addon.methods.auto import Auto
from softshadow_addon.rays import Tracer, sampler
from softshadow_addon.render import direct
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.render.still import Still
from softshadow_addon.scene import instances, walk
from softshadow_addon.settings import Settings
from softshadow_addon.steps import finish
from tests.support import combined, node, on_gpu, principled, rms, shadow
from tools import build, finishes
from tools.edits import moved


def scatter(obj, points):
    obj.parent = build.mesh("Points", points, [], instance_type="VERTS")


def draft_and_triangles():
    def work(device, snapshot, view):
        return finish(
            Still(device, snapshot, view, Settings(moving_quality="LOW"), final=False).shadow()
        ), device.counts["triangles"]

    return on_gpu(work)


def test_a_lamp_among_instances_draws_each_for_few_of_its_faces(stage, monkeypatch):
    x, y = np.mgrid[-8:8:24j, -8:8:24j].reshape(2, -1)
    scatter(build.ball(0.15, (0, 0, 0), sides=16), np.c_[x, y, 0.3 + 0 * x])
    build.light("POINT", (0, 0, 1.5), energy=200, shadow_soft_size=0.1)
    monkeypatch.setattr(buffers, "SIMPLIFY_FROM", 1e9)
    monkeypatch.setattr(meshes, "THIN_FROM", 1e9)
    ours, few = draft_and_triangles()
    monkeypatch.setattr(clusters, "PIECE_TRIANGLES", 1e9)
    whole, many = draft_and_triangles()
    assert few < 0.5 * many and rms(ours - whole) < 0.03 and whole.min() < 0.2


@pytest.mark.backend
def test_fewer_and_larger_specks_cast_as_much_shadow(scene, monkeypatch):
    count, side = 20_000, 0.02
    build.plane(40)
    points = np.c_[np.random.default_rng(0).uniform(-2, 2, (count, 2)), np.full(count, 2)]
    scatter(build.plane(side, name="Speck"), points + np.outer(np.arange(count) / count, (0, 0, 1)))
    build.box((0.1, 0.1, 0.1), (14, 14, 1))  # It widens the map.
    build.light("SUN", (0, 0, 9), angle=0.3)
    build.camera((0, 0, 1), type="ORTHO", ortho_scale=16)
    monkeypatch.setattr(Tracer, "in_time", lambda *_, **__: None)  # A sun has maps only until its rays are ready.
    ours, few = draft_and_triangles()
    monkeypatch.setattr(meshes, "THIN_FROM", 1e9)
    assert few < 0.5 * draft_and_triangles()[1]
    assert ours[28:44, 56:72].mean() == pytest.approx(np.exp(-count * side**2 / 16), abs=0.06)


@pytest.fixture
def lamps(simple):
    for index in range(8):
        at = (4 * np.cos(index), 4 * np.sin(index), 3)
        build.light("POINT", at, name=f"Lamp {index}", energy=100, shadow_soft_size=0.2)
    return simple


@pytest.mark.parametrize("place, is_seen", [((0, 3, 7), False), ((1, 1, 1.5), True)])
def test_a_softbox_out_of_sight_redraws_its_own_light_alone_until_it_rests(simple, monkeypatch, place, is_seen):
    build.light("SUN", (0, 3, 7), name="Sun", energy=2)
    build.aim(build.plane(2, place, "Softbox", material=finishes.emissive("Softbox", (1, 1, 1), 10)), (0, 0, 0))
    drawn, shade = set(), Auto.shade
    monkeypatch.setattr(Auto, "shade", lambda *given: (drawn.add(given[2].name), shade(*given))[1])

    def work(device, snapshot, view):
        index = [light.name for light in snapshot.lights].index("Softbox")
        renderer, settings = Renderer(device, waits=False), Settings(samples=4)
        renderer.update(snapshot, view, settings)
        renderer.finish()
        for _ in range(3):
            drawn.clear()
            renderer.update(snapshot := moved(snapshot, 0.3, index), view, settings)
        assert drawn == ({"Softbox", "Sun", "Key"} if is_seen else {"Softbox"})
        assert not renderer.update(snapshot, view, settings)
        (fresh := Renderer(device)).update(snapshot, view, settings)
        assert (rms(renderer.light().read() - fresh.light().read()) < 0.02) == is_seen
        renderer.finish()
        fresh.finish()
        assert renderer.light().read() == pytest.approx(fresh.light().read(), abs=1e-4)

    on_gpu(work)


def test_a_final_render_draws_no_map(lamps, monkeypatch):
    monkeypatch.setattr(Auto, "prepare", None)
    assert shadow(samples=2, self_test=False).min() < 0.6


def test_one_sample_is_one_ray_and_is_filtered(simple, monkeypatch):
    def work(device, snapshot, view):
        return finish(Still(device, snapshot, view, Settings(samples=1)).shadow()), device.counts["rays"]

    truth, (filtered, rays) = shadow(size=(384, 216), samples=64), on_gpu(work, (384, 216))

    def unfiltered(device, gbuffer, sums, rays, signal, result):
        with device.drawing_to(result):
            device.cover("render/scale_frag", source=sums.mean, factor=(1.0,) * 4)
        return device.black

    monkeypatch.setattr(sampler, "denoise", unfiltered)
    assert rays == 384 * 216 and rms(filtered - truth) < 0.5 * rms(on_gpu(work, (384, 216))[0] - truth)


def test_a_faint_light_gets_few_rays_until_it_is_not_faint(simple, monkeypatch):
    build.light("AREA", (3, 1, 4), name="Faint", size=1, energy=0.3)

    def work(_, snapshot, view):
        def settle(renderer, lights):
            renderer.update(replace(snapshot, lights=lights), view, Settings(samples=4))
            renderer.finish()
            return renderer.light().read(), renderer.device.counts["rays"]

        key, faint = sorted(snapshot.lights, key=lambda light: -light.luminance)
        dimmed = replace(key, color=(0.1,) * 3, position=(0.0, 0.0, 5.0)), faint
        saved, few = settle(renderer := Renderer(Device(), 3), (key, faint))
        later, _ = settle(renderer, dimmed)
        monkeypatch.setattr(direct, "FAINT", 0)
        whole, many = settle(Renderer(Device(), 3), (key, faint))
        assert few < many and 0 < np.abs(saved - whole).max() < 0.002 * whole.max()
        assert later == pytest.approx(settle(Renderer(Device(), 3), dimmed)[0], rel=1e-3, abs=1e-7)

    on_gpu(work)


def test_a_graph_that_is_too_long_for_a_uniform_block_looks_the_same(simple, monkeypatch):
    bpy.data.objects["Floor"].data.materials.append(principled(Base_Color=lambda t: node(t, "TexChecker")))
    quick = combined(quality="draft")
    monkeypatch.setattr("softshadow_addon.gfx.graph_library.OWN_TEXELS", 0)
    assert np.array_equal(combined(quality="draft"), quick) and np.ptp(quick) > 0.1


def test_too_much_is_refused_before_it_is_read(simple, monkeypatch):
    scatter(bpy.data.objects["Box"], np.random.default_rng(0).normal(size=(500, 3)))
    listed, add = [], instances.Lister._add
    with monkeypatch.context() as patch, pytest.raises(api.SoftShadowError, match="400 instances"):
        patch.setattr(instances.Lister, "_add", lambda *given: (listed.append(None), add(*given)))
        patch.setattr(instances, "COUNT_AT", 20)
        patch.setattr(limits, "INSTANCES", 400)
        shadow()
    assert len(listed) == 20
    monkeypatch.setattr(limits, "UNIQUE_TRIANGLES", 1)
    monkeypatch.delattr(walk, "read_mesh")
    with pytest.raises(api.SoftShadowError, match="triangles"):
        shadow()

"""What is redone when, and how the picture gets from its draft to rest."""

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.methods import METHODS
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.render.still import shadow_of
from softshadow_addon.settings import Settings
from tests.support import look_down, on_gpu, points, rms, shadow
from tools import build
from tools.edits import moved, orbited

QUICK = {"samples": 16, "lam_samples": 8, "raytrace_samples": 4, "csm_resolution": 128}


def shadow_now(renderer):
    return shadow_of(renderer.light().read(), renderer.stage.gbuffer.read_covered())


def test_moving_a_light_uploads_nothing_and_rest_draws_nothing(simple):
    def work(device, snapshot, view):
        renderer, settings = Renderer(device), Settings(**QUICK)
        renderer.update(snapshot, view, settings)
        uploads = device.counts["uploads"]
        assert renderer.update(later := moved(snapshot, 1), view, settings)
        assert renderer.update(later, view := orbited(view, 0.1), settings)
        renderer.finish()
        counts = device.counts.copy()
        assert not renderer.update(later, view, settings)
        renderer.step()
        assert device.counts == counts and counts["uploads"] == uploads == 3

    on_gpu(work)


def test_dragging_one_of_many_lights_redraws_that_one(simple):
    def passes(device, snapshot, view):
        renderer = Renderer(device)
        for x in (0, 0.1, 0.2, 0.3):
            before = device.counts["passes"]
            renderer.update(moved(snapshot, x), view, Settings())
        return device.counts["passes"] - before

    counts = []
    for others in (3, 20):
        for index in range(others):
            build.light("AREA", (index / 2 - 5, 2, 4), name="Other")
        counts.append(on_gpu(passes))
    assert counts[1] <= counts[0] < 10


@pytest.mark.parametrize("method", METHODS)
def test_edits_in_mid_refinement_end_as_a_fresh_render_does(simple, method):
    build.light("SPOT", (3, -2, 4), name="Spot", energy=500, shadow_soft_size=0.2)

    def work(device, snapshot, view):
        renderer, fresh, settings = Renderer(device), Renderer(device), Settings(method, **QUICK)
        for step in range(4):
            renderer.update(snapshot := moved(snapshot, 0.3, step % 2), view, settings)
            for _ in range(step):
                renderer.step()
        fresh.update(snapshot, view, settings)
        for each in (renderer, fresh):
            each.finish()
        return renderer.light().read(), fresh.light().read()

    assert np.allclose(*on_gpu(work), atol=1e-4)


def test_the_draft_is_smooth_and_does_not_shimmer(simple):
    def work(device, snapshot, view):
        renderer = Renderer(device)
        return np.array(
            [
                renderer.update(moved(snapshot, 0.003 * step), view, Settings()) and shadow_now(renderer)
                for step in range(6)
            ]
        )

    for name in ("Box", "Ball"):
        bpy.data.objects[name].visible_camera = False
    frames = on_gpu(work, (320, 180))
    penumbra = ((frames > 0.1) & (frames < 0.9)).all(0)
    grain = frames[0] - np.mean([np.roll(frames[0], step, axis) for step in (-1, 1) for axis in (0, 1)], 0)
    assert penumbra.sum() > 1000
    assert np.median(np.abs(grain[penumbra])) < 0.005
    assert rms(np.diff(frames, 2, axis=0)[:, penumbra]) < 0.02  # A steady drift has no second difference.


def test_refining_never_pops_away_from_the_answer(simple):
    def work(device, snapshot, view):
        renderer = Renderer(device)
        renderer.update(snapshot, view, Settings(moving_quality="LOW"))
        frames = [shadow_now(renderer)]
        while not renderer.is_done:
            renderer.step()
            frames.append(shadow_now(renderer))
        return np.array(frames)

    frames = on_gpu(work, (320, 180))
    errors = [rms(each - frames[-1]) for each in frames]
    assert len(errors) > 4 and max(errors) < min(1.1 * errors[0], 0.015)


def test_memory_stays_flat_over_many_edits(simple):
    def work(device, snapshot, view):
        renderer, used = Renderer(device), []
        for step in range(120):
            renderer.update(moved(snapshot, step % 4 / 10), orbited(view, step % 3 / 10), Settings(**QUICK))
            for _ in range(step % 2):
                renderer.step()
            used.append(device.pool.used_bytes)
        del renderer
        return used, device.pool.used_bytes

    used, left = on_gpu(work, (32, 18))
    assert max(used[60:]) <= 1.1 * max(used[:60]) and left < 1000


def test_edges_are_anti_aliased_at_rest(scene):
    build.plane(2, rotation_euler=(0, 0, 0.3))
    build.camera((0, 0, 5), type="ORTHO", ortho_scale=8)
    build.light("SUN", (0, 0, 5))
    draft, final = (api.render(alpha=True, quality=quality)[..., 3] for quality in ("draft", "final"))
    assert set(np.unique(draft)) == {0, 1} and ((final > 0) & (final < 1)).sum() > 100
    assert final.sum() == pytest.approx(32**2, rel=0.005)


def test_a_wires_faint_penumbra_is_not_taken_for_settled(scene):
    look_down(4, 320)
    build.box((0.004, 30, 0.004), (0, 0, 2), rotation_euler=(0, 0, 0.3))
    build.light("AREA", (0, 0, 4), size=2)
    ours, across = shadow().mean(0), points()[160, :, 0]
    # Over any half metre of the penumbra, the wire takes about 0.3% of the light.
    assert all(0.001 < 1 - ours[np.abs(across - x) < 0.25].mean() < 0.005 for x in (-0.4, 0, 0.4))

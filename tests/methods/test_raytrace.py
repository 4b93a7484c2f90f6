from pathlib import Path

import numpy as np
import pytest

from softshadow_addon.geometry import cells
from softshadow_addon.gfx.device import Device
from softshadow_addon.methods.raytrace import draw_references
from softshadow_addon.reference import scores
from tests.support import break_shader, rendered, shadow

PROBE = str(Path(__file__).with_name("trace_frag"))
RAYS = 1500


def march(closeness, gap, start, end):
    """Texel by texel, with the paper's floors and walls."""
    way = end - start
    crossings = [
        (np.arange(np.ceil(min(a, b)), max(a, b)) - a) / (b - a) for a, b in zip(start[:2], end[:2], strict=True)
    ]
    s = np.sort(np.concatenate([[0, 1], *crossings]))
    x, y = (start[:2] + (s[1:] + s[:-1])[:, None] / 2 * way[:2]).astype(int).T
    floor, ray = closeness[y, x].astype(np.float64), start[2] + s * way[2]
    on_floor = (floor > 0) & ((ray[:-1] - floor) * (ray[1:] - floor) <= 0)
    joined = (np.minimum(floor[:-1], floor[1:]) > 0) & (np.abs(np.diff(floor)) <= gap * floor[:-1])
    return on_floor.any() or (joined & ((ray[1:-1] - floor[:-1]) * (ray[1:-1] - floor[1:]) < 0)).any()


@pytest.mark.parametrize("defines", [(), ("CLIPPING", "CONNECTED")])
def test_the_traversal_agrees_with_a_plain_march(simple, defines):
    def read(renderer, snapshot):
        light, stage, random = snapshot.lights[0], renderer.stage, np.random.default_rng(0)
        references = draw_references(light, cells.whole(light, stage.receivers, 0), stage, True)
        frustum, corner = references.atlas.frusta[0], references.atlas.corners[0]
        low, high = (*corner, frustum.closeness[1], 0), (*np.add(corner, frustum.size), frustum.closeness[0], 0)
        starts, ends = random.uniform(low, high, (2, 1, RAYS, 4)).astype(np.float32)
        lines = {
            name: renderer.device.pool.upload(each, "RGBA32F") for name, each in (("starts", starts), ("ends", ends))
        }
        result = renderer.device.run(PROBE, (RAYS, 1), defines=defines, **lines, **references.inputs).read()[0]
        return (
            result,
            1 - references.atlas.depth.read()[..., 0],
            stage.settings.raytrace_gap * frustum.texel,
            starts[0],
            ends[0],
        )

    result, closeness, gap, starts, ends = rendered(read, "raytrace", final=False)
    truth = np.array(
        [
            march(closeness, gap, *line)
            for line in zip(starts[:, :3].astype(float), ends[:, :3].astype(float), strict=True)
        ]
    )
    assert 0.1 < truth.mean() < 0.9
    assert ((result[:, 0] >= 0) != truth).sum() <= 3  # Rounding decides a ray through a texel's corner.
    assert result[:, 1].mean() < np.abs(ends - starts)[:, :2].sum(1).mean() / 2


def traced(**settings):
    """The light, the rays that were cast and the nodes that they visited."""

    def read(renderer, snapshot):
        cost = renderer.device.copy(renderer.prepared(snapshot.lights[0]).cost).read()
        return renderer.light().read(), *cost[..., :2].sum((0, 1), dtype=np.float64)

    return rendered(read, "raytrace", **settings)


def difference(light, other):
    return scores.shadow_error(light, other, np.ones(light.shape[:2], bool))


@pytest.mark.parametrize("name", ["connectedness", "clipping", "ranking", "clear_miss", "intervals", "skip_lit"])
def test_an_acceleration_changes_the_cost_and_not_the_picture(simple, name):
    plain = {"raytrace_coherence": False, "raytrace_samples": 64}
    (light, _, visits), (slow_light, _, slow_visits) = traced(**plain), traced(**plain, **{f"raytrace_{name}": False})
    assert visits < slow_visits
    assert difference(light, slow_light) < 0.01


def test_coherence_casts_far_fewer_rays_for_the_same_picture(simple):
    (light, rays, _), (full, every_ray, _) = (traced(raytrace_coherence=on, size=(256, 144)) for on in (True, False))
    assert rays < every_ray / 3
    assert difference(light, full) <= 0.01


def test_a_ray_that_runs_out_of_steps_is_reported(simple, monkeypatch):
    notes = []
    shadow("raytrace", raytrace_samples=16, on_note=notes.append)
    assert not notes
    break_shader(monkeypatch, "raytrace/sample_comp", "MOST_STEPS 512", "MOST_STEPS 3")
    shadow("raytrace", raytrace_samples=16, on_note=notes.append, self_test=False)
    assert "Key: some rays" in notes[0]


def test_only_the_unsure_pixels_get_threads(simple, monkeypatch):
    threads, compute = [], Device.compute

    def counted(device, name, count, defines=(), **inputs):
        threads.append(count[0] * (name == "raytrace/predict_comp" and "GATHERED" in defines))
        compute(device, name, count, defines, **inputs)

    monkeypatch.setattr(Device, "compute", counted)
    penumbra = shadow("raytrace", raytrace_samples=16, self_test=False) < 1
    assert 0.5 * penumbra.sum() < sum(threads) < 0.4 * penumbra.size

import json

import bpy
import gpu
import numpy as np
import pytest

from softshadow_addon import api, cli
from softshadow_addon.bvh import builder
from softshadow_addon.health import doctor, known_scene, self_test
from softshadow_addon.methods import METHODS
from tests.support import break_shader, on_gpu

RENDER = ["render", "a.blend", "--out", "a.npy", "--quality", "draft"]


@pytest.fixture(autouse=True)
def runs(simple, monkeypatch, tmp_path):
    """A machine on which nothing has passed yet. It lists the tests that are drawn."""
    monkeypatch.setattr(self_test, "_verdicts", {})
    monkeypatch.setattr(self_test, "_folder", lambda: tmp_path / "home/passed")
    monkeypatch.chdir(tmp_path)
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "a.blend"), copy=True)
    drawn, draw = [], self_test._draw
    monkeypatch.setattr(self_test, "_draw", lambda *given: (drawn.append(given[1]), draw(*given))[1])
    return drawn


def test_the_closed_form_is_the_integral():
    x, y = np.meshgrid(np.linspace(-2, 2, 193)[1::2], np.linspace(-1, 1, 97)[1::2])
    lamp, total, steps = known_scene.LAMP, 0, np.linspace(-1, 1, 401)[1::2]
    for u in lamp.position[0] + lamp.half_size[0] * steps:
        is_seen = x + (u - x) * known_scene.ROOF / lamp.position[2] > 0
        for v in lamp.position[1] + lamp.half_size[1] * steps[12::25]:
            total += is_seen * lamp.position[2] ** 2 / ((u - x) ** 2 + (v - y) ** 2 + lamp.position[2] ** 2) ** 2
    np.testing.assert_allclose(known_scene.light(), total[..., None] / 1600 * lamp.color / np.pi**2, atol=0.005)


@pytest.mark.core
@pytest.mark.backend
def test_the_doctor_passes_every_method_and_names_the_machine():
    diagnosis, renderer = on_gpu(lambda *_: (doctor.diagnose(), gpu.platform.renderer_get()))
    text = "\n".join(diagnosis.lines)
    assert not diagnosis.failed, text
    assert all(each in text for each in (renderer, bpy.app.version_string, *(f"{name}: passed" for name in METHODS)))


def test_a_pass_is_remembered_for_that_driver_alone(runs, monkeypatch):
    for _ in range(2):
        self_test._verdicts.clear()
        api.render(quality="draft")
    assert runs == ["auto", "rays"]
    monkeypatch.setattr(self_test, "machine", lambda: {"Driver": "newer"})
    api.render(quality="draft")
    assert runs == ["auto", "rays"] * 2


def test_a_home_that_cannot_be_written_costs_one_test_a_start(runs, tmp_path):
    (tmp_path / "home").touch()
    assert all(api.render(quality="draft").any() for _ in range(2)) and runs == ["auto", "rays"]


@pytest.mark.backend
def test_it_catches_samplers_that_overwrite_a_uniform(monkeypatch, tmp_path, capfd):
    """Blender 5.3 has that fault on OpenGL, where the step became a sampler's number."""
    break_shader(monkeypatch, "display/composite_frag", "float(u_step)", "float(u_step / 3)", in_every_variant=False)
    assert cli.main(RENDER) == cli.main(["compare", "a.blend"]) == cli.main(["doctor"]) == 4
    assert "self-test of 'auto' wrongly" in capfd.readouterr().err and not (tmp_path / "a.npy").exists()
    assert len(list(tmp_path.glob("home/passed/*"))) <= 1  # The rays are right, as they are not upsampled.
    assert cli.main([*RENDER, "--skip-self-test"]) == 0
    monkeypatch.setenv(self_test.SKIP, "1")
    assert cli.main(RENDER) == 0


def test_it_catches_a_shadow_that_is_missing(monkeypatch):
    break_shader(monkeypatch, "rays/shadow_comp", "bvh_trace(ray);", "")
    with pytest.raises(api.WrongGpu):
        api.render()


def test_it_catches_the_integers_that_overflow_on_windows(monkeypatch):
    class Narrow:
        """numpy, with the BVH's keys counted in 32 bits."""

        def __getattr__(self, name):
            return getattr(np, name)

        def arange(self, count, dtype=None):
            return np.arange(count, dtype=np.int32)

    monkeypatch.setattr(builder, "np", Narrow())
    monkeypatch.setattr(builder, "_spread", builder._spread.__wrapped__)
    assert on_gpu(lambda device, *_: [self_test.run(device, each).is_right for each in ("auto", "rays")]) == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    "shader, old, new",
    [
        ("film/sample_comp", "ray.tint *= passes;", "ray.tint *= 0.0;"),
        ("film/sample_comp", "SHORT_OF_MESH * length(offset)", "1.1 * length(offset)"),
        ("film/sample_comp", "path.throughput *= s.weight", "path.throughput *= 0.0 * s.weight"),
    ],
    ids=["cut-out", "emissive mesh", "bounce"],
)
def test_it_catches_a_fault_in_each_kind_of_ray(monkeypatch, shader, old, new):
    break_shader(monkeypatch, shader, old, new, in_every_variant=False)
    with pytest.raises(api.WrongGpu, match="rays"):
        api.render()


def test_a_method_that_does_not_compile_fails_alone(monkeypatch, tmp_path, capfd):
    break_shader(monkeypatch, "pcss/shade_frag", "void main()", "void main(")
    assert cli.main(["compare", "a.blend", "--methods", "pcss,auto", "--samples", "4", "--out", "."]) == 1
    data = json.loads((tmp_path / "results.json").read_text())
    assert [each["method"] for each in data["results"]] == ["auto"] and len(data["failures"]) == 1
    assert "pcss: The graphics driver rejects the shader pcss/shade_frag" in capfd.readouterr().err
    assert on_gpu(lambda *_: doctor.diagnose()).failed == ["pcss"]

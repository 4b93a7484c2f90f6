from types import SimpleNamespace

import bpy
import pytest

from softshadow_addon.reference import devices, live
from softshadow_addon.scene.camera import camera_view


def machine(monkeypatch, kind, used):
    """Cycles' preferences on a machine with two GPUs."""
    found = [SimpleNamespace(id=name, use=name in used) for name in ("first", "second")]
    preferences = SimpleNamespace(compute_device_type=kind, devices=found, refresh_devices=lambda: None)
    preferences.has_active_device = lambda: any(each.use for each in found)
    monkeypatch.setattr(devices, "_preferences", lambda: preferences)
    return preferences


def test_the_users_gpu_reaches_the_worker_unless_the_scene_asks_for_the_cpu(scene, monkeypatch):
    machine(monkeypatch, "OPTIX", ["second"])
    scene.cycles.device = "CPU"
    assert devices.chosen_device(scene) is None
    scene.cycles.device = "GPU"
    chosen, factory = devices.chosen_device(scene), machine(monkeypatch, "NONE", ["first"])
    assert devices.use_device(scene, chosen) == "" and scene.cycles.device == "GPU"
    assert (factory.compute_device_type, [each.use for each in factory.devices]) == ("OPTIX", [False, True])


@pytest.mark.parametrize("kind", ["CUDA", "ABACUS"])
def test_a_gpu_that_is_not_there_gives_the_cpu_and_a_note(scene, kind):
    scene.cycles.device = "GPU"
    note = devices.use_device(scene, {"kind": kind, "ids": ["gone"], "options": {}})
    assert "on the CPU" in note and kind in note and scene.cycles.device == "CPU"


def test_a_gpu_that_fails_gives_the_cpu_and_a_note(simple, monkeypatch, tmp_path):
    def on_cpu_only(scene, *arguments, render=live.render_as_is):
        if scene.cycles.device == "GPU":
            raise RuntimeError("System is out of GPU memory")
        return render(scene, *arguments)

    machine(monkeypatch, "NONE", [])
    monkeypatch.setattr(live, "render_as_is", on_cpu_only)
    view = camera_view(bpy.context.evaluated_depsgraph_get(), (32, 18))
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "view.blend"), copy=True)
    shot = simple.name, simple.view_layers[0].name, [], {}, [view.to_view, view.projection], None, view.size
    live.render_view(tmp_path, *shot, 1, False, {"kind": "HIP", "ids": ["first"], "options": {}})
    assert "out of GPU memory" in (tmp_path / "note").read_text()
    assert live.AsIs.load(tmp_path / "view.npz").light.any()

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.reference import visible
from softshadow_addon.reference.as_is import pass_of
from softshadow_addon.scene.color import load_picture
from softshadow_addon.scene.cycles import render_channels, render_to_array
from softshadow_addon.ui.addon import memory_budget
from softshadow_addon.ui.engine import passes, render_cache
from softshadow_addon.ui.engine import render_engine as engine_module
from tests.support import image, node, principled, rms, shadow
from tests.working import fixture, panel
from tools import build, finishes


@pytest.fixture
def engine(addon):
    addon.render.engine, addon.softshadow.samples = "SOFTSHADOW", 16
    return addon


def test_a_file_whose_engine_alone_is_switched_renders_its_materials(engine):
    bpy.data.objects["Box"].data.materials.append(principled(Base_Color=(1, 0, 0, 1)))
    assert np.allclose(render_to_array(engine), api.render(render_pass="combined", alpha=True, samples=16), atol=1e-5)
    assert not engine.softshadow.is_property_set("display")


def test_f12_keeps_a_display_that_was_chosen(engine):
    engine.softshadow.display = "LIT"
    assert np.allclose(render_to_array(engine), api.render(alpha=True, samples=16), atol=1e-5)


def test_light_groups_are_cycles_passes_and_add_up_to_the_picture(engine):
    build.world((0.1, 0.2, 0.4))
    panel = build.plane(1, (1.5, 1, 1.5), "Panel", material=finishes.emissive("Panel", (1, 0.5, 0.2), 6))
    bpy.data.objects["Ball"].data.materials.append(principled(Metallic=1, Roughness=0.2))
    layer, engine.softshadow.samples = engine.view_layers[0], 256
    for name, member in {"Key": bpy.data.objects["Key"], "Glow": panel, "Sky": engine.world}.items():
        member.lightgroup = layer.lightgroups.add(name=name).name

    def groups():
        channels = render_channels(engine, layer.name)
        names = ("Combined", "Combined_Key", "Combined_Glow", "Combined_Sky")
        return [np.dstack([channels[f"{name}.{each}"] for each in "RGB"]) for name in names]

    whole, *ours = groups()
    engine.render.engine, engine.cycles.samples, engine.cycles.use_denoising = "CYCLES", 256, False
    engine.cycles.use_adaptive_sampling = False
    assert np.allclose(np.sum(ours, 0), whole, atol=1e-4)
    for own, truth in zip(ours, groups()[1:], strict=True):
        assert visible.error(own, truth, np.ones(own.shape[:2], bool)) < 0.03


def test_an_instance_is_in_its_own_light_group_or_else_in_its_instancers(engine):
    layer, key = engine.view_layers[0], bpy.data.objects["Key"]
    own, plain = (panel(name, at=(x, 1, 1.5)) for name, x in (("Own", 1.5), ("Plain", -1.5)))
    (instancer,) = fixture(own, plain, key, count=1)
    own.lightgroup, instancer.lightgroup = (layer.lightgroups.add(name=name).name for name in ("Own", "Instancer"))
    ours, truth = render_channels(engine, layer.name), render_channels(with_cycles(engine, 16), layer.name)
    for name in ("Combined_Own.R", "Combined_Instancer.R"):
        assert ours[name].mean() == pytest.approx(truth[name].mean(), rel=0.05)


def test_long_names_of_light_groups_are_cut_or_named(engine, capfd):
    layer, engine.softshadow.samples = engine.view_layers[0], 1
    first, second, _ = (layer.lightgroups.add(name=name).name for name in ("x" * 55, "x" * 54 + "y", "é" * 30))
    bpy.data.objects["Key"].lightgroup = first
    assert render_to_array(engine)[..., :3].mean() > 0.1
    assert [second in line for line in capfd.readouterr().err.splitlines() if "note:" in line] == [True]


def test_a_render_region_is_that_part_of_the_picture(engine):
    engine.softshadow.display = "LIT"
    render, whole = engine.render, render_to_array(engine)
    render.use_border = render.use_crop_to_border = True
    render.border_min_x, render.border_max_x, render.border_min_y, render.border_max_y = 0.25, 0.75, 0.5, 1
    assert rms(render_to_array(engine) - whole[:36, 32:96]) < 0.01


def test_the_world_shows_behind_the_scene_as_in_cycles(engine):
    bpy.data.objects["Floor"].hide_render = True
    build.hdri("courtyard")
    ours = render_to_array(engine)
    engine.render.engine, engine.cycles.samples, engine.cycles.use_denoising = "CYCLES", 4, False
    truth = render_to_array(engine)
    assert np.median(np.abs(ours - truth)[..., :3]) < 0.05 * np.median(truth[..., :3])


def test_the_compositor_gets_an_anti_aliased_shadow_pass(engine):
    if hasattr(engine, "compositing_node_group"):
        engine.compositing_node_group = tree = bpy.data.node_groups.new("Compositor", "CompositorNodeTree")
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        output = tree.nodes.new("NodeGroupOutput")
        engine.render.compositor_device = "CPU"
    else:
        engine.use_nodes = True
        output = engine.node_tree.nodes["Composite"]
    build.feed(output.inputs[0], "CompositorNodeRLayers", "Shadow")
    difference = np.abs(render_to_array(engine)[..., 0] - shadow(samples=16))
    assert 0.002 < (difference > 0.05).mean() < 0.05


def test_materials_come_with_cycles_passes(engine):
    engine.softshadow.display, engine.softshadow.samples = "MATERIALS", 64
    layer = engine.view_layers[0]
    ours = render_channels(engine, layer.name)
    assert np.allclose(pass_of(ours, "RGB", "Combined"), api.render(render_pass="combined", samples=64), atol=1e-5)
    assert "Shadow.R" in ours
    engine.render.engine, engine.cycles.samples, engine.cycles.use_denoising = "CYCLES", 32, False
    layer.use_pass_diffuse_direct = layer.use_pass_diffuse_indirect = True
    truth = render_channels(engine, layer.name)
    for name in (passes.DIRECT.name, passes.BOUNCE.name):
        assert pass_of(ours, "RGB", name).mean() == pytest.approx(pass_of(truth, "RGB", name).mean(), rel=0.05)


def with_cycles(scene, samples=64):
    scene.render.engine, scene.cycles.samples, scene.cycles.use_denoising = "CYCLES", samples, False
    return scene


@pytest.mark.backend
@pytest.mark.parametrize("display, lens", [("MATERIALS", "PERSP"), ("LIT", "ORTHO")])
def test_the_data_passes_are_cycles(engine, display, lens):
    layer, box, ball = engine.view_layers[0], bpy.data.objects["Box"], bpy.data.objects["Ball"]
    engine.softshadow.display, engine.softshadow.samples, engine.camera.data.type = display, 1, lens
    engine.camera.data.ortho_scale, bpy.data.objects["Floor"].scale = 5, (0.15, 0.15, 1)
    box.data.materials.append(principled(Base_Color=lambda tree: node(tree, "TexChecker", {"Color1": (1, 0, 0, 1)})))
    build.plane(1, (0.5, -1.5, 1), "Card", material=principled(Base_Color=(0, 1, 0, 1), Alpha=0.7))
    box.active_material.pass_index, ball.pass_index = 7, 3
    build.world()
    engine.world.mist_settings.start, engine.world.mist_settings.depth = 4, 7
    for switch in passes.DATA:
        setattr(layer, switch, True)
    ours, truth = render_channels(engine, layer.name), render_channels(with_cycles(engine), layer.name)
    for field, each in passes.DATA.values():
        own, true = (pass_of(channels, each.channels, each.name) for channels in (ours, truth))
        assert np.ptp(true) > 0.5
        if field in ("mist", "normal", "diffuse_color"):
            assert rms(own - true) < 0.02, field
        else:
            assert (np.abs(own - true) > 0.01).mean() < 0.002, field


def test_passes_that_are_not_written_are_named(engine, capfd):
    layer = engine.view_layers[0]
    layer.use_pass_z = layer.use_pass_uv = layer.use_pass_cryptomatte_object = True
    layer.cycles.denoising_store_passes, layer.aovs.add().name = True, "Dirt"
    render_to_array(engine)
    notes = [line for line in capfd.readouterr().err.splitlines() if "note:" in line]
    assert len(notes) == 4 and all(any(word in each for each in notes) for word in ("UV", "Crypto", "Denois", "Dirt"))


@pytest.mark.parametrize("size", [(128, 72), (72, 128)])
def test_each_eye_of_a_stereo_camera_sees_what_it_does_in_cycles(engine, tmp_path, size):
    render, stereo = engine.render, engine.camera.data.stereo
    render.resolution_x, render.resolution_y = size
    render.use_multiview, stereo.interocular_distance, stereo.convergence_distance = True, 1.5, 6
    engine.softshadow.samples = 64

    def eyes(name):
        render.filepath = str(tmp_path / name)
        bpy.ops.render.render(write_still=True)
        return [load_picture(tmp_path / f"{name}_{side}.png")[..., :3] for side in "LR"]

    ours = eyes("ours")
    with_cycles(engine)
    truth = eyes("truth")
    assert max(rms(ours[eye] - truth[eye]) for eye in (0, 1)) < 0.2 * rms(truth[0] - truth[1])


def test_where_only_a_light_moves_later_frames_build_and_compile_nothing(engine, tmp_path):
    lamp, counts = bpy.data.objects["Key"], []
    bpy.data.objects["Box"].data.materials.append(finishes.emissive("Glow", (1, 1, 1), 1))
    build.hdri("courtyard")
    for frame in (1, 3):
        lamp.location.x += 1
        lamp.keyframe_insert("location", frame=frame)
    engine.render.filepath, engine.softshadow.samples, engine.frame_end = f"{tmp_path}/", 2, 3

    def count(*_):
        device = render_cache.cache.device(memory_budget())
        counts.append([device.counts[name] for name in ("shaders", "uploads", "mesh trees", "top trees", "refits")])

    bpy.app.handlers.render_write.append(count)
    try:
        bpy.ops.render.render(animation=True)
        bpy.ops.render.render(write_still=True)  # A farm renders each frame so.
    finally:
        bpy.app.handlers.render_write.remove(count)
    assert min(counts[0][:4]) > 0 and counts == counts[:1] * 4
    assert (tmp_path / "0001.png").read_bytes() != (tmp_path / "0003.png").read_bytes()


def test_an_image_that_was_painted_on_between_two_renders_is_read_again(engine):
    picture = image("Paint", np.ones((2, 2)))
    bpy.data.objects["Floor"].data.materials.append(principled(Base_Color=lambda t: node(t, "TexImage", image=picture)))
    white = render_to_array(engine)[..., :3].mean()
    picture.pixels.foreach_set(np.tile(np.float32([0.1, 0.1, 0.1, 1]), 4))
    assert render_to_array(engine)[..., :3].mean() < 0.5 * white


def test_f12_stays_within_the_memory_preference(engine, monkeypatch):
    monkeypatch.setattr(engine_module, "memory_budget", lambda: 1 << 20)
    with pytest.raises(RuntimeError, match="budget of 1 MB"):
        render_to_array(engine)

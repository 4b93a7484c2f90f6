import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.reference.as_is import pass_of
from softshadow_addon.scene.cycles import render_channels, render_to_array
from softshadow_addon.ui.engine import BOUNCE_PASS, DIRECT_PASS
from tests.support import rms, shadow
from tools import build


@pytest.fixture
def engine(addon):
    addon.render.engine, addon.softshadow.samples = "SOFTSHADOW", 16
    return addon


def test_f12_is_the_batch_picture(engine):
    assert np.allclose(render_to_array(engine), api.render(alpha=True, samples=16), atol=1e-5)


def test_a_render_region_is_that_part_of_the_picture(engine):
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
    for name in (DIRECT_PASS, BOUNCE_PASS):
        assert pass_of(ours, "RGB", name).mean() == pytest.approx(pass_of(truth, "RGB", name).mean(), rel=0.05)

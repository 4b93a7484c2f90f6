"""Nothing that the user has set for their own output reaches a render of ours."""

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from tests.support import cycles


def movie(scene):
    if hasattr(scene.render.image_settings, "media_type"):
        scene.render.image_settings.media_type = "VIDEO"
    scene.render.image_settings.file_format = "FFMPEG"


def compositor(scene):
    if hasattr(scene, "compositing_node_group"):
        tree = scene.compositing_node_group = bpy.data.node_groups.new("Post", "CompositorNodeTree")
        tree.interface.new_socket("Image", in_out="OUTPUT", socket_type="NodeSocketColor")
        tree.nodes.new("NodeGroupOutput")
    else:
        scene.use_nodes = True
        scene.node_tree.links.clear()


def sequencer(scene):
    editor = scene.sequence_editor_create()
    strips = editor.strips if hasattr(editor, "strips") else editor.sequences
    end = "length" if bpy.app.version >= (5, 0) else "frame_end"
    strips.new_effect("Red", "COLOR", 1, 0, **{end: 9}).color = (1, 0, 0)


def the_rest(scene):
    render = scene.render
    render.use_border = render.use_crop_to_border = render.use_multiview = render.use_stamp = True
    render.use_render_cache, render.use_file_extension, render.use_overwrite = True, False, False
    render.border_max_x, scene.view_layers[0].use_pass_combined = 0.01, False
    render.image_settings.color_mode, render.image_settings.color_management = "BW", "OVERRIDE"
    if hasattr(render, "save_output"):
        render.save_output = False


def settings_of(scene):
    structs = (scene.render, scene.render.image_settings, scene.render.ffmpeg)
    return [str(getattr(each, name, None)) for each in structs for name in each.bl_rna.properties.keys()]  # noqa: SIM118


@pytest.mark.parametrize("change", [movie, compositor, sequencer, the_rest])
def test_output_settings_change_no_picture_and_stay_as_they_were(simple, tmp_path, change):
    bpy.ops.wm.save_as_mainfile(filepath=(path := str(tmp_path / "plain.blend")), copy=True)
    ours, truth = api.render(quality="draft"), cycles(2).light
    bpy.ops.wm.open_mainfile(filepath=path)
    scene = bpy.context.scene
    scene.render.filepath = bpy.context.preferences.filepaths.render_cache_directory = f"{tmp_path}/"
    change(scene)
    before = settings_of(scene)
    np.testing.assert_array_equal(api.render(quality="draft"), ours)
    assert settings_of(scene) == before
    np.testing.assert_allclose(cycles(2).light, truth, atol=1e-5)
    assert [each.name for each in tmp_path.iterdir()] == ["plain.blend"]

"""What casts and receives, against Cycles."""

import bpy
import numpy as np
import pytest
from mathutils import Matrix

from softshadow_addon import api
from softshadow_addon.methods import METHODS
from tests.support import assert_like_cycles, assert_matches, cycles, image, light_of, points, rms, shadow
from tools import build


@pytest.fixture
def lit(stage):
    build.light("AREA", (-3, 1, 4), size=1.2, energy=300)
    return stage


def collection_of(*objects):
    result = bpy.data.collections.new("Group")
    for obj in objects:
        bpy.context.scene.collection.objects.unlink(obj)
        result.objects.link(obj)
    return result


def instance(collection, at, **properties):
    return build.link("Instance", None, at, instance_type="COLLECTION", instance_collection=collection, **properties)


def test_nested_collections_with_lights_inside(stage):
    inner = collection_of(build.box((0.5, 0.5, 1), (0, 0, 0.5)), build.light("AREA", (-1.5, 0, 2.5), energy=40))
    outer = collection_of(instance(inner, (0, 0, 0)), instance(inner, (0, 1.5, 0), rotation_euler=(0, 0, 1)))
    instance(outer, (-1, -1, 0))
    instance(outer, (1.5, 0, 0), scale=(1, -1, 1))
    assert_like_cycles(samples=128)


def test_particles_and_geometry_nodes_instances(lit):
    emitter = build.plane(2, (-1, 0, 0.6), "Emitter", show_instancer_for_render=False)
    particles = emitter.modifiers.new("Scatter", "PARTICLE_SYSTEM").particle_system.settings
    particles.count, particles.frame_end, particles.physics_type, particles.render_type = 8, 1, "NO", "OBJECT"
    particles.instance_object, particles.particle_size = build.ball(1, (0, 50, 0)), 0.25
    tree = bpy.data.node_groups.new("Cubes", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        tree.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    scatter = build.feed(tree.nodes.new("NodeGroupOutput").inputs[0], "GeometryNodeInstanceOnPoints")
    build.feed(scatter.inputs["Points"], "NodeGroupInput")
    build.feed(scatter.inputs["Instance"], "GeometryNodeMeshCube").inputs["Size"].default_value = (0.5, 0.5, 0.5)
    build.plane(1.2, (1.5, 0, 0.5), "Points").modifiers.new("Nodes", "NODES").node_group = tree
    assert_like_cycles(0.035)


def test_curves_text_and_metaballs(lit):
    bpy.ops.curve.primitive_bezier_circle_add(radius=0.6, location=(-1.5, 0, 0.8))
    bpy.context.object.data.bevel_depth = 0.15
    bpy.ops.object.text_add(location=(0, -1.5, 0.6))
    bpy.context.object.data.size = 1.5
    bpy.context.object.data.body, bpy.context.object.data.extrude = "CO", 0.1
    bpy.ops.object.metaball_add(radius=0.9, location=(1, 1, 0.8))
    assert_like_cycles(0.04)


def test_armatures_shape_keys_parents_and_render_levels(lit):
    bpy.ops.object.armature_add()
    rig, box = bpy.context.object, build.box((1, 1, 1), (0, 0, 0.8))
    rig.pose.bones[0].location.x = 1
    box.vertex_groups.new(name="Bone").add([1, 3, 5, 7], 1, "REPLACE")
    box.modifiers.new("Rig", "ARMATURE").object = rig
    box.shape_key_add()
    key = box.shape_key_add()
    key.value, key.data[0].co.x = 1, -1.5
    smooth = box.modifiers.new("Smooth", "SUBSURF")
    smooth.levels, smooth.render_levels = 0, 3
    box.parent = build.link("Parent", None, (-0.5, 0, 0), scale=(1, -1.5, 1))
    assert_like_cycles()


def test_linked_libraries_and_overrides(lit, tmp_path):
    ball = build.ball(0.5, (0, 0, 0.7))
    bpy.data.libraries.write(path := str(tmp_path / "библиотека 'a'.blend"), {ball})
    bpy.data.objects.remove(ball)
    with bpy.data.libraries.load(path, link=True) as (_, loaded):
        loaded.objects = ["Ball"]
    lit.collection.objects.link(loaded.objects[0])
    override = loaded.objects[0].override_create()
    override.location.x = 1.5
    lit.collection.objects.link(override)
    assert_like_cycles()


def test_custom_normals_and_a_flattened_object(lit):
    box = build.box((1, 1, 1), (-1, 0, 0.5))
    box.data.shade_smooth()
    box.data.normals_split_custom_set(
        [(each.vector * 4 + each.vector.yzx).normalized() for each in box.data.corner_normals]
    )
    build.plane(1, (1, 0, 1), "Card", scale=(1.5, 1, 0))
    build.box((1, 1, 1), (1, -1, 1), "Gone", scale=(0, 0, 0))
    assert_like_cycles(0.05)


def card(kind):
    material = build.material("Card")
    tree, stripes = material.node_tree, np.ones((16, 16, 4), np.float32)
    stripes[:, 4:9] = stripes[10:13] = 0
    principled, surface = tree.nodes["Principled BSDF"], tree.nodes["Material Output"].inputs["Surface"]
    build.plane(2, (-1, 0, 1.2), "Card", material=material, visible_camera=kind not in ("constant", "shadow ray"))
    if kind == "constant":
        principled.inputs["Alpha"].default_value = 0.4
    elif kind == "alpha":
        build.feed(
            principled.inputs["Alpha"],
            "ShaderNodeTexImage",
            "Alpha",
            image=image("Mask", stripes),
            interpolation="Closest",
        )
    else:
        if kind == "group":
            inner = bpy.data.node_groups.new("Leaf", "ShaderNodeTree")
            inner.interface.new_socket("Shader", in_out="OUTPUT", socket_type="NodeSocketShader")
            group = tree.nodes.new("ShaderNodeGroup")
            group.node_tree = inner
            tree.links.new(group.outputs[0], surface)
            surface = inner.nodes.new("NodeGroupOutput").inputs[0]
        mix = build.feed(surface, "ShaderNodeMixShader")
        build.feed(mix.inputs[1], "ShaderNodeBsdfDiffuse")
        build.feed(mix.inputs[2], "ShaderNodeBsdfTransparent")
        if kind == "shadow ray":
            build.feed(mix.inputs[0], "ShaderNodeLightPath", "Is Shadow Ray")
        else:
            build.feed(mix.inputs[0], "ShaderNodeTexImage", image=image("Mask", stripes), interpolation="Closest")


@pytest.mark.parametrize("kind", ["alpha", "mix", "group", "constant"])
def test_cut_outs_and_transparent_surfaces(lit, kind):
    card(kind)
    assert_like_cycles(0.04)


def test_a_surface_that_shadow_rays_pass_casts_nothing(lit):
    card("shadow ray")
    assert shadow().min() > 0.999


def test_silhouettes_say_that_they_know_no_texture(lit):
    card("alpha")
    notes = []
    api.render(method="dbuffer", quality="draft", on_note=notes.append)
    assert any("cut-outs" in note for note in notes)


@pytest.mark.parametrize("switch", ["visible_camera", "visible_shadow", "hide_render", "is_holdout"])
def test_visibility_switches(simple, switch):
    box = bpy.data.objects["Box"]
    setattr(box, switch, not getattr(box, switch))
    box.visible_diffuse = box.visible_shadow  # Otherwise Cycles' bounce rays leave a faint shadow.
    bpy.data.objects["Ball"].hide_viewport = True
    assert_like_cycles()


def test_a_shadow_catcher_keeps_only_its_shadow(simple):
    floor, expected = np.abs(points()[..., 2]) < 1e-4, shadow(quality="draft")
    bpy.data.objects["Floor"].is_shadow_catcher = True
    picture = api.render(alpha=True, quality="draft")[floor]
    assert not picture[:, :3].any() and np.allclose(picture[:, 3], 1 - expected[floor], atol=1e-3)


@pytest.mark.parametrize("which", ["receiver_collection", "blocker_collection"])
@pytest.mark.parametrize("state", ["INCLUDE", "EXCLUDE"])
def test_light_and_shadow_linking(simple, which, state):
    linked = bpy.data.collections.new("Linked")
    linked.objects.link(bpy.data.objects["Box"])
    linked.collection_objects[0].light_linking.link_state = state
    setattr(bpy.data.objects["Key"].light_linking, which, linked)
    build.light("SUN", (3, -2, 4), name="Fill", energy=0.5, angle=0.3)
    assert_like_cycles(0.035)


@pytest.mark.parametrize("method", METHODS)
def test_size_and_place_change_nothing(simple, method):
    options = {"quality": "final" if method == "auto" else "draft", "samples": 32}
    expected, matrices = shadow(method, **options), {obj: obj.matrix_basis.copy() for obj in simple.objects}
    for scale, offset in ((1e-3, 0), (1e3, 0), (1, 1e4)):
        for obj, matrix in matrices.items():
            obj.matrix_basis = Matrix.Translation((offset, -offset, 0)) @ Matrix.Scale(scale, 4) @ matrix
        simple.camera.data.clip_start, simple.camera.data.clip_end = 0.1 * scale, 100 * scale
        assert rms(shadow(method, **options) - expected) < 0.02, (scale, offset)


@pytest.mark.parametrize("quality", ["draft", "final"])
def test_closed_box_stays_dark(stage, quality):
    build.box((3, 3, 3), (0, 0, 1.4), rotation_euler=(0, 0, 0.3))
    build.camera((0.8, -1, 2), (-1, 1.2, 1), lens=12)
    build.light("AREA", (-3, 1, 4), size=2, energy=300)
    build.light("SUN", (1, 4, 3), name="Sun")
    light = light_of(final=quality == "final")
    assert (
        light[..., 3].mean() > 0.1
        and light[..., :3].mean() < (0.01 if quality == "draft" else 0.002) * light[..., 3].mean()
    )


def test_low_poly_smooth_meshes_show_no_blocky_terminator(lit):
    ball = build.ball(1.3, (0, 0, 1.4), sides=12)
    assert ball.data.polygons[0].use_smooth
    assert_like_cycles(0.035)


def test_faces_that_lie_on_one_another_are_as_dark_as_in_cycles(lit):
    for size in (1, 1.5):
        build.plane(size, (0, 0, 0.5), "Twin")
    build.plane(1, (2, 0, 1e-4), "Decal")
    assert_like_cycles()


def test_many_small_objects_share_draw_calls_and_still_match(lit):
    random = np.random.default_rng(0)
    for _ in range(90):
        build.box(random.uniform(0.2, 0.4, 3), (*random.uniform(-2, 2, 2), random.uniform(0.5, 1)))
    assert_matches(light_of(), cycles(), 0.045)

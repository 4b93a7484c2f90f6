"""What materials read of instances, islands and the view, against Cycles."""

import time

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.render.composite import materials_style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.cycles import render_to_array, use_cycles, use_cycles_in_full
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.settings import Settings
from tests.support import assert_close, assert_like_the_full_render, combined, matte, node, on_gpu, rms, shade
from tools import build
from tools.edits import orbited

SIZE = (128, 72)


def shown(make):
    """It shines with what `make` gives, to the camera alone."""
    return shade(build.material("Shown"), lambda t: node(t, "Emission", {0: make(t)}))


def tint(t):
    return node(t, "Attribute", attribute_type="INSTANCER", attribute_name="tint")


def assert_shows_what_cycles_does(scene):
    build.camera((0, 0, 9), type="ORTHO", ortho_scale=8).rotation_euler = (0, 0, 0)
    build.light("SUN", (0, 0, 9), energy=1e-9, use_shadow=False)
    notes = []
    for obj in scene.objects:
        obj.visible_diffuse = obj.type == "LIGHT"
    ours = api.render(quality="draft", on_note=notes.append)
    use_cycles(scene, SIZE, 1)
    truth = render_to_array(scene)[..., :3]
    assert not notes and truth.std() > 0.05
    assert_close(ours, truth, np.quantile(np.abs(ours - truth).max(2), 0.99), 0.005)


def scatter(host, material, ids=None, keeps_host=False):
    """Puts a square on each of the host's vertices, and stores a random colour on each."""
    t = bpy.data.node_groups.new("Scatter", "GeometryNodeTree")
    for side in ("INPUT", "OUTPUT"):
        t.interface.new_socket("Geometry", in_out=side, socket_type="NodeSocketGeometry")
    square = node(
        t, "GeometryNodeSetMaterial", {0: node(t, "GeometryNodeMeshGrid", {0: 0.5, 1: 0.5}), "Material": material}
    )
    start = node(t, "NodeGroupInput")
    made = node(t, "GeometryNodeInstanceOnPoints", {0: start, "Instance": square})
    colour = node(t, "ShaderNodeTexWhiteNoise", {0: node(t, "GeometryNodeInputPosition")}, "Color")
    made = node(
        t,
        "GeometryNodeStoreNamedAttribute",
        {0: made, "Name": "tint", "Value": colour},
        data_type="FLOAT_COLOR",
        domain="INSTANCE",
    )
    if keeps_host:
        line = node(t, "GeometryNodeCurvePrimitiveLine")
        t.links.new(line, (made := node(t, "GeometryNodeJoinGeometry", {0: made})).node.inputs[0])
    node(t, "NodeGroupOutput", {0: made})
    if ids is not None:
        host.data.attributes.new("id", "INT", "POINT").data.foreach_set("value", ids)
    host.modifiers.new("Scatter", "NODES").node_group = t
    return colour.node


def row(y, count=10):
    return build.mesh("Host", [(0.7 * x - 3.2, 0, 0) for x in range(count)], [], (0.013, y, 0))


@pytest.mark.backend
def test_instances_show_what_geometry_nodes_stored_on_them(scene):
    material = shown(tint)
    scatter(row(1.01), material, ids=[70, 3, 3, 0, 41, 70, 9, 8, 3, 1])
    scatter(row(-1.01), material, keeps_host=True)
    assert_shows_what_cycles_does(scene)


def test_an_instance_takes_its_instancers_property_before_its_own(scene):
    pieces = bpy.data.collections.new("Pieces")
    pieces.objects.link(piece := build.plane(1.5, (0.01, 0.01, 0), material=shown(tint)))
    piece["tint"] = (0.1, 0.9, 0.2)
    for x, value in ((-2, (0.9, 0.1, 0.1)), (2, 0.6), (3.7, "no number")):
        build.link("Copy", None, (x, 0, 0), instance_type="COLLECTION", instance_collection=pieces)["tint"] = value
    assert_shows_what_cycles_does(scene)


def test_attributes_colour_the_light_of_meshes_and_lamps_and_show_in_mirrors(stage):
    for x, value in ((-1.5, (9, 1, 1)), (1.5, (1, 1, 9))):
        build.ball(0.4, (x, 0, 0.8), material=bpy.data.materials.get("Shown") or shown(tint), sides=16)["tint"] = value
    (lamp := build.light("POINT", (0, -1, 2), energy=40))["tint"] = (0, 1, 0)
    shade(lamp.data, lambda t: node(t, "Emission", {0: tint(t)}))
    mirror = shade(build.material("Mirror"), lambda t: node(t, "BsdfAnisotropic", {"Roughness": 0}))
    build.plane(6, (0, 1.2, 0), material=mirror, rotation_euler=(np.pi / 2, 0, 0))
    assert_like_the_full_render(0.025)


def test_a_viewport_follows_an_edit_of_the_nodes_without_waiting(scene):
    noise, reader = scatter(row(0), matte(tint)), SceneReader(wait_for_world=False)

    def settled():
        while (
            snapshot := reader.read(bpy.context.evaluated_depsgraph_get(), with_materials=True)
        ) and reader.is_waiting:
            time.sleep(0.05)
        return snapshot.geometry.object_info[:, 2, :3]

    def listen(_, depsgraph):
        reader.note_updates(depsgraph)

    before = settled()
    bpy.app.handlers.depsgraph_update_post.append(listen)
    try:
        noise.noise_dimensions = "1D"
        after = settled()
    finally:
        bpy.app.handlers.depsgraph_update_post.remove(listen)
    assert len(np.unique(before, axis=0)) == 10 and len(np.unique(after, axis=0)) == 1 and after.any()


@pytest.mark.parametrize("output", ["Pointiness", "Random Per Island"])
def test_pointiness_and_islands_are_those_of_cycles(scene, output):
    bpy.ops.mesh.primitive_monkey_add(size=3, location=(-2.2, 0, 0), rotation=(-1.4, 0, 0))
    monkey = bpy.context.object
    monkey.modifiers.new("Copies", "ARRAY").count = 2
    monkey.modifiers.new("Seams", "EDGE_SPLIT").split_angle = 1.2
    monkey.data.materials.append(shown(lambda t: node(t, "NewGeometry", out=output)))
    assert_shows_what_cycles_does(scene)


def test_window_coordinates_follow_an_orbit(stage):
    bpy.data.objects["Floor"].data.materials.append(matte(lambda t: node(t, "TexCoord", out="Window")))
    build.light("SUN", (0, 0, 3), energy=3)

    def work(device, snapshot, view):
        pictures, renderer = [], Renderer(device)
        for each in (view, orbited(view, 0.3)):
            renderer.update(snapshot, each, Settings(samples=8))
            pictures.append(renderer.picture(materials_style(snapshot, True)).read()[..., :3])
            renderer.finish()
        return pictures

    first, turned = on_gpu(work, with_materials=True)
    assert first[:, 0, 0].mean() < 0.02 < 0.9 < first[:, -1, 0].mean()
    assert rms(first - turned) < 0.01


@pytest.mark.parametrize(("output", "kind"), [("Window", "PERSP"), ("Window", "ORTHO"), ("Camera", "PERSP")])
def test_a_backdrop_may_follow_the_camera(scene, output, kind):
    def sky(t):
        plate = node(
            t, "Background", {0: node(t, "VectorMath", {0: node(t, "TexCoord", out=output)}, operation="ABSOLUTE")}
        )
        return node(t, "MixShader", {0: node(t, "LightPath"), 1: node(t, "Background"), 2: plate})

    build.ball(0.6, (0, 0, 0))
    build.camera((2, -4, 1), type=kind, lens=24, shift_x=0.2)
    build.world()
    shade(scene.world, sky)
    notes = []
    pictures = [combined(quality=each, on_note=notes.append) for each in ("draft", "final")]
    use_cycles_in_full(scene, SIZE, 64)
    scene.render.film_transparent = False
    truth = render_to_array(scene)[..., :3]
    assert not notes and all(np.median(np.abs(each - truth)) < 0.002 and rms(each - truth) < 0.03 for each in pictures)

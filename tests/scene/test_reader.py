import time
from contextlib import suppress

import bmesh
import bpy
import numpy as np
import pytest

from softshadow_addon import limits
from softshadow_addon.errors import SoftShadowError
from softshadow_addon.scene import walk
from softshadow_addon.scene.color import save_picture
from softshadow_addon.scene.instances import Lister
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.steps import Unfinished
from tests.support import image, node, principled, shade
from tools import build

pytestmark = pytest.mark.core


class Live:
    """A reader that hears of changes as the viewport's does."""

    def __init__(self):
        self.reader = SceneReader()

    def note(self, _, depsgraph):
        self.reader.note_updates(depsgraph)

    def read(self, **options):
        return self.reader.read(bpy.context.evaluated_depsgraph_get(), **options)


@pytest.fixture
def live(simple):
    live = Live()
    live.read()
    handlers = (bpy.app.handlers.depsgraph_update_post, bpy.app.handlers.frame_change_post)
    for each in handlers:
        each.append(live.note)
    yield live
    for each in handlers:
        each.remove(live.note)


def content(snapshot):
    geometry = snapshot.geometry
    models = [(each.mesh.digest, [material.color for material in each.materials]) for each in geometry.models]
    matrices = (geometry.matrix + np.c_[np.zeros((3, 3)), snapshot.origin]).round(4).tolist()
    rows = sorted(
        zip(geometry.source, matrices, geometry.flags, [models[each] for each in geometry.model], strict=True)
    )
    return rows, sorted(
        (
            each.name,
            each.color,
            each.half_size,
            each.direction,
            np.add(each.position, snapshot.origin).round(4).tolist(),
        )
        for each in snapshot.lights
    )


@pytest.mark.parametrize("change", ["location", "energy"])
def test_editing_a_light_reads_nothing_else(live, change):
    before, counts, lamp = live.read(), live.reader.counts.copy(), bpy.data.objects["Key"]
    if change == "location":
        lamp.location.x += 1
    else:
        lamp.data.energy *= 2
    after = live.read()
    assert after.geometry is before.geometry and live.reader.counts == counts
    assert after.lights != before.lights


def materials_by_object(snapshot):
    geometry = snapshot.geometry
    return {
        int(uid): geometry.models[each].materials for uid, each in zip(geometry.source, geometry.model, strict=True)
    }


@pytest.mark.parametrize(
    "socket, value, is_twin, walks",
    [("Roughness", 0.1, False, 0), ("Roughness", 0.1, True, 1), ("Emission Strength", 2, False, 1)],
)
def test_editing_a_material_takes_a_walk_only_if_more_than_its_look_changes(live, socket, value, is_twin, walks):
    """A twin is an equal mesh with an equal material, which was one model with the edited one."""
    edited = principled(Roughness=0.7)
    build.plane(1, (0, 0, 2), material=edited)
    build.plane(1, (0, 0, 3), material=principled(Roughness=0.7) if is_twin else edited)
    before, count = live.read(with_materials=True), live.reader.counts["walks"]
    edited.node_tree.get_output_node("ALL").inputs[0].links[0].from_node.inputs[socket].default_value = value
    after = live.read(with_materials=True)
    assert live.reader.counts["walks"] == count + walks
    assert (
        materials_by_object(before)
        != materials_by_object(after)
        == materials_by_object(Live().read(with_materials=True))
    )


def test_reading_in_slices_reads_each_mesh_once_and_follows_an_edit_in_between(live, monkeypatch):
    monkeypatch.setattr(walk, "SLICE", 0)
    monkeypatch.setattr(walk, "read_mesh", lambda *given, read=walk.read_mesh: (time.sleep(0.02), read(*given))[1])
    live.reader, snapshot, slices = SceneReader(), None, 0
    while snapshot is None:
        slices += 1
        if slices == 2:
            bpy.data.objects["Floor"].data.vertices[0].co.z = 1
        with suppress(Unfinished):
            snapshot = live.read(in_slices=True)
    assert slices >= 3 and live.reader.counts["meshes"] == 4 and content(snapshot) == content(Live().read())


def test_corners_are_welded_in_spite_of_the_rounding_of_custom_normals(scene):
    mesh = build.ball(1, (0, 0, 0), sides=24).data
    mesh.normals_split_custom_set_from_vertices([(x.co + x.co.zxy / 4).normalized() for x in mesh.vertices])
    (model,) = Live().read().geometry.models
    assert len(model.mesh.positions) < 1.2 * len(mesh.vertices)
    expected = model.mesh.positions + model.mesh.positions[:, [2, 0, 1]] / 4
    assert model.mesh.normals == pytest.approx(expected / np.linalg.norm(expected, axis=1, keepdims=True), abs=0.01)


def test_selecting_reads_nothing(live):
    counts = live.reader.counts.copy()
    bpy.data.objects["Box"].select_set(True)
    live.read()
    assert live.reader.counts == counts


@pytest.mark.parametrize("switch", ["exclude", "hide_viewport", "holdout", "indirect_only"])
def test_a_layers_collection_switches_are_followed(live, switch):
    bpy.context.scene.collection.children.link(group := bpy.data.collections.new("Group"))
    group.objects.link(box := bpy.data.objects["Box"])
    bpy.context.scene.collection.objects.unlink(box)
    before = content(live.read())
    setattr(bpy.context.view_layer.layer_collection.children["Group"], switch, True)
    assert before != content(live.read()) == content(SceneReader().read(bpy.context.evaluated_depsgraph_get()))


def test_moving_an_object_reads_no_mesh(live):
    before, counts = live.read(), live.reader.counts.copy()
    bpy.data.objects["Box"].location.z += 1
    assert (live.read().geometry.matrix - before.geometry.matrix).sum() == pytest.approx(1)
    assert live.reader.counts == counts


def test_a_mesh_that_is_being_edited_is_read(live):
    bpy.context.view_layer.objects.active = box = bpy.data.objects["Box"]
    bpy.ops.object.mode_set(mode="EDIT")
    mesh = bmesh.from_edit_mesh(box.data)
    bmesh.ops.scale(mesh, vec=(1, 1, 10), verts=mesh.verts)
    bmesh.update_edit_mesh(box.data)
    assert max(model.mesh.bounds[1, 2] for model in live.read().geometry.models) == pytest.approx(4.5)


def test_a_thousand_mixed_edits_end_as_a_fresh_read_does(live):
    random, objects = np.random.default_rng(0), bpy.data.objects
    material = build.material("Paint")
    objects["Box"].data.materials.append(material)
    objects["Ball"].keyframe_insert("scale", frame=1)
    objects["Ball"].scale.x = 2
    objects["Ball"].keyframe_insert("scale", frame=9)

    def pick(*kinds):
        return random.choice([obj for obj in objects if obj.type in kinds and obj.name != "Ball"])

    def add_or_remove():
        if len(objects) > 12:
            objects.remove(random.choice(objects.values()[-3:]))
        bpy.context.scene.collection.objects.link(extra := pick("MESH", "LIGHT").copy())
        extra.name = "zz"

    edits = [
        lambda: setattr(pick("MESH", "LIGHT"), "location", random.normal(size=3)),
        lambda: setattr(pick("LIGHT").data, "energy", random.integers(0, 3) * 50),
        lambda: setattr(pick("LIGHT").data, "size", random.uniform(0.1, 2)),
        lambda: setattr(material, "diffuse_color", random.random(4)),
        lambda: setattr(pick("MESH"), "visible_shadow", random.random() < 0.5),
        lambda: setattr(pick("LIGHT"), "parent", pick("MESH")),
        lambda: setattr(obj := pick("MESH", "LIGHT"), "name", obj.name[:2] + str(random.integers(99))),
        lambda: pick("MESH", "LIGHT").hide_set(random.random() < 0.3),
        lambda: (mesh := pick("MESH").data, setattr(mesh.vertices[0].co, "z", random.random()), mesh.update()),
        lambda: bpy.context.scene.frame_set(random.integers(1, 10)),
        add_or_remove,
    ]
    for step in range(1000):
        chosen = random.integers(len(edits), size=random.integers(1, 3))
        for index in chosen:
            edits[index]()
        assert content(live.read()) == content(SceneReader().read(bpy.context.evaluated_depsgraph_get())), (
            step,
            chosen,
        )
    assert len(live.reader._meshes) <= 3


@pytest.mark.parametrize("name", ["Key", "Box"])
def test_animated_visibility_is_followed(live, name):
    obj = bpy.data.objects[name]
    for frame in (1, 2, 3):
        obj.hide_viewport, obj.location.x = frame == 2, frame
        for path in ("hide_viewport", "location"):
            obj.keyframe_insert(path, frame=frame)
    counts = []
    for frame in (1, 2, 3):
        bpy.context.scene.frame_set(frame)
        counts.append(len(live.read().lights) + len(live.read().geometry.model))
    assert counts == [4, 3, 4]


def test_instances_share_one_mesh(live):
    for index in range(50):
        build.link("Copy", bpy.data.objects["Ball"].data, (index, 0, 0))
    geometry = live.read().geometry
    assert (len(geometry.model), len(geometry.models)) == (53, 3)


def test_turning_or_dimming_an_hdri_keeps_its_map(live):
    texture = build.hdri("forest")
    mapping = build.feed(texture.inputs["Vector"], "ShaderNodeMapping")
    build.feed(mapping.inputs["Vector"], "ShaderNodeTexCoord", "Generated")
    before = live.read().world
    mapping.inputs["Rotation"].default_value[2] = np.pi / 2
    bpy.context.scene.world.node_tree.nodes["Background"].inputs["Strength"].default_value = 0.5
    after = live.read().world
    assert after.environment is before.environment
    assert after.color == (0.5, 0.5, 0.5) and abs(after.axis_u[1]) == pytest.approx(1)


def test_a_missing_hdri_is_named_and_the_lamps_stay(live):
    texture = build.feed(
        build.world().inputs["Color"], "ShaderNodeTexEnvironment", image=bpy.data.images.new("Lost", 4, 4)
    )
    texture.image.source, texture.image.filepath = "FILE", "//lost.hdr"
    snapshot = live.read()
    assert [each.name for each in snapshot.lights] == ["Key"]
    assert "lost.hdr" in str(snapshot.notes[0])


def test_bad_texels_do_not_spread(live):
    values = np.ones((1024, 2048), np.float32)
    values[5, 5], values[500, 9], values[70, 70] = np.nan, np.inf, -1e9
    build.feed(build.world().inputs["Color"], "ShaderNodeTexEnvironment", image=image("Bad", values))
    radiance = live.read().world.environment.radiance
    assert radiance.shape == (512, 1024, 3)
    assert (radiance[..., 0] != 1).sum() == 3 and radiance.min() == 0.75


def test_what_is_left_out_is_listed_by_object(live):
    def shaded(name, kind, socket="Surface"):
        material = build.material(name)
        build.feed(material.node_tree.nodes["Material Output"].inputs[socket], kind)
        return build.box((1, 1, 1), (0, 0, 3), name, material=material)

    shaded("Neon", "ShaderNodeEmission")
    shaded("Pane", "ShaderNodeBsdfGlass")
    shaded("Fog", "ShaderNodeVolumeScatter", "Volume")
    for name, kind in (("Profile", "ShaderNodeTexIES"), ("Wire", "ShaderNodeWireframe")):
        build.feed(
            build.light("POINT", (0, 0, 4), name=name, use_nodes=True).data.node_tree.nodes["Emission"].inputs[1], kind
        )
    assert {note.subject: note.text.removesuffix(" left out") for note in live.read().notes} == {
        "Pane": "light through its glass",
        "Fog": "volume",
        "Profile": "the IES profile '' (it has no TILT line)",
        "Wire": "the node Wireframe",
    }


def test_a_material_is_read_again_when_its_group_or_its_frame_changes(live, tmp_path):
    for frame in (1, 2):
        save_picture(tmp_path / f"{frame}.png", np.full((2, 2), frame / 2))
    (frames := bpy.data.images.load(str(tmp_path / "1.png"))).source = "SEQUENCE"
    inner = bpy.data.node_groups.new("Inner", "ShaderNodeTree")
    inner.interface.new_socket("Out", in_out="OUTPUT", socket_type="NodeSocketFloat")
    texture = node(inner, "TexImage", image=frames)
    texture.node.image_user.frame_duration, texture.node.image_user.use_auto_refresh = 2, True
    node(inner, "NodeGroupOutput", {0: (scaled := node(inner, "Math", {0: texture, 1: 0.25}, operation="MULTIPLY"))})
    material = shade(
        build.material("Leaf"), lambda t: node(t, "BsdfPrincipled", {"Alpha": node(t, "Group", node_tree=inner)})
    )
    bpy.data.objects["Box"].data.materials.append(material)

    def graph():
        return next(each.materials[0].to_shadow for each in live.read().geometry.models if each.materials[0].to_shadow)

    assert (0.25, 0.25, 0.25, 0) in graph().texels
    scaled.node.inputs[1].default_value = 0.75
    assert (0.75, 0.75, 0.75, 0) in graph().texels and graph().images[0][1].texels[0, 0, 0] < 0.6
    bpy.context.scene.frame_set(2)
    assert graph().images[0][1].texels[0, 0, 0] == 1


def test_the_films_settings_and_overrides_are_followed(live):
    before = live.read()
    bpy.context.scene.cycles.film_exposure = 0.5
    assert live.read().lights[0].luminance == pytest.approx(before.lights[0].luminance / 2)
    bpy.context.view_layer.material_override = build.material("Clay", (0.1, 0.2, 0.3))
    assert np.allclose([model.materials[0].color for model in live.read().geometry.models], (0.1, 0.2, 0.3))
    build.world((0, 1, 0))
    bpy.context.view_layer.world_override, bpy.context.scene.world = bpy.context.scene.world, None
    assert live.read().world.color == (0, 0.5, 0)


def test_a_emissive_mesh_that_moves_keeps_its_body_and_follows_its_name(live):
    bpy.data.objects["Box"].data.materials.append(material := build.material("Neon"))
    build.feed(material.node_tree.nodes["Material Output"].inputs[0], "ShaderNodeEmission")
    before = live.read().lights[1]
    bpy.data.objects["Box"].location.x += 1
    after = live.read().lights[1]
    assert after.emitter.body is before.emitter.body and after.position[0] == pytest.approx(before.position[0] + 1)
    bpy.data.objects["Box"].name = "Sign"
    assert live.read().lights[1].name == "Sign"


@pytest.mark.parametrize(
    ("limit", "promised", "what"),
    [("UNIQUE_TRIANGLES", 20e6, "unique triangles"), ("INSTANCES", 1e6, "instances"), ("LIGHTS", 1000, "lights")],
)
def test_a_passed_limit_is_refused_by_name(simple, monkeypatch, limit, promised, what):
    assert getattr(limits, limit) >= promised
    monkeypatch.setattr(limits, limit, 0)
    with pytest.raises(SoftShadowError, match=f"more than 0 {what}"):
        SceneReader().read(bpy.context.evaluated_depsgraph_get())


@pytest.fixture
def crowd(live):
    """Two long runs of instances: on a mesh's vertices, and of a collection inside another."""
    points = build.mesh("Points", np.random.default_rng(1).normal(size=(200, 3)), [], instance_type="VERTS")
    build.box((1, 1, 1), (0, 0, 0), "Seed", material=build.material("Seed")).parent = points
    inner, outer = bpy.data.collections.new("Inner"), bpy.data.collections.new("Outer")
    for index in range(40):
        inner.objects.link(bpy.data.objects.new(f"Part {index:02}", bpy.data.objects["Box"].data))
    for index in range(3):
        outer.objects.link(copy := bpy.data.objects.new(f"Copy {index}", None))
        copy.instance_type, copy.location.x = "COLLECTION", index
        copy.instance_collection = bpy.data.collections.new("Middle") if index == 1 else inner
    bpy.data.collections["Middle"].objects.link(bpy.data.objects.new("Lone", bpy.data.objects["Ball"].data))
    build.link("Group", None, instance_type="COLLECTION", instance_collection=outer)
    live.read()
    return live


def test_other_objects_come_and_go_without_the_instances_being_listed(crowd, monkeypatch):
    listed, add = [], Lister._add
    monkeypatch.setattr(Lister, "_add", lambda *given: (listed.append(None), add(*given)))
    for edit in (
        lambda: build.box((1, 1, 1), (0, 0, 5), "New"),
        lambda: bpy.data.objects["New"].hide_set(True),
        lambda: bpy.data.objects.remove(bpy.data.objects["New"]),
    ):
        edit()
        listed.clear()
        found = content(crowd.read())
        assert 0 < len(listed) < 20
        assert found == content(SceneReader().read(bpy.context.evaluated_depsgraph_get()))


def test_edits_to_instances_end_as_a_fresh_read_does(crowd):
    random, objects, groups = np.random.default_rng(0), bpy.data.objects, bpy.data.collections

    def pick():
        return random.choice([objects[name] for name in ("Points", "Seed", "Group", "Copy 1", "Part 17", "Lone")])

    def relink():
        members = groups["Middle"].objects
        members.unlink(objects["Ball"]) if "Ball" in members else members.link(objects["Ball"])

    edits = [
        lambda: setattr(pick(), "location", random.normal(size=3)),
        lambda: setattr(pick(), "hide_viewport", random.random() < 0.3),
        lambda: setattr(pick(), "visible_shadow", random.random() < 0.5),
        lambda: objects[random.choice(["Points", "Group"])].hide_set(random.random() < 0.3),
        lambda: setattr(groups[random.choice(["Inner", "Middle"])], "instance_offset", random.normal(size=3)),
        lambda: setattr(objects["Ball"], "parent", objects["Points"] if random.random() < 0.5 else None),
        lambda: (mesh := objects["Points"].data, setattr(mesh.vertices[90].co, "z", random.random()), mesh.update()),
        lambda: setattr(bpy.data.materials["Seed"], "diffuse_color", random.random(4)),
        relink,
    ]
    for step in range(150):
        edits[chosen := random.integers(len(edits))]()
        objects["Box"].hide_set(step % 2 == 0)
        fresh = content(SceneReader().read(bpy.context.evaluated_depsgraph_get()))
        assert content(crowd.read()) == fresh, (step, chosen)


def test_an_image_that_is_reported_and_has_not_changed_changes_nothing(live):
    world = build.hdri("sunset").image
    material = shade(build.material("Paint"), lambda t: node(t, "Emission", {0: node(t, "TexImage", image=world)}))
    bpy.data.objects["Box"].data.materials.append(material)
    before, walks = live.read(), live.reader.counts["walks"]
    world.update_tag()
    after = live.read()
    assert live.reader.counts["walks"] > walks and (after.geometry, after.lights) == (before.geometry, before.lights)


def test_a_world_that_shows_the_camera_something_else_needs_no_render(scene, monkeypatch):
    def two_worlds(t):
        seen, lighting = (node(t, "Background", {0: color}) for color in ((0, 0, 1, 1), (1, 0, 0, 1)))
        return node(t, "MixShader", {0: node(t, "LightPath"), 1: lighting, 2: seen})

    build.world()
    shade(scene.world, two_worlds)
    monkeypatch.delattr("softshadow_addon.scene.world.Bake")
    snapshot = SceneReader().read(bpy.context.evaluated_depsgraph_get(), with_materials=True)
    assert (snapshot.world.color, snapshot.backdrop.color) == ((1, 0, 0), (0, 0, 1))

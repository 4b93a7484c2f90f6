"""What materials and settings do to casters and receivers, against Cycles on the file as it is."""

import math

import bpy
import numpy as np
import pytest

from softshadow_addon import api
from softshadow_addon.scene.color import save_picture
from tests.support import as_is, byte_image, light_of, node, shade
from tools import build


@pytest.fixture
def lit(stage):
    build.light("AREA", (-3, 1, 4), size=0.4, energy=300)
    return stage


def painted(make):
    return shade(build.material("Paint"), make)


def clear_by(share):
    return painted(
        lambda t: node(t, "MixShader", {0: share(t), 1: node(t, "BsdfDiffuse"), 2: node(t, "BsdfTransparent")})
    )


def card(material, height=1.2, **properties):
    return build.plane(2, (-1, 0, height), "Card", material=material, visible_camera=False, **properties)


def tinted_layers(_):
    for index, color in enumerate([(1, 0.5, 0.2, 1), (0.5, 0.9, 0.9, 1), (0.9, 0.9, 0.9, 1)]):
        card(painted(lambda t, color=color: node(t, "BsdfTransparent", {0: color})), 0.8 + 0.4 * index)
    bpy.context.scene.cycles.transparent_max_bounces = 2


def one_sided(_):
    material = clear_by(lambda t: node(t, "NewGeometry", out="Backfacing"))
    card(material)
    card(material, 0.6, rotation_euler=(math.pi, 0, 0.5), scale=(-1, 1, 1)).location.x = 1.2


def solid_shadows(_):
    card(material := clear_by(lambda t: 0.9))
    material.use_transparent_shadow = False


def by_instance(_):
    leaf = build.plane(0.7, material=clear_by(lambda t: node(t, "ObjectInfo", out="Random")), visible_camera=False)
    leaf.parent = build.mesh(
        "Points", [(x - 2, y - 1, 1) for x in range(3) for y in range(3)], [], instance_type="VERTS"
    )


def files(folder, *names):
    for index, name in enumerate(names):
        save_picture(folder / name, np.kron(np.eye(2 + 2 * index), np.ones((8, 8))))
    return bpy.data.images.load(str(folder / names[0]))


def udim(folder):
    image = files(folder, "a.1001.png", "a.1002.png")
    image.source = "TILED"
    image.reload()
    for corner in card(clear_by(lambda t: node(t, "TexImage", image=image))).data.uv_layers[0].data:
        corner.uv.x *= 2


def sequence(folder):
    (image := files(folder, "b_008.png", "b_009.png")).source = "SEQUENCE"
    material = clear_by(lambda t: node(t, "TexImage", image=image))
    user = material.node_tree.nodes["Image Texture"].image_user
    user.frame_duration, user.frame_offset = 2, 7
    card(material)
    bpy.context.scene.frame_set(2)


def curves(_):
    strands, random = bpy.data.hair_curves.new("Hair"), np.random.default_rng(0)
    strands.add_curves([4] * 300)
    along = np.linspace(0, 1, 4)[:, None]
    places = random.normal(size=(300, 1, 3)) * (0.4 * along) + [0.5, 0, 0] * along**2
    strands.attributes["position"].data.foreach_set("vector", places.ravel())
    strands.attributes.new("radius", "FLOAT", "POINT").data.foreach_set("value", np.full(1200, 0.006))
    build.link("Hair", strands, (-1, 0, 1.5), visible_camera=False)


def particles(_):
    scalp = build.plane(
        1, (-1, 0, 0.8), "Scalp", visible_camera=False, show_instancer_for_render=False, rotation_euler=(0.4, 0, 0)
    )
    settings = scalp.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count, settings.hair_length, settings.radius_scale = "HAIR", 30, 0.8, 0.02
    settings.child_type, settings.rendered_child_count = "SIMPLE", 5


def displaced(_):
    material = build.material("Lumps")
    t, material.displacement_method = material.node_tree, "DISPLACEMENT"
    offset = node(t, "Displacement", {"Height": node(t, "TexNoise", {"Scale": 2, "Detail": 0}), "Scale": 1.5})
    t.links.new(offset, t.get_output_node("ALL").inputs["Displacement"])
    build.ball(1, (-0.5, 0, 1.2), material=material, scale=(0.8, 0.8, 0.8))


def multires(_):
    block = build.box((2, 2, 2), (-0.5, 0, 1.2))
    modifier = block.modifiers.new("Multires", "MULTIRES")
    with bpy.context.temp_override(object=block):
        for _level in range(3):
            bpy.ops.object.multires_subdivide(modifier=modifier.name, mode="CATMULL_CLARK")
    modifier.levels = 0


def translucent(_):
    both = {0: 0.3, 1: "BsdfDiffuse", 2: "BsdfTranslucent"}
    material = painted(lambda t: node(t, "MixShader", {k: node(t, v) if k else v for k, v in both.items()}))
    build.plane(2, (0, 0, 1.1), "Leaf", material=material, rotation_euler=(1.2, 0, 0.6))


def bumps(_):
    def make(t):
        height = node(t, "TexWave", {0: node(t, "TexCoord", out="Object"), "Scale": 0.15})
        return node(t, "BsdfDiffuse", {"Normal": node(t, "Bump", {"Height": height, "Distance": 0.35})})

    bpy.data.objects["Floor"].data.materials.append(painted(make))


def shading_offset(_):
    ball = build.ball(1.3, (0, 0, 1.4), sides=32)
    if hasattr(ball, "shadow_terminator_shading_offset"):
        ball.shadow_terminator_shading_offset = 0.5
    else:
        ball.cycles.shadow_terminator_offset = 0.5


def transparent_layer(_):
    build.plane(2.5, (0, -0.5, 1), "Veil", material=clear_by(lambda t: 0.7))


CASES = [one_sided, solid_shadows, by_instance, udim, sequence, curves, particles, multires, shading_offset]
CASES += [
    pytest.param(each, marks=pytest.mark.backend)
    for each in (tinted_layers, displaced, translucent, bumps, transparent_layer)
]


@pytest.mark.parametrize("make", CASES)
def test_it_is_as_in_cycles(lit, make, tmp_path):
    make(tmp_path)
    notes = []
    light = api.render(render_pass="light", samples=128, on_note=notes.append)
    truth = as_is(64)
    assert not notes and truth.error(light) < math.hypot(0.012, truth.noise)
    for obj in [each for each in lit.objects if each.name not in ("Key", "Camera", "Floor")]:
        bpy.data.objects.remove(obj)
    bpy.data.objects["Floor"].data.materials.clear()
    assert truth.error(light_of(final=False)) > 0.024  # It shows.


def test_a_draft_shows_cut_outs_from_the_same_nodes(lit):
    one_sided(None)
    light = light_of(final=False)
    assert as_is(32).error(light) < 0.04


def test_a_transparent_over_nothing_is_seen(scene):
    build.plane(2, material=clear_by(lambda t: 0.7))
    build.camera((0, 0, 5))
    build.light("SUN", (0, 0, 5), energy=math.pi)
    assert api.render(alpha=True, samples=2)[36, 64] == pytest.approx((0.24, 0.24, 0.24, 0.3), rel=0.01)


def test_pictures_shrink_with_a_note_before_the_budget_is_passed(lit):
    image = byte_image("Large", np.kron(np.eye(2), np.ones((1024, 1024))))
    card(clear_by(lambda t: node(t, "TexImage", image=image)))
    notes, options = [], {"render_pass": "shadow", "samples": 8}
    small = api.render(memory=48, on_note=notes.append, **options)
    assert notes == ["Large: shrunk to 1/2 of its size, to fit the GPU memory budget"]
    assert np.abs(small - api.render(**options)).mean() < 0.001

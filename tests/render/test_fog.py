"""Volumes in the world and in meshes, against Cycles and closed forms."""

import bpy
import numpy as np
import pytest

from softshadow_addon import api, oidn
from softshadow_addon.constants import MAX_MEDIA
from softshadow_addon.geometry.voxels import occupancy
from softshadow_addon.render.composite import Style
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.cycles import render_to_array, use_cycles_in_full
from softshadow_addon.scene.reader import SceneReader
from softshadow_addon.settings import Settings
from tests.scene.test_ies import SYMMETRIES
from tests.support import (
    assert_film_and_draft_like_cycles,
    combined,
    matte,
    needs,
    node,
    notes_of,
    on_gpu,
    principled,
    rms,
    shade,
)
from tools import build, finishes

GREY = (0.3, 0.3, 0.3, 1)


def fill(owner, make):
    owner.node_tree.links.new(make(owner.node_tree), owner.node_tree.get_output_node("ALL").inputs["Volume"])
    return owner


def filling(make):
    """Returns a material without a surface."""
    material = build.material("Fog")
    material.node_tree.nodes.remove(material.node_tree.nodes["Principled BSDF"])
    return fill(material, make)


def scatter(density=0.08, **inputs):
    return lambda t: node(t, "VolumeScatter", {"Density": density(t) if callable(density) else density, **inputs})


def haze(make=None):
    build.world((0, 0, 0))
    fill(bpy.context.scene.world, make or scatter())


def bank(make=None, size=(7, 5, 4.2)):
    """The camera is outside it."""
    return build.box(size, (0, 0.5, size[2] / 2 - 0.1), "Fog", material=filling(make or scatter(0.15)))


def spot(**settings):
    settings = {"energy": 1500, "spot_size": 0.7, "shadow_soft_size": 0.08} | settings
    return build.light("SPOT", (-2.2, 0.5, 3.8), (0.6, 0, 0), **settings)


@pytest.fixture
def hall(scene):
    """A dark floor, and a bar in the spot's way."""
    scene.render.resolution_x, scene.render.resolution_y = 96, 64
    build.plane(14, material=matte(GREY))
    build.box((0.25, 3, 0.25), (-1.2, 0.3, 2.4), "Bar", material=matte(GREY))
    build.camera((0, -7, 1.8), (0, 0, 1.6), lens=35)
    return scene


def beam():
    haze(scatter(Anisotropy=0.5, Color=(0.5, 0.7, 1, 1))), spot()


def sunbeams():
    bank(), build.light("SUN", (-2, 2, 4), energy=4, angle=0.05)
    build.box((2, 4, 0.1), (-0.5, 1.5, 3.2), "Roof", material=matte(GREY))


def absorbing():
    bank(lambda t: node(t, "VolumeAbsorption", {"Color": (0.9, 0.5, 0.1, 1), "Density": 0.4}), (4, 3, 3)), spot()
    build.world((0.3, 0.3, 0.3))


def tinted():
    inputs = {"Color": (0.8, 0.6, 0.4, 1), "Density": 0.3, "Absorption Color": (0.1, 0.5, 0.9, 1), "Anisotropy": -0.3}
    bank(lambda t: node(t, "VolumePrincipled", inputs)), build.light("POINT", (1, 0, 2), energy=300)


def glowing():
    inputs = {"Density": 0.3, "Emission Strength": 0.1, "Emission Color": (0.1, 0.4, 1, 1), "Blackbody Intensity": 0.3}
    bank(lambda t: node(t, "VolumePrincipled", inputs | {"Temperature": 1400}), (3, 3, 2)), spot()


def ground_fog():
    def density(t):
        place = node(t, "NewGeometry")
        ramp = node(t, "MapRange", {0: node(t, "SeparateXYZ", {0: place}, 2), 2: 1.5, 3: 1.5, 4: 0.0})
        clumps = node(t, "MapRange", {0: node(t, "TexNoise", {0: place, "Scale": 0.8}), 1: 0.4, 2: 0.7})
        return node(t, "Math", {0: ramp, 1: clumps}, operation="MULTIPLY")

    bank(scatter(density)), build.light("AREA", (0, 0, 5), size=2, energy=500)


def cloud():
    """Generated coordinates shape it."""

    def density(t):
        middle = node(t, "Mapping", {0: node(t, "TexCoord"), "Location": (-1, -1, -1), "Scale": (2, 2, 2)})
        return node(t, "TexGradient", {0: middle}, 1, gradient_type="SPHERICAL")

    bank(scatter(density), (5, 3, 3)).rotation_euler.z = 0.4
    spot(spot_size=1.4)


def shaped():
    ring = [(1.4 + 0.55 * np.cos(a), 0.55 * np.sin(a)) for a in np.linspace(0, 2 * np.pi, 17)]
    build.lathe("Ring", ring, (0.5, 0, 2.1), material=filling(scatter(1.0)), rotation_euler=(1.2, 0, 0))
    spot(spot_size=2.0)


def overlapping():
    haze(scatter(0.03)), bank(scatter(0.4, Color=(1, 0.4, 0.2, 1)), (2, 2, 2)), spot()


def sky():
    bank(scatter(0.3), (4, 4, 3)), build.hdri("sunset")


def softbox():
    haze(), build.plane(1, (-1, 0, 3.2), "Panel", material=finishes.emissive("Panel", (1, 0.6, 0.3), 30))


def gobo():
    def blinds(t):
        return node(t, "Emission", {0: node(t, "TexChecker", {0: node(t, "TexCoord", out="Normal"), "Scale": 4})})

    haze(), shade(spot(shadow_soft_size=0.01).data, blinds)


def profile():
    (text := bpy.data.texts.new("Profile")).write(SYMMETRIES["round"])
    lamp = build.light("POINT", (1, 0, 3), (1, 0, 0), energy=60, shadow_soft_size=0.02)
    haze(), shade(lamp.data, lambda t: node(t, "Emission", {1: node(t, "TexIES", ies=text)}))


def mirrored():
    bpy.data.objects["Floor"].data.materials[0] = principled(Metallic=1, Roughness=0.02)
    haze(), build.light("SPOT", (-3, 2, 1), (3, 2, 1.5), energy=2500, spot_size=0.4)


def unscattered():
    haze(), spot()
    build.light("POINT", (2, 0, 2), name="Fill", energy=300).visible_volume_scatter = False


def linked():
    bank(), spot()
    lamp = build.light("POINT", (2, 0, 2), name="Fill", energy=300)
    (lit := bpy.data.collections.new("Lit")).objects.link(bpy.data.objects["Floor"])
    lamp.light_linking.receiver_collection = lit


def for_the_camera():
    def make(t):
        return node(t, "MixShader", {0: node(t, "LightPath"), 2: scatter(0.3)(t)})

    bank(make), spot()


def behind_a_surface():
    material = fill(principled(Alpha=0.2), scatter(0.6))
    build.box((2, 2, 2), (0, 0, 1.1), material=material), spot()


def coefficients():
    inputs = {"Scatter Coefficients": (0.1, 0.2, 0.3), "Absorption Coefficients": (0.2, 0.05, 0.0)}
    bank(lambda t: node(t, "VolumeCoefficients", inputs | {"Emission Coefficients": (0.01, 0, 0)})), spot()


CASES = [
    beam,
    sunbeams,
    absorbing,
    tinted,
    glowing,
    ground_fog,
    cloud,
    shaped,
    overlapping,
    sky,
    softbox,
    gobo,
    profile,
]
CASES += [mirrored, unscattered, linked, for_the_camera, behind_a_surface]
CASES += [pytest.param(coefficients, marks=needs(hasattr(bpy.types, "ShaderNodeVolumeCoefficients"), "such node"))]


@pytest.mark.parametrize("case", CASES)
def test_fog_is_as_in_cycles(hall, case):
    """A draft blurs the beams that a mirror shows, and has one surface in front of the fog."""
    case()
    assert_film_and_draft_like_cycles(0.025, {mirrored: 0.085, behind_a_surface: 0.06}.get(case, 0.04))


@pytest.mark.backend
@pytest.mark.parametrize("quality", ["draft", "final"])
def test_a_ray_past_a_point_lamp_has_the_closed_form_of_single_scattering(scene, quality, monkeypatch):
    """The fog is too thin to dim anything, so the integral of one over the squared distance is an arc tangent."""
    monkeypatch.setenv(oidn.SWITCH, "1")
    scene.render.resolution_x = scene.render.resolution_y = 64
    build.camera((0, -3, 0), type="ORTHO", ortho_scale=4, clip_start=1e-3)
    build.light("POINT", (0, 0, 0), energy=1e4, shadow_soft_size=0)
    build.box((8, 8, 8), (0, 0, 0), material=filling(scatter(1e-4, Color=(1, 1, 1, 1))))
    build.plane(1, (0, 9, 9))
    height = np.hypot(*(np.mgrid[:64, :64] - 31.5)) / 16
    expected = 1e4 / (4 * np.pi) * 1e-4 / (4 * np.pi) * (np.arctan(3 / height) + np.arctan(4 / height)) / height
    assert rms((combined(quality=quality)[..., 1] / expected - 1)[height > 0.5]) < 0.02


def test_on_a_transparent_film_it_has_cycles_alpha(hall):
    bank(size=(4, 4, 4)), spot()
    hall.render.film_transparent = True
    ours = [combined(quality=each, alpha=True)[..., 3] for each in ("draft", "final")]
    use_cycles_in_full(hall, (96, 64), 256)
    hall.render.film_transparent = True
    truth = render_to_array(hall)[..., 3]
    assert 0.2 < truth[20, 48] < 0.8 and all(np.abs(each - truth).mean() < 0.02 for each in ours)


def test_a_viewport_shows_the_fog_of_a_box_that_it_draws_as_wires(hall):
    fog, _ = bank(), spot()
    fog.display_type = "WIRE"
    snapshot = SceneReader().read(bpy.context.evaluated_depsgraph_get(), with_materials=True)

    def work(device, _, view):
        (renderer := Renderer(device)).update(snapshot, view, Settings())
        return renderer.picture(Style()).read()[40:, :, :3].mean()

    assert on_gpu(work) == pytest.approx(combined(quality="draft")[:24].mean(), rel=0.1)


def test_tiles_have_the_fog_of_the_whole_picture(hall):
    beam()
    whole, tiled = (combined(quality="draft", size=(640, 360), memory=each) for each in (4000, 96))
    assert np.abs(tiled - whole).mean() < 0.01 * whole.mean()


def test_a_grid_holds_the_share_of_each_voxel_that_is_inside(scene):
    ball = build.ball(0.4, (0, 0, 0), sides=96).data
    corners = np.array([[ball.vertices[x].co[:] for x in face.vertices] for face in ball.loop_triangles])
    distance = np.linalg.norm((np.mgrid[:32, :32, :32].T + 0.5) / 32 - 0.5, axis=-1)
    inside = occupancy(corners + 0.5, 32)
    assert inside.mean() == pytest.approx(4 / 3 * np.pi * 0.4**3, rel=0.01)
    assert inside[distance < 0.36].min() > 0.999 and inside[distance > 0.44].max() < 1e-3


def test_what_is_left_out_of_it_is_named_by_object(hall):
    spot()
    for index in range(MAX_MEDIA + 1):
        build.box((1, 1, 2 - index / 10), (index, 0, 1), f"Bank {index}", material=filling(scatter()))
    build.plane(1, (0, 0, 1), "Sheet", material=filling(scatter()))
    build.link("Smoke", bpy.data.volumes.new("Smoke"))
    build.box((1, 1, 1), (0, 2, 1), "Domain", material=filling(scatter())).modifiers.new(
        "Gas", "FLUID"
    ).fluid_type = "DOMAIN"
    hall.cycles.volume_bounces = 2
    found = dict(line.split(": ", 1) for line in notes_of().splitlines())
    assert found.keys() == {f"Bank {MAX_MEDIA}", "Sheet", "Smoke", "Domain", hall.name}
    assert "hole" in found["Sheet"] and "Volume bounces" in found[hall.name]
    api.render(render_pass="light", quality="draft", size=(16, 9), on_note=(direct := []).append)
    assert "Bank 0: volume left out" in direct

"""Principled Hair, against Cycles."""

import bpy
import pytest

from tests.support import assert_film_and_draft_like_cycles, matte, node, notes_of, shade
from tools import build


def hair(parametrization="MELANIN", model="CHIANG", **inputs):
    def make(tree):
        given = {name.replace("_", " "): each(tree) if callable(each) else each for name, each in inputs.items()}
        return node(tree, "BsdfHairPrincipled", given, parametrization=parametrization, model=model)

    return shade(build.material("Hair"), make)


@pytest.fixture
def scalp(scene):
    """A key from the front, and a rim from behind."""
    scene.render.resolution_x = scene.render.resolution_y = 64
    build.light("AREA", (-3, -3, 2), energy=150, size=1)
    build.light("AREA", (1.5, 4, 1.5), name="Rim", energy=250, size=0.5)
    build.camera((0, -4, 0), (0, 0, -0.1), lens=60)
    return build.ball(0.5, (0, 0, 0), material=matte((0.3, 0.2, 0.15, 1)))


def by_strand(t):
    tips = node(t, "HairInfo", out="Intercept")
    return node(t, "CombineColor", {0: tips, 1: node(t, "HairInfo", out="Random"), 2: 0.2})


MATERIALS = {
    "blond": lambda: hair(Melanin=0.2, Melanin_Redness=0.4),
    "dark": lambda: hair(Melanin=0.9, Roughness=0.15, Coat=0.5),
    "dyed": lambda: hair(Melanin=0.1, Tint=(0.1, 0.3, 0.9, 1), Random_Color=0.5, Random_Roughness=0.5),
    "absorption": lambda: hair("ABSORPTION", Absorption_Coefficient=(0.2, 0.6, 2.0), Radial_Roughness=0.7),
    "colour": lambda: hair("COLOR", Color=(0.7, 0.15, 0.05, 1), Offset=0.1, IOR=1.8),
    "by strand": lambda: hair("COLOR", Color=by_strand),
}


@pytest.mark.parametrize("name", MATERIALS)
def test_it_has_its_colour_its_highlights_and_its_glow(scalp, name):
    build.fur(0.5, 0.45, (0, 0, 0), MATERIALS[name]())
    assert_film_and_draft_like_cycles(0.08 if name == "dark" else 0.035, 0.12)


def test_particles_are_hair_too(scalp):
    scalp.data.materials.append(MATERIALS["blond"]())
    settings = scalp.modifiers.new("Fur", "PARTICLE_SYSTEM").particle_system.settings
    settings.type, settings.count, settings.hair_length, settings.material = "HAIR", 3000, 0.45, 2
    settings.radius_scale, settings.tip_radius = 0.015, 0.5
    assert_film_and_draft_like_cycles(0.035, 0.12)


def test_what_is_not_matched_is_named(scalp):
    build.fur(0.5, 0.45, (0, 0, 0), hair(model="HUANG"), 30)
    bpy.data.objects["Ball"].data.materials[0] = hair()
    found = dict(line.split(": ", 1) for line in notes_of().splitlines())
    assert "Huang" in found["Fur"] and "no strands" in found["Ball"]

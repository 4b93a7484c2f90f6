"""Textured materials, of the kinds that artists' files have. They follow the world's space, so need no UV maps."""

from typing import Any

import bpy
import numpy as np

from .build import Point, feed, material


def plain(name: str, color: Point, **inputs: Any) -> Any:
    """`inputs` are Principled's, with underscores for spaces."""
    result = material(name, color)
    for key, value in inputs.items():
        _input(result, key.replace("_", " ")).default_value = value
    return result


def emissive(name: str, color: Point, strength: float) -> Any:
    return plain(name, (0, 0, 0), Emission_Color=(*color, 1), Emission_Strength=strength)


def mottled(name: str, dark: Point, light: Point, scale: Point = (6, 6, 6), **inputs: Any) -> Any:
    """Stone or cloth, or with an uneven scale wood."""
    result = plain(name, light, **inputs)
    ramp = feed(_input(result), "ShaderNodeValToRGB")
    for stop, color, position in zip(ramp.color_ramp.elements, (dark, light), (0.3, 0.7), strict=True):
        stop.color, stop.position = (*color, 1), position
    noise = _placed(feed(ramp.inputs[0], "ShaderNodeTexNoise"), scale)
    noise.inputs["Scale"].default_value, noise.inputs["Detail"].default_value = 1, 1
    return result


def boards(name: str, dark: Point, light: Point, scale: Point = (0.4, 1.6, 1), **inputs: Any) -> Any:
    result = plain(name, light, **inputs)
    bricks = _placed(feed(_input(result), "ShaderNodeTexBrick"), scale)
    values = {"Color1": (*dark, 1), "Color2": (*light, 1), "Mortar": (0.03, 0.02, 0.01, 1), "Mortar Size": 0.003}
    for key, value in (values | {"Scale": 1}).items():
        bricks.inputs[key].default_value = value
    return result


def patterned(name: str, colors: list[Point], scale: float, turn: Point = (0, 0, 0), **inputs: Any) -> Any:
    """A packed image of diamonds, which repeats."""
    x, y = np.abs(np.mgrid[-1:1:128j, -1:1:128j])
    texels = np.ones((128, 128, 4), np.float32)
    texels[..., :3] = np.array(colors)[((x + y) * 3.5).astype(int) % len(colors)] ** (1 / 2.2)
    image = bpy.data.images.new(name, 128, 128)
    image.pixels.foreach_set(texels.ravel())
    image.pack()
    result = plain(name, colors[0], **inputs)
    _placed(feed(_input(result), "ShaderNodeTexImage", image=image), (scale,) * 3, turn)
    return result


def _input(material: Any, name: str = "Base Color") -> Any:
    return material.node_tree.nodes["Principled BSDF"].inputs[name]


def _placed(texture: Any, scale: Point, turn: Point = (0, 0, 0)) -> Any:
    mapping = feed(texture.inputs["Vector"], "ShaderNodeMapping")
    mapping.inputs["Scale"].default_value, mapping.inputs["Rotation"].default_value = scale, turn
    feed(mapping.inputs["Vector"], "ShaderNodeNewGeometry", "Position")
    return texture

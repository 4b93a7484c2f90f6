"""What a material means for shadows: how opaque it is, and what of it the preview leaves out."""

from typing import Any

import bpy

from . import images
from .nodes import Source, output_of, unwrap_mappings, upstream
from .snapshot import Cutout, Opacity, Surface, vec3

CUTOUT_RESOLUTION = 2048  # texels: as fine as the largest shadow map


class Unreadable(Exception):
    """A node that only Cycles can evaluate."""


class MaterialReader:
    """Keeps the cut-outs' pixels between reads."""

    def __init__(self) -> None:
        self._cutouts: dict[Any, Cutout] = {}

    def forget_images(self) -> None:
        self._cutouts.clear()

    def read(self, material: bpy.types.Material | None) -> Surface:
        if material is None:
            return Surface()
        color, closure = vec3(material.diffuse_color), output_of(material)
        if closure is None:
            return Surface(color)
        omitted = _omitted(material, closure)
        if closure.node is None and "volume" in omitted:
            return Surface(color, Opacity(0), Opacity(0), omitted)
        try:
            return Surface(color, self._opacity(closure, "Camera"), self._opacity(closure, "Shadow"), omitted)
        except Unreadable as cause:
            return Surface(color, omitted=(*omitted, f"transparency ({cause})"))

    def _opacity(self, closure: Source, ray: str) -> Opacity:
        if closure.type == "BSDF_TRANSPARENT":
            return _blend(Opacity(1), Opacity(0), self._value(closure.input("Color"), ray))
        if closure.type == "BSDF_PRINCIPLED":
            return self._value(closure.input("Alpha"), ray)
        if closure.type not in ("MIX_SHADER", "ADD_SHADER"):
            return Opacity()
        first, second = (self._opacity(closure.input(index), ray) for index in (-2, -1))
        if closure.type == "ADD_SHADER":
            return _sum(_sum(first, second), Opacity(-1))  # What each lets through adds up.
        return first if first == second else _blend(first, second, self._value(closure.input(0), ray))

    def _value(self, source: Source, ray: str) -> Opacity:
        """A number in the node tree, as a linear function of at most one image."""
        if (number := source.number()) is not None:
            return Opacity(number)
        if source.type == "LIGHT_PATH" and source.output.startswith("Is "):
            return Opacity(float(source.output == f"Is {ray} Ray"))
        if source.type == "TEX_IMAGE":
            return Opacity(0, 1, self._cutout(source))
        if source.type == "INVERT":
            value = self._value(source.input("Color"), ray)
            return _blend(value, _blend(Opacity(1), Opacity(0), value), self._value(source.input(0), ray))
        if source.type == "MATH":
            return self._math(source.node.operation, *(self._value(source.input(index), ray) for index in (0, 1)))
        raise Unreadable(f"{source.node.bl_label} node" if source.node else "an empty socket")

    def _math(self, operation: str, a: Opacity, b: Opacity) -> Opacity:
        if operation in ("ADD", "SUBTRACT"):
            return _sum(a, _product(b, Opacity(1 if operation == "ADD" else -1)))
        if operation == "MULTIPLY":
            return _product(a, b)
        if operation in ("MAXIMUM", "MINIMUM") and a.cutout is None and b.cutout is None:
            return Opacity((max if operation == "MAXIMUM" else min)(a.constant, b.constant))
        if operation == "ROUND":
            operation, b = "GREATER_THAN", Opacity(0.5)
        if operation in ("GREATER_THAN", "LESS_THAN") and b.cutout is None:  # glTF's alpha clip
            above = self._above(a, b.constant)
            return above if operation == "GREATER_THAN" else _blend(Opacity(1), Opacity(0), above)
        raise Unreadable("Math node")

    def _above(self, value: Opacity, threshold: float) -> Opacity:
        if (cutout := value.cutout) is None:
            return Opacity(float(value.constant > threshold))
        if (key := (value, threshold)) not in self._cutouts:
            above = (value.constant + value.factor * cutout.values > threshold).astype("f4")
            self._cutouts[key] = Cutout(above, cutout.transform, cutout.uv_map, cutout.extension, cutout.smooth)
        return Opacity(0, 1, self._cutouts[key])

    def _cutout(self, texture: Source) -> Cutout:
        node = texture.node
        if images.is_missing(node.image):
            raise Unreadable(f"image {node.image.name} is missing" if node.image else "no image")
        coordinates, matrix = unwrap_mappings(texture.input("Vector"))
        if node.projection != "FLAT" or (coordinates.node and coordinates.output != "UV"):
            raise Unreadable("an image that is not mapped by UV")
        uv_map = coordinates.node.uv_map if coordinates.type == "UVMAP" else ""
        channel = "ALPHA" if texture.output == "Alpha" else "GREY"
        mapping = (uv_map, node.extension, node.interpolation != "Closest")
        pixels = (images.identity(node.image), channel)
        transform = matrix[:2, [0, 1, 3]]
        known = self._cutouts.get(pixels)
        if (
            known is None
            or (known.uv_map, known.extension, known.smooth) != mapping
            or (known.transform != transform).any()
        ):
            values = known.values if known else images.read_image(node.image, CUTOUT_RESOLUTION, channel)
            self._cutouts[pixels] = Cutout(values, transform, *mapping)
        return self._cutouts[pixels]


def _sum(a: Opacity, b: Opacity) -> Opacity:
    if a.cutout and b.cutout and a.cutout is not b.cutout:
        raise Unreadable("two images")
    factor = a.factor + b.factor
    return Opacity(a.constant + b.constant, factor, (a.cutout or b.cutout) if factor else None)


def _product(a: Opacity, b: Opacity) -> Opacity:
    if a.cutout and b.cutout:
        raise Unreadable("two images")
    factor = a.factor * b.constant + b.factor * a.constant
    return Opacity(a.constant * b.constant, factor, (a.cutout or b.cutout) if factor else None)


def _blend(a: Opacity, b: Opacity, share: Opacity) -> Opacity:
    if share.cutout is None and not 0 < share.constant < 1:
        return b if share.constant >= 1 else a
    return _sum(a, _product(_sum(b, _product(a, Opacity(-1))), share))


def _omitted(material: bpy.types.Material, closure: Source) -> tuple[str, ...]:
    def used(node: Source, name: str) -> bool:
        color = node.input(name).color()
        return color is None or bool(color.any())

    omitted = set()
    for each in upstream(closure):
        principled = each.type == "BSDF_PRINCIPLED"
        if each.type == "EMISSION" or (principled and used(each, "Emission Strength") and used(each, "Emission Color")):
            omitted.add("emission")
        if each.type in ("BSDF_GLASS", "BSDF_REFRACTION") or (principled and used(each, "Transmission Weight")):
            omitted.add("glass")
    if (volume := output_of(material, "Volume")) and volume.node:
        omitted.add("volume")
    if material.displacement_method != "BUMP" and (height := output_of(material, "Displacement")) and height.node:
        omitted.add("displacement")
    return tuple(sorted(omitted))

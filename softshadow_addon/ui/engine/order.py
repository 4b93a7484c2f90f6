"""One view's passes as plain data, and the steps that draw them. Those read nothing of the file's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import bpy

from ...errors import WrongGpu
from ...health import self_test
from ...render.data_passes import DataOptions
from ...render.still import Still
from ...render.tiles import in_tiles
from ...scene.snapshot import Array, Note, Snapshot, View
from ...settings import Settings
from ...steps import Steps, as_part
from .render_cache import cache


@dataclass(frozen=True)
class Order:
    snapshot: Snapshot
    view: View
    settings: Settings
    is_final: bool
    is_opaque: bool
    budget: int
    parts: Sequence[Snapshot]  # They share the lights among them, and the first ones are the light groups'.
    group_count: int
    data_fields: Sequence[str]  # They are fields of `DataPasses`.
    data_options: DataOptions
    with_materials: Snapshot  # The data passes are of it.


def draw(order: Order) -> Steps[tuple[list[Array], list[Note], str]]:
    """Returns the pictures, the notes, and what the self-test found wrong."""
    device, snapshot, wrong = cache.device(order.budget), order.snapshot, ""
    for wrong in self_test.steps(device, order.settings.method, snapshot.has_materials):
        if wrong and bpy.app.background:
            raise WrongGpu(f"{wrong}. Set the variable {self_test.SKIP} to go on")
        yield 0
    cache.keep(device, snapshot)
    still = Still(device, snapshot, order.view, order.settings, order.is_final, cache.tracers)

    def read_light(part: Still) -> Steps[list[Array]]:
        whole = 1 / (1 + len(order.parts))  # Each part takes about as long as the picture, and its passes far less.
        picture = part.combined if snapshot.has_materials else part.preview
        found = [(yield from as_part(picture(order.is_opaque), 0, 0.8 * whole))]
        if snapshot.has_materials:
            found += yield from as_part(part.diffuse(), 0.8 * whole, 0.1 * whole)
        shadow = yield from as_part(part.shadow(smooth=True), 0.9 * whole, 0.1 * whole)
        found.append(shadow[..., None].repeat(3, 2))
        if order.parts:
            parts = yield from as_part(part.parts(order.parts, found[0], order.is_opaque), whole, 1 - whole)
            found += parts[: order.group_count]
        return found

    def read_data(part: Still) -> Steps[list[Array]]:
        yield 1
        found = part.data(order.data_options)
        return [getattr(found, field) for field in order.data_fields]

    pictures, notes = yield from in_tiles(still, read_light)
    if order.data_fields:
        data, _ = yield from in_tiles(replace(still, snapshot=order.with_materials), read_data)
        pictures = [*pictures, *data]
    return list(pictures), notes, wrong

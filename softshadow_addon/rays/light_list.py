"""All lights in one table, for paths. glsl/lib/light_list_lib.glsl has the layout."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..constants import FIRST_LAMP, LIGHT_LIST_TEXELS, MAX_CANDIDATES, MAX_HIT_LAMPS, ROLE_LAMP
from ..geometry.emitters import point_rows
from ..geometry.receivers import Receivers
from ..gfx.emitters import few_points, is_dark
from ..gfx.lights import light_rows
from ..gfx.meshes import GpuScene
from ..gfx.program import Inputs
from ..gfx.specular_tables import sky_texture
from ..gfx.textures import Texture
from ..scene.snapshot import Array, Light, Links
from .rooms import Room
from .sky import sky_inputs


@dataclass(frozen=True)
class LightList:
    defines: list[str]
    inputs: Inputs
    roles: tuple[int, ...]  # Its shader runs programs in these roles.
    ids: dict[int, str]  # It has the id of the light at each place. The first world stands for both.


class _Table:
    def __init__(self, scene: GpuScene, count: int) -> None:
        self.scene, self.rows = scene, np.zeros((count, LIGHT_LIST_TEXELS, 4))
        self.rows[:, 7, 2:], self.rows[:, 8, 0] = -1, -1
        self.parts, self.masks = [self.rows.reshape(-1, 4)], dict[Links, int]()

    def append(self, values: Array) -> int:
        """Returns the first texel of these values, of which each texel holds four."""
        self.parts.append(np.pad(values.ravel(), (0, -values.size % 4)).reshape(-1, 4))
        return sum(map(len, self.parts[:-1]))

    def fill(self, index: int, light: Light, is_hit: bool) -> None:
        row = self.rows[index]
        row[:6], row[6] = light_rows(light), (*light.color, light.casts_shadow)
        row[7, 2:] = [self._mask(each) if each else -1 for each in (light.receivers, light.blockers)]
        row[8, 2:] = light.max_bounces, light.rays
        # A ray that hits a light is stopped by all that it sees, and a shadow ray may not be.
        row[9, 1] = is_hit and light.casts_shadow and not light.blockers
        if light.emitter and (points := few_points(self.scene, light.emitter)):
            row[7, :2], row[9, 0] = (self.append(point_rows(points)), len(points.area)), points.area.sum()
        if light.graph:
            row[8, :2] = self.scene.ray_materials.address(light.graph)

    def _mask(self, links: Links) -> int:
        if links not in self.masks:
            self.masks[links] = self.append(self.scene.admitted(links))
        return self.masks[links]


def light_list(
    scene: GpuScene,
    lights: Sequence[Light],
    room: Room | None = None,
    receivers: Receivers | None = None,
    cache: Texture | None = None,
    others: Sequence[Light] | None = None,
    shares: Sequence[Sequence[Light]] | None = None,
) -> LightList:
    """Returns what glsl/rays/lights_lib.glsl needs. Among many lamps, those are picked more often that give the
    `receivers` more light. Given the `others`, whose emission is left out, it also tells each instance's light.

    Emission that is part of no light counts only if one of the `shares` is empty.
    """
    finds_emitters, others = others is not None, [x for x in others or () if x.emitter]
    shining = [x for x in lights if any(x.color) and not is_dark(scene, x)]
    worlds, lamps = {x.copy: x for x in shining if x.environment}, [x for x in shining if not x.environment]
    weights = np.ones(len(lamps))
    if receivers and len(lamps) > MAX_CANDIDATES:
        weights = np.sqrt([exposure(lamp, scene, receivers) for lamp in lamps]) + 1e-30
    is_hit = np.array([x.is_hit and not x.emitter and max(x.half_size) > 0 for x in lamps], bool)
    order, hit_count = np.lexsort((-weights, ~is_hit)), min(int(is_hit.sum()), MAX_HIT_LAMPS)
    places = FIRST_LAMP + np.argsort(order)

    table = _Table(scene, FIRST_LAMP + len(lamps))
    for place, light in (*worlds.items(), *zip(places.tolist(), lamps, strict=True)):
        table.fill(place, light, place < FIRST_LAMP + hit_count or light.emitter is not None)
    table.rows[:FIRST_LAMP, 9, 2] = next((at for at, x in enumerate(shares or ()) if set(x) & set(worlds.values())), 0)
    share_of = {light: index for index, share in enumerate(shares or ()) for light in share}
    table.rows[places, 9, 2] = [share_of.get(lamp, 0) for lamp in lamps]
    copies = np.ceil(2 * len(lamps) * weights / weights.sum()).astype(np.int64) if np.ptp([*weights, 1]) else 1
    picks = np.c_[places, np.ones(len(lamps)) / copies, np.zeros((len(lamps), 2))].repeat(copies, 0)

    defines, inputs = sky_inputs(scene, worlds[0], room) if 0 in worlds else ([], {})
    inputs["picks"], tints, owners = (table.append(picks), len(picks)), 0, 0
    if finds_emitters:
        exposed = [scene.tints.get(key, (1, 1, 1)) for key in scene.ray_materials.tint_keys]
        tints = table.append(np.c_[exposed, np.zeros(len(exposed))] * scene.geometry.exposure)
    if others or (finds_emitters and any(light.emitter for light in lights)):
        place_of, owner = dict(zip(lamps, places, strict=True)), np.zeros(len(scene.geometry.model))
        for light in (*others, *lights):
            owner[light.emitter.instances if light.emitter else []] = place_of.get(light, -1)
        owners, defines = table.append(owner[scene.layout.instance]), [*defines, "EMITTERS"]
    glows = table.append(scene.instance_glows) if finds_emitters and scene.glows else 0
    if cache:
        inputs["cache"] = cache
    if 1 in worlds and worlds[1].environment:
        inputs["reflected_sky"] = sky_texture(scene.device, worlds[1].environment)
    has_graphs = any(lamp.graph for lamp in lamps)
    switches = {"SKY": 0 in worlds, "REFLECTED_SKY": 1 in worlds, "LINKED": table.masks, "CACHE": cache}
    switches |= {"MESHES": any(lamp.emitter for lamp in lamps), "LAMP_GRAPH": has_graphs, "GLOWS": glows}
    inputs["lamps"] = scene.device.pool.table(np.concatenate(table.parts))
    inputs["hit_lists"] = hit_count, tints, owners, glows
    inputs["unlisted_share"] = next((index for index, share in enumerate(shares or ()) if not share), -1)
    ids = dict(zip(places.tolist(), (lamp.id for lamp in lamps), strict=True)) | ({0: ""} if worlds else {})
    defines = defines + [name for name, is_on in switches.items() if is_on]
    return LightList(defines, inputs, (ROLE_LAMP,) * has_graphs, ids)


def exposure(light: Light, scene: GpuScene, receivers: Receivers) -> float:
    """Returns roughly the irradiance that a light gives to what is seen."""
    points = few_points(scene, light.emitter) if light.emitter else None
    # An emissive mesh's light has the colour of one watt.
    return receivers.exposure(light) * (2 * np.pi * float(points.intensity.sum()) if points else 1.0)

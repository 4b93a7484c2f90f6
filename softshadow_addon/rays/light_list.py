"""All lights in one table, for paths. glsl/lib/light_list_lib.glsl has the layout."""

import math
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
from ..gfx.shader_inputs import fog_inputs
from ..gfx.specular_tables import sky_texture
from ..gfx.textures import Texture
from ..scene.snapshot import Array, Light, Links
from .rooms import Room
from .sky import sky_inputs

_UNUSED: list[tuple[float, ...]] = [*[(0, 0, 0, 0)] * 7, (0, 0, -1, -1), (-1, 0, 0, 0), (0, 0, 0, 0)]


@dataclass(frozen=True)
class LightList:
    defines: list[str]
    inputs: Inputs
    roles: tuple[int, ...]  # Its shader runs programs in these roles.
    ids: dict[int, str]  # It has the id of the light at each place. The first world stands for both.


class _Table:
    """It keeps to Python's own numbers where it can, as most lists are of one light."""

    def __init__(self, scene: GpuScene, count: int) -> None:
        self.scene, self.rows, self.masks = scene, _UNUSED * count, dict[Links, int]()
        self._parts: list[Array] = []
        self._end = len(self.rows)

    def append(self, values: Array) -> int:
        """Returns the first texel of these values, of which each texel holds four."""
        values = np.append(values, [0] * (-values.size % 4)) if values.size % 4 else values
        self._parts.append(values.reshape(-1, 4))
        self._end += values.size // 4
        return self._end - values.size // 4

    def fill(self, index: int, light: Light, is_hit: bool, share: int) -> None:
        points = few_points(self.scene, light.emitter) if light.emitter else None
        listed = (self.append(point_rows(points)), len(points.area)) if points else (0, 0)
        masks = (self._mask(each) if each else -1 for each in (light.receivers, light.blockers))
        program = self.scene.ray_materials.address(light.graph) if light.graph else (-1, 0)
        # A ray that hits a light is stopped by all that it sees, and a shadow ray may not be.
        is_weighed = is_hit and light.casts_shadow and not light.blockers
        self.rows[index * LIGHT_LIST_TEXELS : (index + 1) * LIGHT_LIST_TEXELS] = [
            *light_rows(light),
            (*light.color, light.casts_shadow),
            (*listed, *masks),
            (*program, light.max_bounces, light.rays),
            (
                points.area.sum() if points else 0,
                is_weighed,
                share,
                self.scene.fog.lit_by(light) if self.scene.fog else 0,
            ),
        ]

    def upload(self) -> Texture:
        return self.scene.device.pool.table(np.concatenate([self.rows, *self._parts], dtype=np.float32))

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
    weights = [1.0] * len(lamps)
    if receivers and len(lamps) > MAX_CANDIDATES:
        weights = [math.sqrt(exposure(lamp, scene, receivers)) + 1e-30 for lamp in lamps]
    is_hit = [x.is_hit and not x.emitter and max(x.half_size) > 0 for x in lamps]
    order, hit_count = (
        sorted(range(len(lamps)), key=lambda x: (not is_hit[x], -weights[x])),
        min(sum(is_hit), MAX_HIT_LAMPS),
    )
    places = [FIRST_LAMP + each for each in sorted(range(len(lamps)), key=order.__getitem__)]

    table = _Table(scene, FIRST_LAMP + len(lamps))
    share_of = {light: index for index, share in enumerate(shares or ()) for light in share}
    sky_share = min((share_of[world] for world in worlds.values() if world in share_of), default=0)
    for place, light in (*worlds.items(), *zip(places, lamps, strict=True)):
        share = sky_share if light.environment else share_of.get(light, 0)
        table.fill(place, light, place < FIRST_LAMP + hit_count or light.emitter is not None, share)
    if worlds and 0 not in worlds:
        table.rows[LIGHT_LIST_TEXELS - 1] = 0, 0, sky_share, 0
    per_weight = 2 * len(lamps) / sum(weights) if set(weights) - {1.0} else 1
    copies = [math.ceil(each * per_weight) for each in weights]
    picks = np.array(
        [(place, 1 / count, 0, 0) for place, count in zip(places, copies, strict=True) for _ in range(count)]
    )

    defines, inputs = sky_inputs(scene, worlds[0], room) if 0 in worlds else ([], {})
    inputs["picks"], tints, owners = (table.append(picks), len(picks)), 0, 0
    if finds_emitters:
        exposed = [(*scene.tints.get(key, (1, 1, 1)), 0) for key in scene.ray_materials.tint_keys]
        tints = table.append(np.array(exposed) * scene.geometry.exposure)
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
    inputs["lamps"] = table.upload()
    inputs["hit_lists"] = hit_count, tints, owners, glows
    inputs["unlisted_share"] = next((index for index, share in enumerate(shares or ()) if not share), -1)
    ids = dict(zip(places, (lamp.id for lamp in lamps), strict=True)) | ({0: ""} if worlds else {})
    defines = defines + [name for name, is_on in switches.items() if is_on]
    fog = fog_inputs(scene)
    return LightList(defines + fog[0], inputs | fog[1], (ROLE_LAMP,) * has_graphs, ids)


def exposure(light: Light, scene: GpuScene, receivers: Receivers) -> float:
    """Returns roughly the irradiance that a light gives to what is seen."""
    points = few_points(scene, light.emitter) if light.emitter else None
    # An emissive mesh's light has the colour of one watt.
    return receivers.exposure(light) * (2 * np.pi * float(points.intensity.sum()) if points else 1.0)

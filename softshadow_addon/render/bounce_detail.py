"""What the traced bounce light had that the transfer's lacked. It is mostly occlusion, so it holds for other light."""

from collections.abc import Sequence
from weakref import ref

from ..cached import Cached
from ..gfx.device import Device
from ..gfx.program import Inputs
from ..gfx.textures import Texture
from ..methods.base import Stage
from ..scene.snapshot import Geometry
from ..transfer.matrices import FULL, Tier
from .light_images import LightImage
from .live_bounce import Bounce
from .reprojection import History

# The detail has half its weight where the logarithm of a pixel's share of the bounce light has changed by this much.
RELIT, MOVED = 0.3, 0.15


class BounceDetail:
    def __init__(self, device: Device) -> None:
        self._device = device
        self._learned: dict[Tier, History] = {}
        self._view: object = None
        self._geometry: ref[Geometry] | None = None
        self._origin: object = None
        self._reprojected: Cached[Texture] = Cached()

    def learn(self, traced: Texture, factor: float, tiers: Sequence[Bounce], stage: Stage) -> None:
        """`traced` times `factor` is the true light at full resolution. `stage` is the draft's."""
        self._learned, self._reprojected = {}, Cached()
        self._view, self._geometry = stage.gbuffer.view.key, ref(stage.scene.geometry)
        self._origin = stage.scene.geometry.origin
        for bounce in (each for each in tiers if each.mean):
            inputs: Inputs = {"traced": traced, "factor": factor, "step": stage.gbuffer.step, "sums": bounce.sums}
            detail = self._device.run("transfer/learn_frag", bounce.sums.size, "RGBA16F", mean=bounce.mean, **inputs)
            self._learned[bounce.tier] = History.of(LightImage((detail,)), stage.gbuffer)

    def apply(self, bounce: Bounce, stage: Stage) -> Texture:
        """Returns the light on a white surface. In the same view, a quick transfer's detail also cancels its noise."""
        device, gbuffer, defines = self._device, stage.gbuffer, []
        inputs: Inputs = {"sums": bounce.sums, "mean": bounce.mean}
        history = self._learned.get(bounce.tier if bounce.view.key == self._view else FULL)
        if history and self._geometry and bounce.mean and stage.scene.geometry.origin == self._origin:
            detail = history.image.textures[0]
            if history.inputs["old_position"] is not gbuffer.position:
                key = ref(gbuffer.position), bounce.tier
                detail = self._reprojected.get(
                    key, lambda: history.add_to(device, LightImage(), gbuffer, True).textures[0]
                )
            inputs |= {"detail": detail, "tolerance": RELIT if self._geometry() is stage.scene.geometry else MOVED}
            defines.append("DETAIL")
        return device.run("transfer/bounce_frag", gbuffer.size, "RGBA32F", defines, **inputs)

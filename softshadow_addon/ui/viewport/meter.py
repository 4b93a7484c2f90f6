"""Each light's share of a viewport's picture, and of one point in it. Both are measured at rest, and only if wanted."""

from collections.abc import Generator, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np

from ... import rays
from ...geometry.vectors import homogeneous, unit
from ...methods.base import Stage
from ...scene.snapshot import Array, Snapshot, Vec3, View

GRID = 32  # The picture is measured with this many rays along each side, and one path for each.
PROBE_PATHS = 1 << 15


@dataclass(frozen=True)
class Probe:
    origin: Vec3  # The camera's ray starts here, in the world,
    point: Vec3  # and meets a surface here.
    normal: Vec3


@dataclass
class _Reading:
    """The shares stay on show until newer ones replace them."""

    shares: dict[str, rays.Reading] | None = None
    key: Hashable = None
    steps: Iterator[None] | None = None


@dataclass
class Meter:
    wants_picture: bool = False  # The mixer has been drawn.
    probe: Probe | None = None
    blockers: dict[str, str] | None = None  # By light, they name what shadows the probe. The panel asks for them.
    of_picture: _Reading = field(default_factory=_Reading)
    of_probe: _Reading = field(default_factory=_Reading)

    def follow(self, snapshot: Snapshot, stage: Stage) -> None:
        """Starts again whatever is out of date. Nothing is measured before the first step."""
        view, lighting = stage.gbuffer.view, (snapshot.lights, snapshot.geometry, snapshot.emission_tints)
        if not snapshot.has_materials:
            self.of_picture, self.of_probe = _Reading(), _Reading()
            return
        if self.wants_picture and self.of_picture.key != (key := (lighting, view.key)):
            self.of_picture.key, self.of_picture.steps = key, self._picture(snapshot, stage)
        if self.probe and self.of_probe.key != (lighting, self.probe):
            self.of_probe.key, self.of_probe.steps = (lighting, self.probe), self._probe(snapshot, stage, self.probe)

    def forget_steps(self) -> None:
        """They hold a G-buffer that is out of date, whose memory the next one needs."""
        for reading in (self.of_picture, self.of_probe):
            reading.key, reading.steps = None if reading.steps else reading.key, None

    def set_probe(self, probe: Probe | None) -> None:
        self.probe, self.blockers, self.of_probe = probe, None, _Reading()

    @property
    def is_done(self) -> bool:
        return self.of_picture.steps is None and self.of_probe.steps is None

    def step(self) -> bool:
        """Returns True if there are new shares."""
        reading = self.of_probe if self.of_probe.steps else self.of_picture
        assert reading.steps
        for _ in reading.steps:
            return False
        reading.steps = None
        return True

    def _picture(self, snapshot: Snapshot, stage: Stage) -> Iterator[None]:
        self.of_picture.shares = yield from _shares(snapshot, stage, _grid(stage.gbuffer.view), GRID**2)

    def _probe(self, snapshot: Snapshot, stage: Stage, probe: Probe) -> Iterator[None]:
        ray = np.subtract(probe.origin, snapshot.origin), unit(np.subtract(probe.point, probe.origin))
        self.of_probe.shares = yield from _shares(snapshot, stage, np.array([ray]), PROBE_PATHS)
        self.blockers = None


def _grid(view: View) -> Array:
    x, y = np.meshgrid(*[(2 * np.arange(GRID) + 1) / GRID - 1] * 2)
    ends = [homogeneous(np.c_[x.ravel(), y.ravel(), np.full(x.size, z)], 1) for z in (-1, 0)]
    near, far = (each[:, :3] / each[:, 3:] for each in ends @ np.linalg.inv(view.to_clip).T)
    return np.stack([near, unit(far - near)], 1)


def _shares(
    snapshot: Snapshot, stage: Stage, camera_rays: Array, most: int
) -> Generator[None, None, dict[str, rays.Reading]]:
    limits = snapshot.geometry.bounces
    assert limits
    with suppress(rays.BvhTooLarge):
        yield from stage.tracer.build(stage.scene)
        limits = limits if stage.settings.bounce else replace(limits, diffuse=0)
        return (yield from rays.meter(stage.shot, snapshot.lights, limits, camera_rays, most))
    return {}

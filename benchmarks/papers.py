"""The claims of the four papers, measured here."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

from softshadow_addon.files import open_scene
from softshadow_addon.geometry import cells
from softshadow_addon.geometry.frusta import Detail
from softshadow_addon.gfx.device import Device
from softshadow_addon.methods import METHODS
from softshadow_addon.methods.base import Stage
from softshadow_addon.methods.depth_maps import draw_atlases
from softshadow_addon.methods.filtering import Filtered, OnePass
from softshadow_addon.reference import scores
from softshadow_addon.render.renderer import Renderer
from softshadow_addon.scene.snapshot import Light, Snapshot, View
from softshadow_addon.settings import Settings
from tools.edits import orbited

from . import scenes
from .timing import Table, Time, at_low, dragging, interleaved, on_gpu, shot, show
from .truth import SMALL, Truth, cycles_clock, samples_for


class Plain(OnePass):
    """`samples` hard shadow maps, as fine as the D-buffer's draft and the linear lights' final ones."""

    def passes(self, light: Light, stage: Stage, final: bool) -> Iterator[tuple[Filtered, float]]:
        points = cells.samples(light, stage.receivers, stage.settings.samples)
        for atlas in draw_atlases(light, points, stage, Detail(0.8, 96, 1024) if final else Detail(2.0, 96, 384)):
            yield ("auto/refine_frag", (), atlas.inputs), (atlas.first_cell + len(atlas.cells)) / len(points)


def measure(folder: Path) -> list[Table]:
    with patch.dict(METHODS, plain=Plain()):
        return [*_convolution(), _dbuffer(), _lam(), _raytrace(), _linear(folder)]


def _final(device: Device, snapshot: Snapshot, view: View, settings: Settings) -> Renderer:
    renderer = Renderer(device)
    renderer.update(snapshot, view, settings)
    renderer.finish()
    show(renderer)
    return renderer


def _difference(renderer: Renderer, other: Renderer) -> float:
    assert renderer.stage
    return scores.shadow_error(renderer.light().read(), other.light().read(), renderer.stage.gbuffer.read_covered())


def _convolution() -> list[Table]:
    def sizes(device: Device, snapshot: Snapshot, view: View) -> list[list[Any]]:
        frames, errors = dict[Any, Any](), {}
        for size in (0.3, 3.0):
            sized = replace(snapshot, lights=(replace(snapshot.lights[0], half_size=(size / 2, size / 2)),))
            truth = _final(device, sized, view, at_low())

            def error(settings: Settings, sized: Snapshot = sized, truth: Renderer = truth) -> float:
                (draft := Renderer(device)).update(sized, view, settings)
                return _difference(draft, truth)

            csm, wanted = at_low("csm"), error(at_low("csm"))
            tried = {taps: error(at_low("pcss", pcss_samples=taps)) for taps in (8, 16, 32, 64, 128, 256)}
            taps = next((taps for taps, each in tried.items() if each <= wanted), min(tried, key=tried.__getitem__))
            errors[size] = [f"{wanted:.3f}", taps // 2, f"{tried[taps]:.3f}"]
            frames |= {
                (size, each.method): dragging(device, sized, view, each)
                for each in (csm, at_low("pcss", pcss_samples=taps))
            }
        times = interleaved(frames, 31)
        rows = [
            [f"{size} m", times[size, "csm"], found[0], times[size, "pcss"], *found[1:]]
            for size, found in errors.items()
        ]
        return [
            *rows,
            [
                "ratio",
                times[3.0, "csm"].over(times[0.3, "csm"]),
                "",
                times[3.0, "pcss"].over(times[0.3, "pcss"]),
                "",
                "",
            ],
        ]

    def prefilters(device: Device, snapshot: Snapshot, view: View) -> Iterator[list[Any]]:
        for count in (1, 10, 40):
            some = replace(snapshot, lights=snapshot.lights[:count])
            frames = {
                name: dragging(device, some, view, at_low("csm", csm_prefilter=name, csm_terms=4), count)
                for name in ("MIPMAP", "SAT")
            }
            yield [count, *interleaved(frames, 3, 1).values()]

    scenes.lights()
    return [
        Table(
            "`csm` as the light grows, beside the fewest `pcss` taps that match its error",
            ["light", "`csm`", "error", "`pcss`", "taps", "error"],
            on_gpu(sizes),
        ),
        Table(
            "`csm` with 4 terms and every light moving",
            ["lights", "mipmaps", "summed areas"],
            on_gpu(lambda *shot: list(prefilters(*shot))),
        ),
    ]


def _dbuffer() -> Table:
    shots = {}
    for count in (100_000, 1_000_000):
        scenes.triangles(count)
        shots[count] = shot()

    def work(device: Device, *_: Any) -> dict[Any, Time]:
        return interleaved(
            {
                (count, name): dragging(device, *each, at_low(name, samples=1))
                for count, each in shots.items()
                for name in ("dbuffer", "plain")
            }
        )

    times = on_gpu(work)
    rows = [
        [
            f"{count:,}",
            times[count, "dbuffer"],
            times[count, "plain"],
            times[count, "dbuffer"].over(times[count, "plain"]),
        ]
        for count in shots
    ]
    rows.append(["ratio", times[1_000_000, "dbuffer"].over(times[100_000, "dbuffer"]), "", ""])
    return Table("`dbuffer` with a moving light", ["triangles", "`dbuffer`", "one plain shadow map", "ratio"], rows)


def _lam() -> Table:
    def work(device: Device, snapshot: Snapshot, view: View) -> dict[int, Time]:
        angles = iter(range(1, 999))

        def orbit(renderer: Renderer, settings: Settings) -> None:
            renderer.update(snapshot, orbited(view, 0.002 * next(angles)), settings)
            show(renderer)

        both = [at_low("lam", lam_samples=samples) for samples in (64, 256)]
        return interleaved(
            {each.lam_samples: partial(orbit, _final(device, snapshot, view, each), each) for each in both}, 21
        )

    open_scene(scenes.BUNDLED["chess"])
    times = on_gpu(work)
    return Table(
        "`lam`: a frame while orbiting",
        ["64 samples", "256 samples", "ratio"],
        [[times[64], times[256], times[256].over(times[64])]],
    )


def _raytrace() -> Table:
    traversal = ("connectedness", "clipping", "ranking", "clear_miss", "intervals")
    every = (*traversal, "coherence", "skip_lit")

    def without(name: str, names: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(each for each in names if each != name)

    # They only pay together, so each is measured by leaving it out.
    steps: dict[str, tuple[str, ...]] = {"none": (), "the paper's five (it gains 2.2×)": traversal}
    steps |= {f"those without {name.replace('_', ' ')}": without(name, traversal) for name in traversal}
    steps["the five and coherence (the paper gains 8.5×)"] = without("skip_lit", every)
    steps |= {"the five and skipping lit pixels": without("coherence", every), "all": every}

    def work(device: Device, snapshot: Snapshot, view: View) -> list[list[Any]]:
        done: dict[str, Renderer] = {}

        def render(name: str, **more: Any) -> None:
            switches: dict[str, Any] = {f"raytrace_{each}": each in steps[name] for each in every}
            done[name] = _final(device, snapshot, view, at_low("raytrace", **switches, **more))

        for name in steps:
            render(name, raytrace_samples=25)
        times, rows = interleaved({name: partial(render, name) for name in steps}, 2, 0), []
        for name, renderer in done.items():
            rays, visits = renderer.device.copy(renderer.prepared(snapshot.lights[0]).cost).read()[..., :2].mean((0, 1))
            rows.append(
                [
                    name,
                    times[name],
                    times["none"].over(times[name]),
                    f"{rays:.0f}",
                    f"{visits:,.0f}",
                    f"{_difference(renderer, done['none']):.3f}",
                ]
            )
        return rows

    open_scene(scenes.BUNDLED["chess"])
    columns = ["accelerations", "time", "speed-up", "rays per pixel", "nodes per pixel", "difference"]
    return Table("`raytrace` with 256 samples, at 320×180", columns, on_gpu(work, SMALL))


def _linear(folder: Path) -> Table:
    scenes.fence()
    truth = Truth.of_open_scene(folder / "fence.npz")

    def work(device: Device, snapshot: Snapshot, view: View) -> list[list[Any]]:
        def error(settings: Settings) -> float:
            return truth.error(_final(device, snapshot, view, settings).light().read()[::-1])

        def refine(settings: Settings) -> None:
            """The final picture alone, without the G-buffer and the draft."""
            assert renderer.stage
            list(
                METHODS[settings.method].refine(None, snapshot.lights[0], replace(renderer.stage, settings=settings), 1)
            )
            device.finish()

        linear, renderer = at_low("linear", linear_samples=2), _final(device, snapshot, view, at_low(samples=1))
        wanted = error(linear)
        plain = next(
            (
                each
                for each in (at_low("plain", samples=n) for n in (2, 4, 8, 12, 16, 24, 32, 48, 64, 128))
                if error(each) <= wanted
            ),
            at_low("plain"),
        )
        times = interleaved({each: partial(refine, each) for each in (linear, plain)}, 5, 1)
        return [
            ["`linear`", 2, wanted, times[linear]],
            ["plain shadow maps", plain.samples, error(plain), times[plain]],
        ]

    rows = on_gpu(work)
    samples, (fixed, each) = math.ceil(samples_for(truth.cycles_errors(rows[0][2]), rows[0][2])), cycles_clock()
    rows.append(["Cycles", samples, rows[0][2], Time(fixed + each * samples, 0)])
    return Table(
        "What matches two samples of `linear` on a fence",
        ["", "samples", "error", "time"],
        [[a, b, f"{c:.3f}", d] for a, b, c, d in rows],
    )

"""`softshadow compare`

Each finished row is kept in a folder until the report is written, so a run that was killed goes on where it stopped.
"""

import json
import re
import shutil
import zipfile
from argparse import Namespace
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from glob import glob
from pathlib import Path

import bpy
import numpy as np

from .. import limits
from ..errors import ShaderRejected, SoftShadowError, WrongGpu, one_line
from ..files import open_scene, writing
from ..gfx.device import Device, hardware
from ..health.self_test import insist
from ..reference import cache, scores
from ..reference.cycles import Reference, render_references
from ..reference.measure import Result, measure
from ..reference.report import write_report
from ..scene import color
from ..scene.camera import output_size, read_shot
from ..scene.graph import with_render_graph
from ..scene.snapshot import LUMINANCE, Array, Snapshot, View
from ..settings import Settings
from .console import Console


def run(options: Namespace, console: Console) -> int:
    files = _files(options.files)
    comparison = Comparison(options, console)
    results, failures = list[Result](), comparison.failures
    for index, path in enumerate(files):
        console.say(f"[{index + 1}/{len(files)}] {path}")
        try:
            results += comparison.of_file(path)
        except WrongGpu:
            raise
        except Exception as error:
            failures[str(path)] = cause = one_line(error)
            console.error(cause if str(path) in cause else f"{path}: {cause}")
    if results:
        about = {"blender": bpy.app.version_string, "hardware": comparison.hardware, "cycles_samples": options.samples}
        write_report(options.out, results, failures, about)
        console.say(f"Wrote {options.out / 'report.html'}")
    shutil.rmtree(comparison.unfinished, ignore_errors=True)
    over = [each for each in results if options.fail_above is not None and each.shadow_error > options.fail_above]
    for each in over:
        console.error(
            f"{each.file}, frame {each.frame}, {each.method}: {each.shadow_error:.4f} is above {options.fail_above}"
        )
    return 1 if failures else 3 if over else 0


def _files(paths: list[Path]) -> list[Path]:
    # Windows' shells leave wildcards to the program.
    matched = [
        Path(each) for path in paths for each in ([] if path.exists() else sorted(glob(str(path)))) or [str(path)]
    ]
    found = [each for path in matched for each in (sorted(path.rglob("*.blend")) if path.is_dir() else [path])]
    if not found:
        raise SoftShadowError(f"No .blend files in {', '.join(repr(str(path)) for path in paths)}")
    return list(dict.fromkeys(found))


@dataclass
class Shot:
    file: Path
    frame: int
    key: str  # of its content and all that Cycles is told


class Comparison:
    def __init__(self, options: Namespace, console: Console) -> None:
        self.options, self.console = options, console
        self.methods = list(dict.fromkeys(name for names in options.methods for name in names))
        self.unfinished: Path = options.out / ".unfinished"
        self.references: Path = options.cache or options.out / "references"
        self.hardware = ""
        self.failures: dict[str, str] = {}  # by file, or by file and method

    def of_file(self, path: Path) -> list[Result]:
        options = self.options
        scene = open_scene(path, options.scene, options.camera)
        limits.check_size(size := options.size or output_size(scene))
        with writing(self.unfinished / "started"):
            pass
        content = (cache.content_of_open_file(), options.scene, options.camera, size, options.samples)
        shots = [Shot(path, frame, cache.digest(content, frame)) for frame in options.frames or [scene.frame_current]]
        # What the preview refuses is found before Cycles spends its time.
        scene.frame_set(shots[0].frame)
        with_render_graph(scene, partial(self._vet, size))

        if missing := [shot for shot in shots if self._reference(shot) is None]:
            rendered = render_references(scene, size, options.samples, [shot.frame for shot in missing])
            for shot in missing:
                self.console.say(f"  frame {shot.frame}: Cycles, {options.samples} samples")
                with writing(self.references / f"{shot.key}.npz") as file:
                    next(rendered).save(file)
            scene = open_scene(path, options.scene, options.camera)
        results = []
        for shot in shots:
            scene.frame_set(shot.frame)
            results += with_render_graph(scene, partial(self._of_shot, shot, size))
        return results

    def _vet(self, size: tuple[int, int], depsgraph: bpy.types.Depsgraph) -> None:
        read_shot(depsgraph, size)
        self.hardware, device = hardware(), Device()
        for method in self.methods if self.options.self_test else ():
            with suppress(ShaderRejected):  # It is reported in its turn.
                insist(device, method)

    def _reference(self, shot: Shot) -> Reference | None:
        try:
            return Reference.load(self.references / f"{shot.key}.npz")
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def _of_shot(self, shot: Shot, size: tuple[int, int], depsgraph: bpy.types.Depsgraph) -> list[Result]:
        device, (snapshot, view), results = Device(self.options.memory << 20), read_shot(depsgraph, size), []
        for method in self.methods:
            settings = Settings(method, **dict(self.options.set))
            row = self.unfinished / f"{cache.digest(str(shot.file), shot.key, settings)}.json"
            if resumed := row.exists():
                result = Result(**json.loads(row.read_text("utf-8")))
            else:
                try:
                    result = self._of_method(shot, device, snapshot, view, settings)
                except ShaderRejected as error:
                    self.failures[f"{shot.file}, {method}"] = str(error)
                    self.console.error(f"{shot.file}, {method}: {error}")
                    continue
                with writing(row) as file:
                    file.write_text(json.dumps(asdict(result)), "utf-8")
            figures = (
                f"shadow error {result.shadow_error:.3f}, {result.seconds:.1f} s (Cycles {result.cycles_seconds:.1f} s)"
            )
            self.console.say(f"  frame {shot.frame}: {method}: {figures}{', resumed' * resumed}")
            results.append(result)
        for note in dict.fromkeys(note for result in results for note in result.notes):
            self.console.note(f"{shot.file}: {note}")
        return results

    def _of_method(self, shot: Shot, device: Device, snapshot: Snapshot, view: View, settings: Settings) -> Result:
        reference = self._reference(shot)
        assert reference
        light, trace, notes = measure(device, snapshot, view, settings, reference)
        white = _white(reference)
        stem = re.sub(r"[^\w-]+", "_", shot.file.stem)[:40]
        name = f"pictures/{stem}-{cache.digest(str(shot.file))[:6]}-{shot.frame}"
        ours, truth = light[..., :3] / white, reference.light / white
        pictures = {
            "cycles": (f"{name}-cycles.png", color.srgb(truth)),
            "preview": (f"{name}-{settings.method}.png", color.srgb(ours)),
            "error": (f"{name}-{settings.method}-error.png", scores.heat_map(light, reference.rgba, reference.covered)),
        }
        for path, pixels in pictures.values():
            with writing(self.options.out / path) as file:
                color.save_picture(file, pixels)
        return Result(
            file=str(shot.file),
            frame=shot.frame,
            method=settings.method,
            shadow_error=trace[-1][1],
            light_error=scores.light_error(light, reference),
            rmse=scores.rmse(light, reference),
            flip=scores.flip(ours, truth),
            draft_error=trace[0][1],
            draft_seconds=trace[0][0],
            seconds=trace[-1][0],
            cycles_seconds=reference.seconds,
            trace=trace,
            notes=notes,
            pictures={kind: each[0] for kind, each in pictures.items()},
        )


def _white(reference: Reference) -> float:
    """The brightness that the pictures show white."""
    lit: Array = (reference.unshadowed @ LUMINANCE)[reference.covered]
    return float(np.percentile(lit[lit > 0], 98)) if (lit > 0).any() else 1.0

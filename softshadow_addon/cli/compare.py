"""`softshadow compare`

Each finished row is kept in a folder until the report is written, so a run that was killed goes on where it stopped.
"""

import json
import re
import shutil
import zipfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass
from functools import partial
from glob import glob
from pathlib import Path
from typing import Generic, TypeVar

import bpy

from .. import limits
from ..errors import ShaderRejected, SoftShadowError, WrongGpu, one_line
from ..files import open_scene, writing
from ..gfx.device import Device, hardware
from ..health.self_test import insist
from ..reference import cache
from ..reference.as_is import AsIs, in_words, render_as_is
from ..reference.cycles import Reference, render_references
from ..reference.full import render_full
from ..reference.judging import References, judge, judge_picture
from ..reference.measure import Result
from ..reference.report import write_report
from ..render.still import Still
from ..scene import color
from ..scene.camera import output_size, read_shot
from ..scene.render_depsgraph import with_render_depsgraph
from ..scene.snapshot import Snapshot, View
from ..settings import Settings
from .console import Console

T = TypeVar("T", AsIs, Reference)


@dataclass(frozen=True)
class Kind(Generic[T]):
    """A kind of picture that Cycles renders as a reference."""

    words: str
    suffix: str
    render: Callable[[bpy.types.Scene, tuple[int, int], int, list[int]], Iterator[T]]
    load: Callable[[Path], T]


AS_IS = Kind("the file as it is", "-as-is", render_as_is, AsIs.load)
FULL = Kind("the whole picture", "-full", render_full, AsIs.load)
PLAIN = Kind("the plain scene", "", render_references, Reference.load)

PICTURES = {  # how each kind's file name ends, with the method
    "as_is": "as-is",
    "as_is_preview": "{}-as-is",
    "visible_error": "{}-visible-error",
    "full": "full",
    "full_preview": "{}-full",
    "picture_error": "{}-picture-error",
    "cycles": "cycles",
    "preview": "{}",
    "error": "{}-error",
}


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
    over = [
        f"{each.file}, frame {each.frame}, {each.method}: {name}{error:.4f} is above {limit}"
        for each in results
        for name, error, limit in (
            ("", each.shadow_error, options.fail_above),
            ("the visible error of ", each.visible_error, options.fail_above_visible),
            ("the picture error of ", each.picture_error, options.fail_above_picture),
        )
        if error is not None and limit is not None and error > limit
    ]
    for line in over:
        console.error(line)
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
    key: str  # It is a digest of the file's content and of all that Cycles is told.


class Comparison:
    def __init__(self, options: Namespace, console: Console) -> None:
        self.options, self.console = options, console
        self.methods = list(dict.fromkeys(name for names in options.methods for name in names))
        self.unfinished: Path = options.out / ".unfinished"
        self.references: Path = options.cache or options.out / "references"
        self.hardware = ""
        self.failures: dict[str, str] = {}  # The key is a file, or a file and a method.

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
        with_render_depsgraph(scene, partial(self._vet, size))

        self._render(AS_IS, shots, size)
        if options.picture:
            self._render(FULL, shots, size)
        if options.plain:
            self._render(PLAIN, shots, size)
        scene = bpy.data.scenes[options.scene] if options.scene else bpy.context.scene
        results = []
        for shot in shots:
            scene.frame_set(shot.frame)
            results += with_render_depsgraph(scene, partial(self._of_shot, shot, size))
        return results

    def _vet(self, size: tuple[int, int], depsgraph: bpy.types.Depsgraph) -> None:
        read_shot(depsgraph, size)
        self.hardware, device = hardware(), Device()
        for method in self.methods if self.options.self_test else ():
            with suppress(ShaderRejected):  # It is reported in its turn.
                insist(device, method, self.options.picture)

    def _path(self, shot: Shot, kind: Kind[T]) -> Path:
        return self.references / f"{shot.key}{kind.suffix}.npz"

    def _cached(self, shot: Shot, kind: Kind[T]) -> T | None:
        try:
            return kind.load(self._path(shot, kind))
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None

    def _render(self, kind: Kind[T], shots: list[Shot], size: tuple[int, int]) -> None:
        """Renders the references that are not cached. It leaves the file opened afresh, as it found it."""
        options = self.options
        if missing := [shot for shot in shots if self._cached(shot, kind) is None]:
            scene = bpy.data.scenes[options.scene] if options.scene else bpy.context.scene
            rendered = kind.render(scene, size, options.samples, [shot.frame for shot in missing])
            for shot in missing:
                self.console.say(f"  frame {shot.frame}: Cycles, {options.samples} samples, {kind.words}")
                with writing(self._path(shot, kind)) as file:
                    next(rendered).save(file)
            open_scene(shots[0].file, options.scene, options.camera)

    def _of_shot(self, shot: Shot, size: tuple[int, int], depsgraph: bpy.types.Depsgraph) -> list[Result]:
        device, (snapshot, view), results = Device(self.options.memory << 20), read_shot(depsgraph, size), []
        with_materials = read_shot(depsgraph, size, with_materials=True)[0] if self.options.picture else None
        for method in self.methods:
            settings = Settings(method, **dict(self.options.set))
            asked = settings, self.options.plain, self.options.picture
            row = self.unfinished / f"{cache.digest(str(shot.file), shot.key, *asked)}.json"
            if resumed := row.exists():
                result = Result(**json.loads(row.read_text("utf-8")))
            else:
                try:
                    result = self._of_method(shot, device, snapshot, with_materials, view, settings)
                except ShaderRejected as error:
                    self.failures[f"{shot.file}, {method}"] = str(error)
                    self.console.error(f"{shot.file}, {method}: {error}")
                    continue
                with writing(row) as file:
                    file.write_text(json.dumps(asdict(result)), "utf-8")
            self.console.say(f"  frame {shot.frame}: {method}: {_in_words(result)}{', resumed' * resumed}")
            results.append(result)
        for line in in_words(results[0].unscored) if results else ():
            self.console.say(f"  frame {shot.frame}: {line}")
        for note in dict.fromkeys(note for result in results for note in result.notes + result.picture_notes):
            self.console.note(f"{shot.file}: {note}")
        return results

    def _of_method(
        self,
        shot: Shot,
        device: Device,
        snapshot: Snapshot,
        with_materials: Snapshot | None,
        view: View,
        settings: Settings,
    ) -> Result:
        as_is, plain = self._cached(shot, AS_IS), self._cached(shot, PLAIN) if self.options.plain else None
        assert as_is
        result = Result(str(shot.file), shot.frame, settings.method)
        stem = re.sub(r"[^\w-]+", "_", shot.file.stem)[:40]
        name = f"pictures/{stem}-{cache.digest(str(shot.file))[:6]}-{shot.frame}"
        pictures = judge(result, device, snapshot, view, settings, References(as_is, plain))
        if with_materials and (full := self._cached(shot, FULL)):
            pictures |= judge_picture(result, Still(device, with_materials, view, settings), full)
        for kind, pixels in pictures.items():
            result.pictures[kind] = f"{name}-{PICTURES[kind].format(settings.method)}.png"
            with writing(self.options.out / result.pictures[kind]) as file:
                color.save_picture(file, pixels)
        return result


def _in_words(result: Result) -> str:
    seen = "nothing can be scored" if result.visible_error is None else f"visible error {result.visible_error:.3f}"
    plain = "" if result.shadow_error is None else f", shadow error {result.shadow_error:.3f}"
    times = f"{result.seconds:.1f} s (Cycles {result.cycles_seconds or result.as_is_seconds:.1f} s)"
    whole = "" if result.picture_error is None else f"; picture error {result.picture_error:.3f}"
    return f"{seen}{' (differs from the file)' * result.differs}{plain}, {times}{whole}"

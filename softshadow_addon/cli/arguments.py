"""The commands and their flags."""

import argparse
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from .. import limits, settings
from ..errors import SoftShadowError
from ..gfx.device import DEFAULT_BUDGET
from ..methods import METHODS, check_method
from ..render.still import PASSES
from . import compare, doctor, render

LAST_FRAME = 1_048_574  # Blender's


class Usage(SoftShadowError):
    pass


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise Usage(f"{message} (see --help)")


def _size(text: str) -> tuple[int, int]:
    if not (found := re.fullmatch(r"(\d{1,9})[xX×](\d{1,9})", text)):
        raise Usage(f"The size '{text}' is not WIDTHxHEIGHT, such as 960x540")
    limits.check_size(size := (int(found[1]), int(found[2])))
    return size


def _between(low: float, high: float, kind: type = int) -> Any:
    def number(text: str) -> Any:
        if not low <= (value := kind(text)) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not from {low} to {high}")
        return value

    return number


_frame = _between(-LAST_FRAME, LAST_FRAME)


def _frames(text: str) -> range:
    found = re.fullmatch(r"(-?\d+)(?:(?:\.\.|-)(-?\d+)(?::([1-9]\d*))?)?", text)
    frames = range(_frame(found[1]), _frame(found[2] or found[1]) + 1, int(found[3] or 1)) if found else range(0)
    if not frames:
        raise Usage(f"The frames '{text}' are not FIRST..LAST or FIRST..LAST:STEP, such as 1..10")
    return frames


def _setting(text: str) -> tuple[str, Any]:
    name, _, value = text.partition("=")
    return name, settings.parse(name, value)


def _methods(text: str) -> list[str]:
    names = list(METHODS) if text == "all" else text.split(",")
    for name in names:
        check_method(name)
    return names


def parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(
        prog="softshadow", description="The soft shadows that Cycles will render, sooner.", allow_abbrev=False
    )
    commands = parser.add_subparsers(required=True, metavar="render|compare|doctor")

    one = commands.add_parser("render", help="render one picture", allow_abbrev=False)
    one.set_defaults(run=render.run)
    one.add_argument("file", type=Path, metavar="FILE.blend")
    one.add_argument("--out", type=Path, required=True, metavar="IMAGE", help="ends in .png, .exr or .npy")
    one.add_argument("--method", default="auto", help=f"{', '.join(METHODS)} (default: auto)")
    one.add_argument("--quality", choices=("draft", "final"), default="final", help="draft is the frame while dragging")
    one.add_argument("--pass", dest="render_pass", choices=PASSES, default="preview")
    one.add_argument("--frame", type=_frame, metavar="N")
    one.add_argument("--buffer", metavar="NAME", help="save the method's own data instead of a pass")
    one.add_argument("--light", metavar="NAME", help="whose buffer (default: the first)")
    look = one.add_mutually_exclusive_group()
    look.add_argument("--look", metavar="NAME", help="light the scene with one of its saved looks")
    look.add_argument("--contact-sheet", action="store_true", help="put all of its looks side by side")

    many = commands.add_parser("compare", help="compare methods with Cycles, and write a report", allow_abbrev=False)
    many.set_defaults(run=compare.run)
    many.add_argument("files", type=Path, nargs="+", metavar="FILE_OR_FOLDER")
    many.add_argument("--out", type=Path, default=Path("softshadow_report"), metavar="FOLDER")
    many.add_argument("--methods", type=_methods, nargs="+", default=[["auto"]], metavar="METHOD", help="or 'all'")
    many.add_argument("--samples", type=_between(1, 1 << 24), default=256, metavar="N", help="Cycles' (default: 256)")
    many.add_argument("--frames", type=_frames, metavar="FIRST..LAST[:STEP]")
    many.add_argument("--cache", type=Path, metavar="FOLDER", help="for Cycles' pictures (default: inside --out)")
    limit: dict[str, Any] = {"type": _between(0, math.inf, float), "metavar": "ERROR"}
    many.add_argument("--fail-above-visible", **limit, help="exit with 3 if a visible error is above it")
    plain = many.add_mutually_exclusive_group()
    plain.add_argument("--fail-above", **limit, help="the same for the shadow error, against the plain scene")
    plain.add_argument("--skip-plain", dest="plain", action="store_false", help="leave out the plain scene")
    picture = many.add_mutually_exclusive_group()
    picture.add_argument("--fail-above-picture", **limit, help="the same for the combined pass, against a full render")
    picture.add_argument("--skip-picture", dest="picture", action="store_false", help="compare direct light alone")

    commands.add_parser("doctor", help="test this GPU, and print a bug report's text").set_defaults(run=doctor.run)

    for each in (one, many):
        each.add_argument("--skip-self-test", dest="self_test", action="store_false", help="trust this GPU untested")
        each.add_argument("--size", type=_size, metavar="WxH", help="default: the file's own")
        each.add_argument("--scene", metavar="NAME")
        each.add_argument("--camera", metavar="NAME")
        each.add_argument(
            "--memory", type=_between(1, 1 << 20), default=DEFAULT_BUDGET >> 20, metavar="MB", help="GPU budget"
        )
        each.add_argument(
            "--set", type=_setting, action="append", default=[], metavar="NAME=VALUE", help=", ".join(settings.OPTIONS)
        )
        each.add_argument(
            "--no-bounce", dest="set", action="append_const", const=("bounce", False), help="for the combined pass"
        )
    options = parser.parse_args(arguments)
    check_method(getattr(options, "method", "auto"))
    settings.Settings(**dict(getattr(options, "set", [])))
    return options

"""What Python's manual says is different on Windows, as far as it can be put on here."""

import os
import re
import subprocess
import sys
from functools import partial

import pytest

from softshadow_addon.cli import launch
from softshadow_addon.cli.console import Console
from tools.window import ROOT, blender


def test_the_launcher_waits_for_blender_and_passes_its_status_on(monkeypatch, capfd, profile):
    # The bpy wheel sets variables that would mislead another Blender.
    monkeypatch.setattr(subprocess, "call", partial(subprocess.call, env=profile.variables))
    monkeypatch.setenv("BLENDER", blender())
    monkeypatch.setattr(launch.importlib.util, "find_spec", lambda name: None)
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(os, "execvp", None)
    monkeypatch.setattr(sys, "argv", ["softshadow", "render", "灯.blend", "--out", "a.png", "--size", "灯"])
    with pytest.raises(SystemExit) as stopped:
        launch.main()
    assert stopped.value.code == 2 and "The size '灯'" in capfd.readouterr().err


def test_the_console_hides_chatter_of_any_script_and_gives_the_streams_back(capfd):
    streams = sys.stdout, sys.stderr
    with Console() as console:
        print("灯 \udcff")
        os.write(1, b"chatter")
        console.say("тень \udcff")
    os.write(1, b"after")
    assert capfd.readouterr().out == f"тень  {os.linesep}after" and (sys.stdout, sys.stderr) == streams


def test_no_text_file_is_left_to_the_code_page():
    for path in (ROOT / "softshadow_addon").rglob("*.py"):
        for line in path.read_text("utf-8").splitlines():
            if re.search(r"\b(read_text|write_text|(?<!os\.)open)\(", line):
                assert re.search(r'"utf-8|"[rw]b"', line), f"{path}: {line}"


def test_wildcards_are_expanded_where_the_shell_does_not(softshadow, files):
    done = softshadow("compare", files / "no *.blend")
    assert "has no camera" in done.stderr and "has no lights" in done.stderr

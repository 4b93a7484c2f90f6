import csv
import json
import os
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

import pytest

QUICK = ("--samples", 32, "--set", "samples=32", "--out", "report")
DRIVE = """<script>
const lines = () => [...document.querySelectorAll("tbody tr")];
const heading = [...document.querySelectorAll("th button")].find((each) => each.textContent === "Visible error");
heading.click(); heading.click();
lines()[0].click();
document.querySelector("#slider").value = 20;
document.querySelector("#slider").dispatchEvent(new Event("input", { bubbles: true }));
window.onload = () => document.body.replaceChildren("RESULT" + encodeURIComponent(JSON.stringify({
  rows: lines().map((line) => [...line.children].map((cell) => cell.textContent)),
  pictures: [...document.images].map((each) => each.naturalWidth),
  clip: getComputedStyle(document.querySelector("#as_is_preview")).clipPath,
  method: document.querySelector("#method").textContent,
  notes: document.querySelector("#notes").textContent,
  curves: document.querySelectorAll("polyline").length,
  verdict: document.querySelector("#verdict").textContent,
  markup: document.querySelectorAll("b").length,
})) + "RESULT");
</script>"""


def in_chromium(page, folder):
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    flags += ["--disable-component-update", "--disable-sync", f"--user-data-dir={folder}", "--dump-dom"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    done = subprocess.run(
        [shutil.which("chromium") or "chromium", *flags, page.as_uri()], capture_output=True, text=True, timeout=120
    )
    return json.loads(unquote(done.stdout.split("RESULT")[1]))


@pytest.mark.linux_only
def test_the_report_stands_alone_and_keeps_names_as_text(softshadow, files, tmp_path):
    name = Path(shutil.copy(next(files.glob("=*")), tmp_path)).name
    assert softshadow("compare", name, "--methods", "auto", "pcss", *QUICK).returncode == 0
    rows = list(csv.DictReader((tmp_path / "report/results.csv").open(encoding="utf-8-sig")))
    assert rows[0]["file"] == f"'{name}" and rows[0]["notes"].startswith("'=")

    page = tmp_path / "elsewhere.html"
    page.write_text((tmp_path / "report/report.html").read_text("utf-8") + DRIVE, "utf-8")
    shutil.rmtree(tmp_path / "report")
    seen = in_chromium(page, tmp_path / "chromium")
    assert [row[:3] for row in seen["rows"]] == [[name, "1", "pcss"], [name, "1", "auto"]]
    assert seen["pictures"] == [64] * 6 and (seen["method"], seen["curves"], seen["markup"]) == ("pcss", 2, 0)
    assert "</script><img src=x>" in seen["notes"] and "80%" in seen["clip"]


def test_a_folder_carries_on_past_a_bad_file_and_references_are_cached_by_content(softshadow, files, tmp_path):
    (folder := tmp_path / "shots").mkdir()
    for name in ("empty", "no camera", "sound"):
        shutil.copy(files / f"{name}.blend", folder)
    done = softshadow("compare", folder, "--frames", "1..4:3", *QUICK)
    data = json.loads((tmp_path / "report/results.json").read_text())
    assert done.returncode == 1 and len(done.stderr.splitlines()) == len(data["failures"]) == 2
    assert [each["frame"] for each in data["results"]] == [1, 4] and done.stdout.count("Cycles, 32 samples") == 6
    assert all(0 < each[name] < 0.08 for each in data["results"] for name in ("shadow_error", "light_error", "rmse"))
    assert all(0 < each["picture_error"] < 0.03 for each in data["results"])

    shutil.copy(files / "sound.blend", tmp_path / "renamed.blend")
    again = softshadow("compare", "renamed.blend", "--fail-above", 0.001, "--fail-above-picture", 0.002, *QUICK)
    assert "picture error" in again.stderr
    assert again.returncode == 3 and "is above 0.001" in again.stderr and "32 samples" not in again.stdout
    shutil.copy(next(files.glob("=*")), tmp_path / "renamed.blend")
    other = softshadow("compare", "renamed.blend", "--fail-above", 0.5, *QUICK)
    assert other.returncode == 0 and "32 samples" in other.stdout


def test_a_killed_run_resumes(softshadow, command, files, tmp_path):
    arguments = ["compare", files / "sound.blend", "--frames", "1..4", *QUICK]
    with subprocess.Popen([*command, *map(str, arguments)], cwd=tmp_path, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if "shadow error" in line)
        process.kill()
    done = softshadow(*arguments)
    assert "resumed" in done.stdout and "32 samples" not in done.stdout
    assert len(json.loads((tmp_path / "report/results.json").read_text())["results"]) == 4


@pytest.mark.linux_only
def test_a_file_that_differs_is_called_so_and_the_plain_scene_can_be_skipped(softshadow, files, tmp_path):
    done = softshadow("compare", files / "foggy.blend", "--skip-plain", "--fail-above-visible", 0.05, *QUICK)
    (result,) = json.loads((tmp_path / "report/results.json").read_text())["results"]
    assert done.returncode == 3 and "differs from the file" in done.stdout and "plain scene" not in done.stdout
    assert result["differs"] and result["shadow_error"] is None and "volume" in result["notes"][0]
    page = tmp_path / "page.html"
    page.write_text((tmp_path / "report/report.html").read_text("utf-8") + DRIVE, "utf-8")
    assert in_chromium(page, tmp_path / "chromium")["verdict"].startswith("The preview differs from Cycles")

    assert softshadow("compare", files / "foggy.blend", "--fail-above", 0.05, *QUICK).returncode == 0
    assert softshadow("compare", files / "foggy.blend", "--fail-above", 0.05, "--skip-plain").returncode == 2

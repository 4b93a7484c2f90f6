from pathlib import Path

from tests.conftest import SLOW


def test_each_slow_test_still_has_that_name():
    for line in SLOW.splitlines():
        file, _, name = line.partition("[")[0].partition("::")
        assert f"def {name}" in (Path(__file__).parent / file).read_text("utf-8"), line

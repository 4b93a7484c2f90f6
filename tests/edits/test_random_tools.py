import pytest

from tests.edits.random_tools import check


@pytest.mark.parametrize("seed", range(16))
def test_a_tool_changes_only_what_it_says_and_that_is_undone_and_saved(addon, tmp_path, seed):
    check(seed, tmp_path)

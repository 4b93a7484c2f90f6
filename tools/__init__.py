"""What the tests, the benchmark and the scripts for scenes and pictures share. None of it ships."""

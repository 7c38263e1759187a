import os
import subprocess
import sys

import pytest


@pytest.mark.parametrize("unbuffered", ["", "1"])
@pytest.mark.parametrize(("words", "status"), [("calc bd2808 --milliamps 20", 141), ("demo --seconds 0.05", 0)])
def test_a_reader_that_has_left_causes_no_traceback(words, status, unbuffered):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as output:
        command = [sys.executable, "-m", "ledchips_tools", *words.split()]
        environment = os.environ | {"PYTHONUNBUFFERED": unbuffered}
        result = subprocess.run(command, stdout=output, stderr=subprocess.PIPE, env=environment, timeout=60)
    assert (result.returncode, result.stderr) == (status, b"")


@pytest.mark.parametrize("words", ["deploy --help", "demo --seconds 0.01"])
def test_a_boards_modules_in_the_current_folder_are_not_taken_for_pythons(tmp_path, words):
    for name in ("code", "secrets", "random", "serial", "ledchips"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('a board module ran')")
    command = [sys.executable, "-m", "ledchips_tools", *words.split()]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, b"")

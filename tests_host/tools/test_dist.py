import zipfile

from hatchling.builders.wheel import WheelBuilder

from ledchips_tools import dist, library
from ledchips_tools.resources import LIBRARY
from tests_host.tools.deploy.folders import contents

ROOT = LIBRARY.parents[1]


def test_the_file_lists_are_in_step_with_lib():
    for path, listing in dist.file_lists().items():
        assert (ROOT / path).read_bytes() == listing, "run `make dist`"
    assert {path.stem for path in (ROOT / dist.MIP).iterdir()} == set(dist.packages()), "delete those that are gone"


def test_circuitpythons_archive_has_every_module_that_it_can_run(tmp_path):
    names = {name[4:] for name in zipfile.ZipFile(dist.build(tmp_path)).namelist() if name.startswith("lib/")}
    assert {name for name in library.sources() if name not in names} == {
        name for name in library.sources() if "_viper" in name or "/_micropython/" in name
    }
    assert (tmp_path / "circuitpython/lib/ledchips/bus/pio.py").is_file()
    assert b'"""' not in (tmp_path / "circuitpython/lib/ledchips/errors.py").read_bytes()


def test_the_folder_for_thonny_is_its_archive_and_nothing_left_over(tmp_path):
    (tmp_path / "micropython/lib").mkdir(parents=True)
    (tmp_path / "micropython/lib/stale.py").touch()
    archive = zipfile.ZipFile(dist.build(tmp_path, "micropython"))
    files = contents(tmp_path / "micropython")
    assert files == {name: archive.read(name) for name in archive.namelist()}
    assert {name[4:] for name in files if name.startswith("lib/")} == set(library.for_runtime("micropython"))
    assert ("boards/pico.py" in files, "boards/pico_circuitpython.py" in files) == (True, False)


def test_the_wheel_holds_the_library_the_boards_and_the_examples():
    shipped = {file.distribution_path for file in WheelBuilder(str(ROOT)).recurse_included_files()}
    data = {"ledchips_tools/data/boards/pico.py", "ledchips_tools/data/examples/bd2808_rainbow.py"}
    assert set(library.sources()) | data <= shipped

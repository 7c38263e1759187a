"""Choosing among firmware images, and `make firmware` with a stand-in for the download."""

from pathlib import Path
from urllib.error import URLError

import pytest
from rp2040py.utils import firmware_retrieve

from ledchips_tools.sim.firmware import images

ALL = [f"circuitpython-{release}.uf2" for release in ("10.0.3", "10.2.1", "9.2.9")]
ALL += [f"micropython-{release}.uf2" for release in ("1.22.2", "1.25.0", "1.27.0")]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LEDCHIPS_FIRMWARE", str(tmp_path / "images"))
    (tmp_path / "images").mkdir()
    return tmp_path / "images"


@pytest.fixture
def outages(tmp_path, monkeypatch):
    """Each download gives its own address as the image, unless this maps a word of the address to a failure."""
    failures = {}

    def download(url, name):
        for word, failure in failures.items():
            if word in url:
                return failure()
        (tmp_path / name).write_text(url)
        return tmp_path / name

    monkeypatch.setattr(firmware_retrieve, "_download", download)
    return failures


def names(paths):
    return [Path(path).name for path in paths]


def test_the_reference_is_chosen_and_without_it_the_newest(folder):
    assert images.find("circuitpython") is None
    for name in (*ALL, "circuitpython-mine.uf2"):
        (folder / name).touch()
    assert names(images.every("circuitpython")) == ["circuitpython-mine.uf2", ALL[2], ALL[0], ALL[1]]
    assert names(map(images.find, images.FAMILIES)) == ["micropython-1.25.0.uf2", "circuitpython-10.0.3.uf2"]
    (folder / ALL[0]).unlink()
    assert images.find("circuitpython").name == "circuitpython-10.2.1.uf2"


def test_it_fetches_the_six_images_and_keeps_those_that_are_there(folder, outages):
    (folder / "micropython-1.25.0.uf2").write_text("mine")
    assert images.download() == 0
    assert sorted(names(folder.iterdir())) == ALL
    assert (folder / "micropython-1.25.0.uf2").read_text() == "mine"
    for name in set(ALL) - {"micropython-1.25.0.uf2"}:
        runtime, ending = name.split("-")
        assert runtime in (folder / name).read_text() and (folder / name).read_text().endswith(ending)


def test_a_failed_download_is_named_and_the_rest_go_on(folder, outages, capsys):
    def unreachable():
        raise URLError("no route")

    outages.update({"1.22.2": unreachable, "9.2.9": lambda: None})
    assert images.download() == 1
    assert sorted(names(folder.iterdir())) == [name for name in ALL if "1.22.2" not in name and "9.2.9" not in name]
    first, second = capsys.readouterr().err.splitlines()
    assert "micropython 1.22.2" in first and "no route" in first and "circuitpython 9.2.9" in second
    outages.clear()
    assert (images.download(), sorted(names(folder.iterdir()))) == (0, ALL)

"""Firmware images as test parameters. Tests of one image run in one process, so they share a booted board."""

import pytest

from ledchips_tools.sim.firmware import images
from tests_host.lanes import needs_firmware

REFERENCE_GROUPS = {"micropython": "led drivers", "circuitpython": "circuitpython"}


def parameters(runtime, chosen):
    """Return a pytest parameter for each chosen image. All but the reference MicroPython are marked slow."""
    if images.find(runtime) is None:
        return [pytest.param(None, id=runtime, marks=needs_firmware(runtime))]
    found = []
    for image in dict.fromkeys(chosen):
        group = REFERENCE_GROUPS[runtime] if image == images.find(runtime) else image.stem
        slow = [] if image == images.find("micropython") else [pytest.mark.slow]
        found.append(pytest.param(image, id=image.stem, marks=[pytest.mark.xdist_group(group), *slow]))
    return found


EVERY_IMAGE = [image for runtime in images.FAMILIES for image in parameters(runtime, images.every(runtime))]
REFERENCES = [image for runtime in images.FAMILIES for image in parameters(runtime, [images.find(runtime)])]
_MICROPYTHON_IMAGES = images.every("micropython")
OLDEST_REFERENCE_AND_NEWEST = parameters(
    "micropython", [*_MICROPYTHON_IMAGES[:1], images.find("micropython"), *_MICROPYTHON_IMAGES[-1:]]
)

"""What each driver costs in flash and in RAM."""

from collections.abc import Iterator

from ledchips_tools import library
from ledchips_tools.bench.figure import Figure
from ledchips_tools.lanes.pico import boot

SIZE_LIMITS = {"bd2808": 4096, "bd18377": 5120, "bd18378": 5120, "stp1612pw05": 4096, "bd81849": None}
_ALLOCATED = "gc.collect() or gc.mem_alloc()"


def measure() -> Iterator[Figure]:
    files = library.precompiled(library.sources(), "armv6m")
    sizes = {name[:-4].removesuffix("/__init__").replace("/", "."): len(data) for name, data in files.items()}
    pico = boot()
    for chip, limit in SIZE_LIMITS.items():
        yield Figure(f"{chip}.mpy", sizes[f"ledchips.{chip}"], "bytes", at_most=limit)
        pico.soft_reset()
        pico.run("import gc, sys")
        before = pico.value(_ALLOCATED)
        pico.run(f"import ledchips.{chip}")
        yield Figure(f"{chip}: RAM for importing it", pico.value(_ALLOCATED) - before, "bytes")
        if chip != "bd81849":
            pico.run(
                f"from ledchips.bus.bitbang import BitBang; leds = ledchips.{chip}.{chip.upper()}(BitBang(2, 3, 5))"
            )
            yield Figure(f"{chip}: RAM with BitBang and one chip running", pico.value(_ALLOCATED) - before, "bytes")
        loaded = sum(sizes.get(name, 0) for name in pico.value("list(sys.modules)"))
        yield Figure(f"{chip}: every .mpy that this loaded", loaded, "bytes")

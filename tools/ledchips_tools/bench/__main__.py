"""Runs every benchmark, or those named as arguments. It fails if a target is missed."""

import importlib
import sys

from ledchips_tools.bench.figure import Figure
from ledchips_tools.sim.firmware import images

# Each key is a module of this package whose ``measure()`` yields figures. Its value names the firmware to run it on,
# or is None for a benchmark that runs on the PC.
_RUNTIME_BY_BENCHMARK = {
    "bd2808": "micropython",
    "chains": "micropython",
    "stp1612pw05": "micropython",
    "footprint": "micropython",
    "pixels": "micropython",
    "effects": "micropython",
    "matrix": "micropython",
    "net": "micropython",
    "circuitpython": "circuitpython",
    "pixels_circuitpython": "circuitpython",
    "effects_circuitpython": "circuitpython",
    "simulator": None,
}


def _format_figure(figure: Figure) -> str:
    value = f"{figure.value:.0f}" if figure.value >= 100 else f"{figure.value:.3g}"
    bounds = ((">=", figure.at_least), ("<=", figure.at_most))
    target = " ".join(f"{sign} {bound:g}" for sign, bound in bounds if bound is not None)
    verdict = target and ("MISSED" if figure.missed else "ok")
    return f"  {figure.name:<66} {value:>7} {figure.unit:<7} {target:<9} {verdict}".rstrip()


def main(names: list[str]) -> int:
    if unknown := set(names) - set(_RUNTIME_BY_BENCHMARK):
        print(
            f"no benchmark {', '.join(sorted(unknown))}; there are {', '.join(_RUNTIME_BY_BENCHMARK)}", file=sys.stderr
        )
        return 2
    missed = 0
    for name in names or _RUNTIME_BY_BENCHMARK:
        runtime = _RUNTIME_BY_BENCHMARK[name]
        if runtime is None:
            print(f"{name} (on this PC, by its processor time and not the wall clock)")
        elif image := images.find(runtime):
            print(f"{name} ({image.name} on an emulated RP2040)")
        else:
            print(f"{name}: skipped, {images.how_to_get(runtime)}")
            continue
        for figure in importlib.import_module(f"{__package__}.{name}").measure():
            print(_format_figure(figure), flush=True)
            missed += figure.missed
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

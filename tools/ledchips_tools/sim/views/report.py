"""The text report at the end of a run."""

from collections.abc import Iterator

from ledchips_tools.errors import UserError
from ledchips_tools.sim.firmware.errors import BoardError
from ledchips_tools.sim.runtime.loader import format_traceback
from ledchips_tools.sim.views.frames import Frame
from ledchips_tools.sim.views.terminal import ascii_matrices


def summary(frame: Frame) -> Iterator[str]:
    """Yield the lines that replace the picture when there is no terminal."""
    for panel in frame.panels:
        if panel.shows_volts:
            parts = [" ".join(f"{volts:.2f}" for volts in panel.values) + " V"]
        else:
            names = ", ".join(dict.fromkeys(lamp.name for lamp in panel.lit_lamps() if lamp.name))
            parts = [panel.reading(), f"{panel.lit} lit{f' ({names})' if names else ''}"]
        yield f"{panel.heading()}: {', '.join(filter(None, [*parts, panel.fault_summary()]))}"
        if not panel.shows_volts:
            yield from (f"  {line}" for line in ascii_matrices(panel))


def verdict(outcome: str, seconds: float, violations: int) -> str:
    found = plural(violations, "datasheet violation") if violations else "no violations"
    return f"{outcome} after {seconds:.2f} s of virtual time, with {found}."


def describe_failure(error: BaseException) -> str:
    """Return why a script failed."""
    if isinstance(error, BoardError):
        return str(error)
    if isinstance(error, SystemExit):
        return f"The script called sys.exit({error.code!r})."
    return f"ledchips: {error}" if isinstance(error, UserError) else format_traceback(error).removesuffix("\n")


def plural(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"

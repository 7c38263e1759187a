"""What a run showed, in words."""

from collections.abc import Iterator

from ledchips_tools.errors import UserError
from ledchips_tools.sim.runtime.loader import format_traceback
from ledchips_tools.sim.views.frames import Frame
from ledchips_tools.sim.views.terminal import sketch


def summary(frame: Frame) -> Iterator[str]:
    """Yield what stands for the picture where there is no terminal."""
    for panel in frame.panels:
        if panel.gamma:
            parts = [" ".join(f"{volts:.2f}" for volts in panel.values) + " V"]
        else:
            names = ", ".join(dict.fromkeys(lamp.name for lamp in panel.lit_lamps() if lamp.name))
            parts = [panel.reading(), f"{panel.lit} lit{f' ({names})' if names else ''}"]
        yield f"{panel.heading()}: {', '.join(filter(None, [*parts, panel.trouble()]))}"
        if not panel.gamma:
            yield from (f"  {line}" for line in sketch(panel))


def verdict(outcome: str, seconds: float, violations: int) -> str:
    found = counted(violations, "datasheet violation") if violations else "no violations"
    return f"{outcome} after {seconds:.2f} s of virtual time, with {found}."


def describe(error: BaseException) -> str:
    """Return why a script failed."""
    if isinstance(error, SystemExit):
        return f"The script called sys.exit({error.code!r})."
    return f"ledchips: {error}" if isinstance(error, UserError) else format_traceback(error).removesuffix("\n")


def counted(count: int, thing: str) -> str:
    return f"{count} {thing}{'s' * (count != 1)}"

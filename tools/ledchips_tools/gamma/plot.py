"""Plots the output voltages and the panel's response."""

import io
from collections.abc import Sequence

from matplotlib.figure import Figure

from ledchips_tools.gamma.panel import Panel

FORMATS = ("png", "svg", "pdf")


def draw(banks: Sequence[tuple[str, Sequence[float]]], panel: Panel | None, vcom: float | None, kind: str) -> bytes:
    """Plot each bank's voltages and, given the panel, where its taps fall on the measured curve."""
    figure = Figure(figsize=(11 if panel else 6, 4.5), layout="constrained")
    outputs = figure.add_subplot(1, 2 if panel else 1, 1)
    outputs.set(title="Outputs", xlabel="OUT", ylabel="volts", xticks=range(12))
    for label, volts in banks:
        outputs.plot(volts, "o-", label=label)
    if panel and vcom is not None:
        outputs.axhline(vcom, color="grey", linestyle=":", label="VCOM")
        response = figure.add_subplot(1, 2, 2)
        response.set(title="Panel", xlabel="volts across the cell", ylabel="share of the luminance range")
        response.plot(panel.volts, panel.measured, ".", color="grey", label="measured")
        response.plot(panel.volts, panel.light(panel.volts), color="grey", linewidth=0.8)
        for label, volts in banks:
            drives = [value - vcom for value in volts[:6]]
            response.plot(drives, panel.light(drives), "o", label=label)
    for axes in figure.axes:
        axes.grid(alpha=0.3)
        axes.legend()
    image = io.BytesIO()
    figure.savefig(image, format=kind, dpi=110)
    return image.getvalue()

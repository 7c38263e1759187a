"""Frames as PNG and GIF files."""

import io
from collections.abc import Sequence
from itertools import groupby

from PIL import GifImagePlugin, Image, ImageChops

from ledchips_tools.sim.views.frames import Frame
from ledchips_tools.sim.views.picture import FLAT_COLOURS, Painter


def png(frame: Frame, title: str, subtitle: str) -> bytes:
    """Return one frame, at twice the size of a GIF."""
    file = io.BytesIO()
    Painter(frame, title, subtitle, scale=2).paint(frame).save(file, "PNG")
    return file.getvalue()


def gif(frames: Sequence[Frame], interval: float, title: str, subtitle: str) -> bytes:
    """Return a looping GIF. Frames are encoded one by one, since ``Image.save`` would hold them all in memory."""
    painter = Painter(frames[0], title, subtitle)
    # Frames that look the same become one longer frame. The time is compared to a tenth of a second, because
    # the picture shows it to that precision.
    still_groups = [list(group) for _, group in groupby(frames, lambda frame: (frame.panels, round(frame.seconds, 1)))]
    parts: list[bytes] = []
    shown = None
    for group in still_groups:
        image = painter.paint(group[0])
        box = (0, 0, *image.size) if shown is None else ImageChops.difference(shown, image).getbbox() or (0, 0, 1, 1)
        patch = _with_palette(image.crop(box))
        if shown is None:
            parts += GifImagePlugin.getheader(patch.copy(), info={"loop": 0})[0]
        millis = round(1000 * interval * len(group))
        parts += GifImagePlugin.getdata(patch, box[:2], duration=millis, disposal=1, include_color_table=True)
        shown = image
    return b"".join([*parts, b";"])


def _with_palette(image: Image.Image) -> Image.Image:
    """Reduce an image to 256 colours by dithering. The background colours stay exact, so they do not flicker."""
    palette = image.quantize(256 - len(FLAT_COLOURS), Image.Quantize.FASTOCTREE)
    colours = [part for colour in FLAT_COLOURS for part in colour] + (palette.getpalette() or [])
    palette.putpalette(colours[: 3 * 256])
    return image.quantize(palette=palette)

"""Drawing a frame: lamps that glow on a dark board."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont

from ledchips_tools.sim.views import placement
from ledchips_tools.sim.views.frames import Frame, Panel
from ledchips_tools.sim.views.placement import Caption, Spot
from ledchips_tools.wiring.looks import Colour

_MARGIN, _PADDING = 20, 26
_WIDTH = placement.WIDTH + 2 * (_MARGIN + _PADDING)
_TITLE, _HEADING, _FOOT, _BARS = 54, 46, 14, 170

_PAGE, _BOARD, _EDGE = (4, 4, 8), (12, 12, 20), (36, 40, 52)
FLAT_COLOURS = (_PAGE, _BOARD)  # multiples of 4, the steps in which Pillow matches colours to a palette
_TEXT, _MUTED, _FAINT = (232, 235, 242), (140, 148, 166), (92, 99, 118)
_SOCKET, _LENS = (6, 7, 10), (27, 30, 39)
_ALARM, _BAR = (255, 92, 92), (60, 190, 255)
_LEFT, _CENTRE, _RIGHT = 0, 0.5, 1
_SMOOTH = 3  # outlines and text are drawn this much larger and then reduced


@cache
def _font(size: int, plain: bool = True) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    for name in () if plain else ("DejaVuSans.ttf", "Arial Unicode.ttf", "arial.ttf"):
        try:
            return ImageFont.truetype(name, size)  # Pillow's own font has little beyond ASCII
        except OSError:
            continue
    return ImageFont.load_default(size)


@lru_cache(maxsize=256)
def _lettered(text: str, size: int) -> Image.Image:
    """Return text as a mask, its baseline ``size`` from the top. Set directly at this size, it is spaced unevenly."""
    font = _font(size * _SMOOTH, text.isascii())
    mask = Image.new("L", (math.ceil(font.getlength(text)) + _SMOOTH, 2 * size * _SMOOTH))
    ImageDraw.Draw(mask).text((0, size * _SMOOTH), text, 255, font, "ls")
    return mask.reduce(_SMOOTH)


@lru_cache(maxsize=1024)
def _spot(radius: float, softness: float) -> Image.Image:
    """Return a mask that is full inside ``radius`` and fades over about ``softness`` pixels."""
    reach = math.ceil(radius + 2.5 * softness)
    mask = Image.new("L", (2 * reach, 2 * reach))
    steps = [step + 0.5 for step in range(-reach, reach)]
    beyond = [max(0, math.hypot(x, y) - radius) / softness for y in steps for x in steps]
    mask.putdata([round(255 * math.exp(-distance * distance)) for distance in beyond])
    return mask


@lru_cache(maxsize=4096)
def _heart(size: float, level: float, burn: float) -> tuple[Image.Image, Image.Image]:
    """Return the masks of a lit lamp's die, and of the core that burns out to white."""
    heat = round(burn * level**2, 1)
    die = _spot(0.02 * size, 0.14 * size).point(_gain(min(1, 1.6 * level)))
    return die, _spot(0.07 * heat * size, (0.06 + 0.05 * heat) * size).point(_gain(burn * level**1.2))


def _stamp(image: Image.Image, centre: tuple[int, int], colour: Colour, mask: Image.Image) -> None:
    image.paste(colour, (centre[0] - mask.width // 2, centre[1] - mask.height // 2), mask)


def _scaled(colour: Colour, factor: float) -> Colour:
    red, green, blue = (min(255, round(part * factor)) for part in colour)
    return red, green, blue


class _Card(NamedTuple):
    """Where a panel goes in the picture. ``feet`` are those of its bars, if it shows volts."""

    top: int
    bottom: int
    spots: list[Spot]
    captions: list[Caption]
    feet: list[tuple[int, int]]


def _card(panel: Panel, top: int) -> _Card:
    left, first = _MARGIN + _PADDING, top + _HEADING
    if panel.gamma:
        pitch = placement.WIDTH / len(panel.values)
        feet = [(round(left + (output + 0.5) * pitch), first + _BARS) for output in range(len(panel.values))]
        return _Card(top, first + _BARS + 34, [], [], feet)
    spots, captions, height = placement.place(panel.layout)
    spots = [spot._replace(x=round(spot.x + left), y=round(spot.y + first)) for spot in spots]
    captions = [each._replace(left=each.left + left, right=each.right + left, y=each.y + first) for each in captions]
    return _Card(top, round(first + height + _FOOT), spots, captions, [])


class Painter:
    """Draws frames that have the same panels as ``sample``. ``scale`` multiplies the size."""

    def __init__(self, sample: Frame, title: str, subtitle: str, scale: int = 1) -> None:
        self._scale = scale
        self._cards = []
        top = _TITLE
        for panel in sample.panels:
            self._cards.append(_card(panel, top))
            top = self._cards[-1].bottom + 12
        self._size = (_WIDTH * scale, (top - 12 + _MARGIN) * scale)
        self._backdrop = self._draw_boards()
        self._draw_lettering(self._backdrop, sample, title if len(title) <= 44 else f"{title[:41]}...", subtitle[:44])

    def paint(self, frame: Frame) -> Image.Image:
        """Return the picture of one frame."""
        image = self._backdrop.copy()
        for panel, card in zip(frame.panels, self._cards, strict=True):
            image = self._draw_bars(image, panel, card) if panel.gamma else self._draw_lamps(image, panel, card)
        self._write(image, _WIDTH - _MARGIN - 4, 35, f"{frame.seconds:.1f} s", 14, _MUTED, _RIGHT)
        for panel, card in zip(frame.panels, self._cards, strict=True):
            words, colour = (panel.trouble(), _ALARM) if panel.faults else (panel.reading(), _MUTED)
            self._write(image, _WIDTH - _MARGIN - _PADDING, card.top + 29, words, 13, colour, _RIGHT)
            self._mark_faults(image, panel, card)
            if panel.gamma:
                for volts, (x, y) in zip(panel.values, card.feet, strict=True):
                    self._write(image, x, y - _bar_height(volts, panel) - 9, f"{volts:.2f}", 13, _TEXT, _CENTRE)
        return image

    def _write(
        self, image: Image.Image, x: float, y: float, text: str, size: int, colour: Colour, align: float
    ) -> float:
        """Write text on the baseline ``y`` and return its width. ``align`` is the share of it to the left of ``x``."""
        mask = _lettered(text, size * self._scale)
        corner = round(x * self._scale - align * mask.width), round((y - size) * self._scale)
        image.paste(colour, corner, mask)
        return mask.width / self._scale

    def _draw_boards(self) -> Image.Image:
        zoom = self._scale * _SMOOTH
        image = Image.new("RGB", (self._size[0] * _SMOOTH, self._size[1] * _SMOOTH), _PAGE)
        draw = ImageDraw.Draw(image)
        for card in self._cards:
            box = [zoom * edge for edge in (_MARGIN, card.top, _WIDTH - _MARGIN, card.bottom)]
            draw.rounded_rectangle(box, 14 * zoom, _BOARD, _EDGE, zoom)
            for _, x, y, size in card.spots:
                for share, colour in ((0.225, _SOCKET), (0.19, _LENS)):
                    radius = share * size
                    draw.ellipse([zoom * edge for edge in (x - radius, y - radius, x + radius, y + radius)], colour)
        return image.reduce(_SMOOTH)

    def _draw_lettering(self, image: Image.Image, sample: Frame, title: str, subtitle: str) -> None:
        width = self._write(image, _MARGIN + 4, 35, title, 18, _TEXT, _LEFT)
        self._write(image, _MARGIN + 16 + width, 35, subtitle, 14, _MUTED, _LEFT)
        for panel, card in zip(sample.panels, self._cards, strict=True):
            self._write(image, _MARGIN + _PADDING, card.top + 29, panel.heading(), 14, _TEXT, _LEFT)
            for output, (x, y) in enumerate(card.feet):
                self._write(image, x, y + 19, f"OUT{output}", 11, _FAINT, _CENTRE)
            for caption in card.captions:
                self._caption(image, caption, _MUTED if caption.chip is None else _FAINT)

    def _caption(self, image: Image.Image, caption: Caption, colour: Colour) -> None:
        """Bracket some lamps, as the print on a circuit board would."""
        level, middle = caption.y - caption.size / 3, (caption.left + caption.right) / 2
        gap = self._write(image, middle, caption.y, caption.text, caption.size, colour, _CENTRE) / 2 + 7
        if middle - gap <= caption.left:
            return
        ink = colour if colour == _ALARM else _EDGE
        for end, inner in ((caption.left, middle - gap), (caption.right, middle + gap)):
            corners = ((end, level - 3), (end, level), (inner, level))
            ImageDraw.Draw(image).line(
                [(round(x * self._scale), round(y * self._scale)) for x, y in corners], ink, self._scale
            )

    def _centre(self, spot: Spot) -> tuple[int, int]:
        return round(spot.x * self._scale), round(spot.y * self._scale)

    def _draw_lamps(self, image: Image.Image, panel: Panel, card: _Card) -> Image.Image:
        """Light is added in layers: a wide bloom, a halo, the lens, and a core that burns out to white."""
        lit = [(spot, colour) for spot in card.spots if any(colour := panel.colour(spot.lamp))]
        lenses = Image.new("RGB", self._size)
        for spot, colour in lit:
            size = spot.size * self._scale
            _stamp(lenses, self._centre(spot), colour, _spot(0.17 * size, 0.05 * size + 0.3))
        light, usual = lenses, card.spots[0].size * self._scale
        layers, burn = placement.glow(panel.layout)
        for spread, gain in layers:
            light = ImageChops.screen(light, _blurred(lenses, spread * usual, gain))
        for spot, colour in lit:
            die, core = _heart(spot.size * self._scale, round(max(colour) / 255, 2), burn)
            _stamp(light, self._centre(spot), _scaled(colour, 255 / max(colour)), die)
            _stamp(light, self._centre(spot), (255, 255, 255), core)
        return ImageChops.screen(image, light)

    def _draw_bars(self, image: Image.Image, panel: Panel, card: _Card) -> Image.Image:
        bars = Image.new("RGB", self._size)
        draw = ImageDraw.Draw(bars)
        for volts, (x, y) in zip(panel.values, card.feet, strict=True):
            top = y - _bar_height(volts, panel)
            for bottom, colour in ((y, _scaled(_BAR, 0.16)), (top + 2, _BAR)):
                draw.rectangle([edge * self._scale for edge in (x - 17, top, x + 17, bottom)], colour)
        return ImageChops.screen(image, ImageChops.screen(bars, _blurred(bars, 6 * self._scale, 1.0)))

    def _mark_faults(self, image: Image.Image, panel: Panel, card: _Card) -> None:
        lamps, chips = panel.faulty_lamps(), panel.faulty_chips()
        for spot in card.spots if lamps else ():
            for inset, colour in ((-1.5, _PAGE), (0, _ALARM)) if spot.lamp in lamps else ():
                ring = _ring((0.33 * spot.size - inset) * self._scale, (2 - 2 * inset) * self._scale)
                _stamp(image, self._centre(spot), colour, ring)
        for caption in card.captions:
            if caption.chip in chips:
                self._caption(image, caption, _ALARM)


@cache
def _ring(radius: float, thickness: float) -> Image.Image:
    side = 2 * math.ceil(radius) * _SMOOTH
    mask = Image.new("L", (side, side))
    ImageDraw.Draw(mask).ellipse((0, 0, side - 1, side - 1), outline=255, width=round(thickness * _SMOOTH))
    return mask.reduce(_SMOOTH)


@cache
def _gain(factor: float) -> list[int]:
    return [min(255, round(level * factor)) for level in range(256)]


def _blurred(image: Image.Image, radius: float, gain: float) -> Image.Image:
    """Blur a reduced copy, which looks the same and takes a fraction of the time."""
    step = max(1, int(radius / 3))
    small = image.reduce(step).filter(ImageFilter.GaussianBlur(radius / step)).point(_gain(gain) * 3)
    return small.resize(image.size, Image.Resampling.BILINEAR, (0, 0, image.width / step, image.height / step))


def _bar_height(volts: float, panel: Panel) -> int:
    return 2 + round((_BARS - 28) * volts / panel.full_scale)

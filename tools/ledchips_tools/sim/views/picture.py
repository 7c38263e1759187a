"""Drawing a frame: lamps that glow on a dark board."""

import math
from functools import cache, lru_cache
from typing import NamedTuple

from PIL import Image, ImageChops, ImageDraw, ImageFilter, ImageFont

from ledchips_tools.sim.views import placement
from ledchips_tools.sim.views.frames import Frame, Panel
from ledchips_tools.sim.views.placement import Caption, LampPosition
from ledchips_tools.wiring.looks import Colour

# Lengths are in pixels at scale 1. A card is the rounded board on which one kind of chip is drawn.
_PAGE_MARGIN, _CARD_PADDING = 20, 26
_IMAGE_WIDTH = placement.WIDTH + 2 * (_PAGE_MARGIN + _CARD_PADDING)
_TITLE_HEIGHT, _HEADING_HEIGHT, _FOOTER_HEIGHT, _BAR_CHART_HEIGHT = 54, 46, 14, 170

_PAGE_COLOUR, _BOARD_COLOUR, _BORDER_COLOUR = (4, 4, 8), (12, 12, 20), (36, 40, 52)
FLAT_COLOURS = (_PAGE_COLOUR, _BOARD_COLOUR)  # Multiples of 4, because Pillow matches a palette in steps of 4.
_TEXT_COLOUR, _MUTED_COLOUR, _FAINT_COLOUR = (232, 235, 242), (140, 148, 166), (92, 99, 118)
_SOCKET_COLOUR, _LENS_COLOUR = (6, 7, 10), (27, 30, 39)
_FAULT_COLOUR, _BAR_COLOUR = (255, 92, 92), (60, 190, 255)
_ALIGN_LEFT, _ALIGN_CENTRE, _ALIGN_RIGHT = 0, 0.5, 1
_SUPERSAMPLING = 3  # Outlines and text are drawn this many times larger and then reduced, to smooth them.


@cache
def _font(size: int, is_ascii: bool = True) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    for name in () if is_ascii else ("DejaVuSans.ttf", "Arial Unicode.ttf", "arial.ttf"):
        try:
            return ImageFont.truetype(name, size)  # Pillow's default font lacks most non-ASCII characters.
        except OSError:
            continue
    return ImageFont.load_default(size)


@lru_cache(maxsize=256)
def _text_mask(text: str, size: int) -> Image.Image:
    """Return text as a mask, with the baseline ``size`` pixels from the top. Supersampling evens the letter spacing."""
    font = _font(size * _SUPERSAMPLING, text.isascii())
    mask = Image.new("L", (math.ceil(font.getlength(text)) + _SUPERSAMPLING, 2 * size * _SUPERSAMPLING))
    ImageDraw.Draw(mask).text((0, size * _SUPERSAMPLING), text, 255, font, "ls")
    return mask.reduce(_SUPERSAMPLING)


@lru_cache(maxsize=1024)
def _soft_disc(radius: float, softness: float) -> Image.Image:
    """Return a mask that is opaque inside ``radius`` and fades over about ``softness`` pixels."""
    reach = math.ceil(radius + 2.5 * softness)
    mask = Image.new("L", (2 * reach, 2 * reach))
    steps = [step + 0.5 for step in range(-reach, reach)]
    beyond = [max(0, math.hypot(x, y) - radius) / softness for y in steps for x in steps]
    mask.putdata([round(255 * math.exp(-distance * distance)) for distance in beyond])
    return mask


@lru_cache(maxsize=4096)
def _die_and_core_masks(size: float, level: float, whiteness: float) -> tuple[Image.Image, Image.Image]:
    """Return the masks of a lit LED's coloured die and of its overexposed white core."""
    overexposure = round(whiteness * level**2, 1)
    die = _soft_disc(0.02 * size, 0.14 * size).point(_gain_table(min(1, 1.6 * level)))
    core = _soft_disc(0.07 * overexposure * size, (0.06 + 0.05 * overexposure) * size)
    return die, core.point(_gain_table(whiteness * level**1.2))


def _paste_centred(image: Image.Image, centre: tuple[int, int], colour: Colour, mask: Image.Image) -> None:
    image.paste(colour, (centre[0] - mask.width // 2, centre[1] - mask.height // 2), mask)


def _scale_colour(colour: Colour, factor: float) -> Colour:
    red, green, blue = (min(255, round(part * factor)) for part in colour)
    return red, green, blue


class _Card(NamedTuple):
    """Where a panel goes in the picture. ``bar_bases`` has the bottom centre of each voltage bar."""

    top: int
    bottom: int
    spots: list[LampPosition]
    captions: list[Caption]
    bar_bases: list[tuple[int, int]]


def _lay_out_card(panel: Panel, top: int) -> _Card:
    left, first = _PAGE_MARGIN + _CARD_PADDING, top + _HEADING_HEIGHT
    if panel.shows_volts:
        pitch = placement.WIDTH / len(panel.values)
        bar_bases = [
            (round(left + (output + 0.5) * pitch), first + _BAR_CHART_HEIGHT) for output in range(len(panel.values))
        ]
        return _Card(top, first + _BAR_CHART_HEIGHT + 34, [], [], bar_bases)
    spots, captions, height = placement.place(panel.layout)
    spots = [spot._replace(x=round(spot.x + left), y=round(spot.y + first)) for spot in spots]
    captions = [each._replace(left=each.left + left, right=each.right + left, y=each.y + first) for each in captions]
    return _Card(top, round(first + height + _FOOTER_HEIGHT), spots, captions, [])


class Painter:
    """Draws frames that have the same panels as ``sample``. ``scale`` multiplies the size."""

    def __init__(self, sample: Frame, title: str, subtitle: str, scale: int = 1) -> None:
        self._scale = scale
        self._cards = []
        top = _TITLE_HEIGHT
        for panel in sample.panels:
            self._cards.append(_lay_out_card(panel, top))
            top = self._cards[-1].bottom + 12
        self._image_size = (_IMAGE_WIDTH * scale, (top - 12 + _PAGE_MARGIN) * scale)
        self._backdrop = self._draw_boards()
        self._draw_labels(self._backdrop, sample, title if len(title) <= 44 else f"{title[:41]}...", subtitle[:44])

    def paint(self, frame: Frame) -> Image.Image:
        """Return the picture of one frame."""
        image = self._backdrop.copy()
        for panel, card in zip(frame.panels, self._cards, strict=True):
            image = self._draw_bars(image, panel, card) if panel.shows_volts else self._draw_lamps(image, panel, card)
        self._draw_text(
            image, _IMAGE_WIDTH - _PAGE_MARGIN - 4, 35, f"{frame.seconds:.1f} s", 14, _MUTED_COLOUR, _ALIGN_RIGHT
        )
        for panel, card in zip(frame.panels, self._cards, strict=True):
            words, colour = (panel.fault_summary(), _FAULT_COLOUR) if panel.faults else (panel.reading(), _MUTED_COLOUR)
            self._draw_text(
                image, _IMAGE_WIDTH - _PAGE_MARGIN - _CARD_PADDING, card.top + 29, words, 13, colour, _ALIGN_RIGHT
            )
            self._mark_faults(image, panel, card)
            if panel.shows_volts:
                for volts, (x, y) in zip(panel.values, card.bar_bases, strict=True):
                    self._draw_text(
                        image, x, y - _bar_height(volts, panel) - 9, f"{volts:.2f}", 13, _TEXT_COLOUR, _ALIGN_CENTRE
                    )
        return image

    def _draw_text(
        self, image: Image.Image, x: float, y: float, text: str, size: int, colour: Colour, align: float
    ) -> float:
        """Draw text on the baseline ``y``, and return its width.

        ``align`` is the fraction of the width that lies to the left of ``x``.
        """
        mask = _text_mask(text, size * self._scale)
        corner = round(x * self._scale - align * mask.width), round((y - size) * self._scale)
        image.paste(colour, corner, mask)
        return mask.width / self._scale

    def _draw_boards(self) -> Image.Image:
        zoom = self._scale * _SUPERSAMPLING
        image = Image.new(
            "RGB", (self._image_size[0] * _SUPERSAMPLING, self._image_size[1] * _SUPERSAMPLING), _PAGE_COLOUR
        )
        draw = ImageDraw.Draw(image)
        for card in self._cards:
            box = [zoom * edge for edge in (_PAGE_MARGIN, card.top, _IMAGE_WIDTH - _PAGE_MARGIN, card.bottom)]
            draw.rounded_rectangle(box, 14 * zoom, _BOARD_COLOUR, _BORDER_COLOUR, zoom)
            for _, x, y, size in card.spots:
                for share, colour in ((0.225, _SOCKET_COLOUR), (0.19, _LENS_COLOUR)):
                    radius = share * size
                    draw.ellipse([zoom * edge for edge in (x - radius, y - radius, x + radius, y + radius)], colour)
        return image.reduce(_SUPERSAMPLING)

    def _draw_labels(self, image: Image.Image, sample: Frame, title: str, subtitle: str) -> None:
        width = self._draw_text(image, _PAGE_MARGIN + 4, 35, title, 18, _TEXT_COLOUR, _ALIGN_LEFT)
        self._draw_text(image, _PAGE_MARGIN + 16 + width, 35, subtitle, 14, _MUTED_COLOUR, _ALIGN_LEFT)
        for panel, card in zip(sample.panels, self._cards, strict=True):
            self._draw_text(
                image, _PAGE_MARGIN + _CARD_PADDING, card.top + 29, panel.heading(), 14, _TEXT_COLOUR, _ALIGN_LEFT
            )
            for output, (x, y) in enumerate(card.bar_bases):
                self._draw_text(image, x, y + 19, f"OUT{output}", 11, _FAINT_COLOUR, _ALIGN_CENTRE)
            for caption in card.captions:
                self._draw_caption(image, caption, _MUTED_COLOUR if caption.chip is None else _FAINT_COLOUR)

    def _draw_caption(self, image: Image.Image, caption: Caption, colour: Colour) -> None:
        """Draw a caption with a bracket round its lamps, like the silkscreen on a circuit board."""
        level, middle = caption.y - caption.size / 3, (caption.left + caption.right) / 2
        gap = self._draw_text(image, middle, caption.y, caption.text, caption.size, colour, _ALIGN_CENTRE) / 2 + 7
        if middle - gap <= caption.left:
            return
        line_colour = colour if colour == _FAULT_COLOUR else _BORDER_COLOUR
        for end, inner in ((caption.left, middle - gap), (caption.right, middle + gap)):
            corners = ((end, level - 3), (end, level), (inner, level))
            ImageDraw.Draw(image).line(
                [(round(x * self._scale), round(y * self._scale)) for x, y in corners], line_colour, self._scale
            )

    def _scaled_centre(self, spot: LampPosition) -> tuple[int, int]:
        return round(spot.x * self._scale), round(spot.y * self._scale)

    def _draw_lamps(self, image: Image.Image, panel: Panel, card: _Card) -> Image.Image:
        """Add the light in layers: a wide bloom, a halo, the lens, and an overexposed white core."""
        lit = [(spot, colour) for spot in card.spots if any(colour := panel.colour(spot.lamp))]
        lenses = Image.new("RGB", self._image_size)
        for spot, colour in lit:
            size = spot.size * self._scale
            _paste_centred(lenses, self._scaled_centre(spot), colour, _soft_disc(0.17 * size, 0.05 * size + 0.3))
        light, lamp_size = lenses, card.spots[0].size * self._scale
        layers, whiteness = placement.glow(panel.layout)
        for spread, gain in layers:
            light = ImageChops.screen(light, _blurred(lenses, spread * lamp_size, gain))
        for spot, colour in lit:
            die, core = _die_and_core_masks(spot.size * self._scale, round(max(colour) / 255, 2), whiteness)
            _paste_centred(light, self._scaled_centre(spot), _scale_colour(colour, 255 / max(colour)), die)
            _paste_centred(light, self._scaled_centre(spot), (255, 255, 255), core)
        return ImageChops.screen(image, light)

    def _draw_bars(self, image: Image.Image, panel: Panel, card: _Card) -> Image.Image:
        bars = Image.new("RGB", self._image_size)
        draw = ImageDraw.Draw(bars)
        for volts, (x, y) in zip(panel.values, card.bar_bases, strict=True):
            top = y - _bar_height(volts, panel)
            for bottom, colour in ((y, _scale_colour(_BAR_COLOUR, 0.16)), (top + 2, _BAR_COLOUR)):
                draw.rectangle([edge * self._scale for edge in (x - 17, top, x + 17, bottom)], colour)
        return ImageChops.screen(image, ImageChops.screen(bars, _blurred(bars, 6 * self._scale, 1.0)))

    def _mark_faults(self, image: Image.Image, panel: Panel, card: _Card) -> None:
        lamps, chips = panel.faulty_lamps(), panel.faulty_chips()
        for spot in card.spots if lamps else ():
            for inset, colour in ((-1.5, _PAGE_COLOUR), (0, _FAULT_COLOUR)) if spot.lamp in lamps else ():
                ring = _ring_mask((0.33 * spot.size - inset) * self._scale, (2 - 2 * inset) * self._scale)
                _paste_centred(image, self._scaled_centre(spot), colour, ring)
        for caption in card.captions:
            if caption.chip in chips:
                self._draw_caption(image, caption, _FAULT_COLOUR)


@cache
def _ring_mask(radius: float, thickness: float) -> Image.Image:
    side = 2 * math.ceil(radius) * _SUPERSAMPLING
    mask = Image.new("L", (side, side))
    ImageDraw.Draw(mask).ellipse((0, 0, side - 1, side - 1), outline=255, width=round(thickness * _SUPERSAMPLING))
    return mask.reduce(_SUPERSAMPLING)


@cache
def _gain_table(factor: float) -> list[int]:
    return [min(255, round(level * factor)) for level in range(256)]


def _blurred(image: Image.Image, radius: float, gain: float) -> Image.Image:
    """Return the image blurred, and multiplied by ``gain``. Blurring a smaller copy looks the same and is faster."""
    step = max(1, int(radius / 3))
    small = image.reduce(step).filter(ImageFilter.GaussianBlur(radius / step)).point(_gain_table(gain) * 3)
    return small.resize(image.size, Image.Resampling.BILINEAR, (0, 0, image.width / step, image.height / step))


def _bar_height(volts: float, panel: Panel) -> int:
    return 2 + round((_BAR_CHART_HEIGHT - 28) * volts / panel.full_scale)

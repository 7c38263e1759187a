"""Letters of 3 by 5 cells. ``ledchips.matrix`` loads this module when a program asks for ``SMALL_FONT``."""

from ledchips._compat import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_GLYPH_WIDTH = const(3)
_GLYPH_HEIGHT = const(5)
_ADVANCE = const(4)  # The cells from one letter's left edge to the next, including one blank column.
_TOP_LEFT_BIT = const(0o40000)  # The bit of a glyph that stands for its top left cell.
_CANVAS_CELL_BYTES = const(2)  # The bytes in a cell of a Matrix's canvas.

_TEXT_TYPES = (str, bytes, bytearray)

# The first and last printable characters of ASCII
_SPACE = const(0x20)
_TILDE = const(0x7E)
# In UTF-8, a character beyond ASCII is a lead byte and then continuation bytes.
_MIN_CONTINUATION_BYTE = const(0x80)
_MIN_LEAD_BYTE = const(0xC0)
_DEGREE_LEAD = const(0xC2)  # The degree sign is C2 B0.
_DEGREE_CONTINUATION = const(0xB0)
_UNKNOWN_CHARACTER = "\ufffd"  # Stands for any character that the font lacks.

# A glyph has an octal digit for each row, from the top. In a digit, 4 is the left cell, 2 the middle and 1 the right.
_PLACEHOLDER_GLYPH = const(0o77777)
_GLYPHS = {
    " ": 0o00000, "!": 0o22202, '"': 0o55000, "#": 0o57575, "$": 0o36236, "%": 0o51245, "&": 0o25253, "'": 0o22000,
    "(": 0o12221, ")": 0o42224, "*": 0o52500, "+": 0o02720, ",": 0o00024, "-": 0o00700, ".": 0o00002, "/": 0o11244,
    "0": 0o75557, "1": 0o26227, "2": 0o71747, "3": 0o71317, "4": 0o55711, "5": 0o74717, "6": 0o74757, "7": 0o71122,
    "8": 0o75757, "9": 0o75717, ":": 0o02020, ";": 0o02024, "<": 0o12421, "=": 0o07070, ">": 0o42124, "?": 0o61202,
    "@": 0o25743, "A": 0o25755, "B": 0o65656, "C": 0o34443, "D": 0o65556, "E": 0o74647, "F": 0o74644, "G": 0o34553,
    "H": 0o55755, "I": 0o72227, "J": 0o11152, "K": 0o55655, "L": 0o44447, "M": 0o57755, "N": 0o65555, "O": 0o25552,
    "P": 0o65644, "Q": 0o25563, "R": 0o65655, "S": 0o34216, "T": 0o72222, "U": 0o55557, "V": 0o55552, "W": 0o55775,
    "X": 0o55255, "Y": 0o55222, "Z": 0o71247, "[": 0o32223, "\\": 0o44211, "]": 0o62226, "^": 0o25000, "_": 0o00007,
    "`": 0o42000, "{": 0o32623, "|": 0o22222, "}": 0o62326, "~": 0o01740, "°": 0o75700,
}  # fmt: skip
# Lower-case letters use the capitals' glyphs. The loop also interns each letter's string, so that
# iterating over a text allocates nothing.
for _letter in "abcdefghijklmnopqrstuvwxyz":
    _GLYPHS[_letter] = _GLYPHS[_letter.upper()]


class SmallFont:
    """The type of ``SMALL_FONT``: letters of 3 by 5 cells, with one blank column between them.

    It has the digits, capitals and punctuation of ASCII, and the degree sign. Small letters are drawn as capitals, and
    any other character as one solid block.
    """

    @property
    def height(self) -> int:
        """The height of a line of text in cells, which is 5."""
        return _GLYPH_HEIGHT

    def width(self, string: "str | bytes | bytearray") -> int:
        """Measure a text, to centre it or scroll it. It sends nothing.

        :param string: The text, as for ``Matrix.text()``.
        :return: Its width in cells, without a blank column at either end.
        :raises TypeError: If it is not a str, bytes or a bytearray.
        """
        return self.render(string, b"", 0, 0, 0, 0)

    def render(self, string: "str | bytes | bytearray", canvas: "Any", width: int, height: int, x: int, y: int) -> int:
        """Mark a text's cells on a Matrix's canvas, and return the text's width. It is internal to the library."""
        if not isinstance(string, _TEXT_TYPES):
            raise TypeError("text takes a str, bytes or a bytearray")
        left, previous_byte = x, 0
        for item in string:
            if isinstance(item, str):
                character = item
            else:
                character, previous_byte = _decode_byte(item, previous_byte), item
                if not character:
                    continue
            if -_GLYPH_WIDTH < left < width:
                _mark_glyph(_GLYPHS.get(character, _PLACEHOLDER_GLYPH), canvas, width, height, left, y)
            left += _ADVANCE
        return max(0, left - x - 1)


def _decode_byte(byte: int, previous_byte: int) -> str:
    """Return the character that a byte of UTF-8 adds to a text, or "" for none.

    This replaces ``bytes.decode()``, which would allocate.
    """
    if byte < _MIN_CONTINUATION_BYTE:
        # Control characters are not passed to chr(), which may allocate for them.
        return chr(byte) if _SPACE <= byte <= _TILDE else _UNKNOWN_CHARACTER
    if byte >= _MIN_LEAD_BYTE:
        return "" if byte == _DEGREE_LEAD else _UNKNOWN_CHARACTER
    if previous_byte >= _MIN_CONTINUATION_BYTE and previous_byte != _DEGREE_LEAD:
        return ""  # This character was already counted at its lead byte.
    return "°" if byte == _DEGREE_CONTINUATION else _UNKNOWN_CHARACTER


def _mark_glyph(glyph: int, canvas: bytearray, width: int, height: int, left: int, top: int) -> None:
    """Mark those of a glyph's lit cells that lie on the canvas."""
    bit = _TOP_LEFT_BIT
    for y in range(top, top + _GLYPH_HEIGHT):
        for x in range(left, left + _GLYPH_WIDTH):
            if glyph & bit and 0 <= x < width and 0 <= y < height:
                canvas[(y * width + x) * _CANVAS_CELL_BYTES] = 1
            bit >>= 1


SMALL_FONT = SmallFont()

"""What the words of a table mean: headings, units, the labels of outputs and the names of banks."""

import re
from enum import Enum, auto
from typing import NamedTuple

from ledchips_tools.gamma.cells import UNIT


class Role(Enum):
    VOLTAGE = auto()
    LUMINANCE = auto()
    OTHER = auto()  # The column is known to be neither a voltage nor a luminance.
    UNKNOWN = auto()


def _caseless_regex(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


# The first pattern that matches decides, so "Luminance error" is not a luminance and "Grey voltage" is a voltage.
_ROLE_PATTERNS = (
    (
        Role.OTHER,
        _caseless_regex(
            r"\berr(or)?\b|deviat|\bst\.?d|sigma|delta|\u0394|\bdiff(erence)?\b|toleran|uncertain|ripple|noise|\blog"
            r"|^(v ?com|vcc|a?vdd|v? ?refin|offset|common)|supply|ambient|backlight (v|curr)|v ?p-?p\b|peak.to"
            r"|\bcodes?\b|\blsb|\bhex|^l ?\*|^lab [lab]$|^[uv] ?('|prime)"
        ),
    ),
    (
        Role.LUMINANCE,
        _caseless_regex(
            r"lumin|leucht|hellig|cd ?/? ?m|\bnits?\b|bright|transmi|intensit|\b(lv|lum|light|fl|lux)\b|^l\b"
            r"|^t ?[(\[]%|^% ?t$"
            r"|輝度|亮度|휘도|яркость"
        ),
    ),
    (
        Role.VOLTAGE,
        _caseless_regex(
            r"volt|spann[ui]ng|\btens(i[oó]n|ão)|(?<![a-z])m?v(rms|dc)?(?![a-z\d'])|^u$|電圧|电压|電壓|전압|напряж"
            r"|^[uv] ?(lc|rms|cell|pix|data|drive|in|out|op|set|source|gamma|gma)[a-z]*\b"
        ),
    ),
    (
        Role.OTHER,
        _caseless_regex(
            r"gr[ae]y|grau|gris|階調|灰阶|ind(ex|ice)|\b(idx|no|nr|num|number|id|row|sample|point|pin|pattern|frame|n)\b|^#"
            r"|(?<!day)(?<!day )(?<!night)(?<!night )time|\bdate|zeit|elapsed|second|temp"
            r"|\b(cct|tcp?|duv|rgb|ire|pwm|duty)\b|current|freq|wavel|angle|chroma"
            r"|flicker|[(\[](ma|[mµμ]?s|sec|min|k|°?c|k?hz|nm|deg)[)\]]"
        ),
    ),
)
_TARGET_WORD = _caseless_regex(r"\b(target|ideal|expected|desired|nominal|soll\w*|setting|set ?point)\b")
_MEASURED_WORD = _caseless_regex(
    r"\b(meas\w*|actual|ist(wert)?|gemessen\w*|mess(ung|wert)|mesur\w*|medid[ao])\b|[測测]定|実測|实测"
)
_SENSOR_WORD = _caseless_regex(r"\b(readings?|sensor|detector|probe|photo\w*|(colou?ri|lux)?meter|adc|pd)\b")
_REFERENCE_WORD = _caseless_regex(
    r"\b(ref|reference|spec|goal|theor\w*|model|calc\w*|fit(ted)?|min|max|limit|[lu]sl|srgb|dicom|gsdf)\b|1886"
    r"|\b(gamma|g) ?\d[.,]\d|\b(ziel\w*|cible|objetivo)\b|目[標标]"
)
# These words and units may appear in a luminance's heading without suggesting a target or a setting.
_PLAIN_LUMINANCE_WORD = _caseless_regex(
    r"\b(lumin[aâ](nce|nz|nza|ncia|ntie)|leuchtdichte|helligkeit|brightness|transmi(ssion|ttance)|intensity|яркость"
    r"|light|lum|lv|[lyt]|cie|xyz|rel(ative)?|normali[sz]ed|panel|mean|average|avg|in|nits?|fl|lux|a\.u)\b"
    r"|cd ?/? ?m\^?-?2|輝度|亮度|휘도"
)
_PHOTOMETRIC_UNIT = _caseless_regex(r"cd ?/? ?m|\b(nits?|fl|lux)\b")
_SETTING_WORD = _caseless_regex(r"bright|hellig|luminosit|亮度|level")
_PRIMARY_COLOUR = _caseless_regex(r"\b([rgb])(?:ed|reen|lue)?\b")
# These headings name a colour meter's other readings: CIE X and Z, primaries, colour errors, a spectrum's
# wavelengths, and electrical quantities.
_OTHER_METER_READING = _caseless_regex(
    r"^(\w+[ -])?[xz](2|10| \w+)?( ?[(\[].*)?$|^(de\d*|power|jnd|range|gain)\b|(?<![\d.])(?<![a-z]-)[3-7]\d\d ?(nm)?$"
    r"|^([rgb]|red|green|blue|rot|grün|blau|rouge|vert|bleu|rojo|verde|azul|[赤緑青红绿蓝])$"
    r"|[(\[][pnuμmk]?(w|f|a|j|ω|ohm)[)\]]"
)
_MILLIVOLTS = _caseless_regex(r"(?<![a-z])m ?v(rms|dc)?(?![a-z])|millivolt")
_VOLTS = _caseless_regex(r"(?<![a-z])v(rms|dc)?(?![a-z\d'])|(?<![a-z])volts?\b")
_BARE_UNIT = _caseless_regex(rf"(in )?({UNIT})|[(\[].{{0,12}}[)\]]|units?:?|-+|m?s|k|ma|fl|°c|a\.u\.")
_MISSING_VALUE = _caseless_regex(
    r"[#=].*|[-?*]*|n\.?/?a\.?|nan|null|none|nil|inf(inity)?|tbd|x+|ol|ovl|missing|invalid|fail(ed)?"
    r"|err(or)?\b.*|(over|under) ?(load|flow|range)?|sat(urated)?|low|high|dark"
)
_LABEL = _caseless_regex(
    r"(?P<prefix>[^\W\d_][^\d]{0,20}?|#|(?=\(?\d+[):]))[ _#.(\[-]*(?P<number>\d{1,3})[)\]]?"
    r"(?P<polarity>[+-]?)[ :=]*(?:[ (\[_,/].*)?"
)
_OUTPUT_WORD = _caseless_regex(r"v? ?out(put)?s?|ausgang")
# Other usual names for an output, such as GMA, tap or channel.
_OUTPUT_SYNONYM = _caseless_regex(r"v?(g|gm|gma|gam|gamma|ref)?|taps?|ch(an(nel)?)?|kanal|dac|reg(ister)?|label|name")
_BANK_WORD = r"bank|reg(?:ister)?|sel|curve|set|table"
_NUMBERED_BANK = _caseless_regex(rf"\b(?:{_BANK_WORD})[ =#-]*([ab012])\b(?![.,]\d)")
# Removing these parts from a heading such as "Gamma A (V)" leaves only the name of the bank.
_BANK_HEADING_FILLER = _caseless_regex(rf"[(\[].*?[)\]]|\b(?:{UNIT}|voltages?|gamma|in|out(?:put)?)\b|[ ,/:-]")
_DAY, _NIGHT = _caseless_regex(r"\b(day(time|light)?|tag|jour)\b"), _caseless_regex(r"\b(night(time)?|nacht|nuit)\b")


def _split_identifiers(text: str) -> str:
    """Put spaces between the words of snake_case and camelCase names. Only the first 200 characters are kept."""
    return re.sub(r"_|(?<=[a-z]{3})(?=[A-Z])", " ", text[:200])


def role(heading: str) -> Role:
    """Return what a heading says that its column holds."""
    return next((role for role, pattern in _ROLE_PATTERNS if pattern.search(_split_identifiers(heading))), Role.UNKNOWN)


def is_target(heading: str) -> bool:
    """Return whether a heading says that its numbers were wanted or set, not measured."""
    text = _split_identifiers(heading)
    return bool(_TARGET_WORD.search(text)) and not _MEASURED_WORD.search(text)


def is_measured(heading: str) -> bool:
    """Return whether a heading says that its numbers were measured, or names an instrument."""
    text = _split_identifiers(heading)
    return bool(_MEASURED_WORD.search(text) or _SENSOR_WORD.search(text))


def is_reference(heading: str) -> bool:
    """Return whether a heading names something that a measurement is compared with, such as a limit or a model."""
    return bool(_REFERENCE_WORD.search(_split_identifiers(heading)))


def names_only_luminance(heading: str) -> bool:
    """Return whether a heading is a luminance with no unknown word: "Lv (cd/m2)" is, and "Lv cible" is not."""
    rest = _PLAIN_LUMINANCE_WORD.sub("", _MEASURED_WORD.sub("", _split_identifiers(heading)))
    return not any(map(str.isalnum, rest))


def has_photometric_unit(heading: str) -> bool:
    """Return whether a heading has a unit of light, such as cd/m2."""
    return bool(_PHOTOMETRIC_UNIT.search(_split_identifiers(heading)))


def may_be_setting(heading: str) -> bool:
    """Return whether a heading that sounds like light may also name a setting, as "Brightness" and "Gray Lv" do."""
    text = _split_identifiers(heading)
    has_other_word = any(pattern.search(text) for role, pattern in _ROLE_PATTERNS if role is Role.OTHER)
    return bool(has_other_word or _SETTING_WORD.search(text)) and not has_photometric_unit(heading)


def may_mean_level(heading: str) -> bool:
    """Return whether a heading may stand for a level as well as for light, as "Lv" and "L" do."""
    is_abbreviated = re.search(r"(?i)\blv?\b", _split_identifiers(heading))
    return may_be_setting(heading) or bool(is_abbreviated and not has_photometric_unit(heading))


def is_not_the_measurement(heading: str) -> bool:
    """Return whether a heading names something that rises with the luminance, but is not its measurement."""
    return is_target(heading) or bool(_OTHER_METER_READING.search(_split_identifiers(heading)))


def primary(heading: str) -> str | None:
    """Return "r", "g" or "b" if a heading names a primary colour."""
    match = _PRIMARY_COLOUR.search(_split_identifiers(heading))
    return match[1].lower() if match else None


def voltage_unit(text: str) -> str | None:
    """Return "mV" or "V" if the text names one."""
    text = _split_identifiers(text)
    return "mV" if _MILLIVOLTS.search(text) else "V" if _VOLTS.search(text) else None


def names_a_graph(text: str) -> bool:
    """Return whether this is a title such as "Luminance against voltage"."""
    return bool(re.search(r"(?i)\b(vs|versus|against)\b", text))


def is_unit(text: str) -> bool:
    return bool(_BARE_UNIT.fullmatch(text))


def is_word(text: str) -> bool:
    """Return whether this is a word, and neither a mistyped number nor a placeholder such as "n/a"."""
    is_text = re.match(r"[\W_]*[^\W\d_]{2}|[^\W\d_][^\d]*$", text) and not re.search(r" \d+[.,]\d+( ?m?V)?$", text)
    return bool(is_text) and not _MISSING_VALUE.fullmatch(text)


class Label(NamedTuple):
    prefix: str
    number: int


def label(text: str) -> Label | None:
    """Read a label such as OUT0, V1, "GMA 7" or "VGMA12 (mV)"."""
    match = _LABEL.fullmatch(text)
    if not match:
        return None
    return Label(re.sub(r"[\W_]", "", match["prefix"]).lower() + match["polarity"], int(match["number"]))


def output_word_rank(text: str) -> int:
    """Return 2 for a word such as OUT, 1 for another usual name of an output such as GMA, and otherwise 0."""
    text = re.sub(r"\b(no|nr|number|index)\b|[^\w+-]|_", "", text, flags=re.IGNORECASE)
    return 2 if _OUTPUT_WORD.fullmatch(text) else int(bool(text and _OUTPUT_SYNONYM.fullmatch(text)))


def bank(heading: str) -> str | None:
    """Return "A" for a heading that can only mean bank 0, "B" for bank 1, or the digit of a numbered bank."""
    text = _split_identifiers(heading)
    if numbered := _NUMBERED_BANK.search(text):
        return numbered[1].upper()
    day, night = _DAY.search(text), _NIGHT.search(text)
    if bool(day) != bool(night):
        return "A" if day else "B"
    bare = _BANK_HEADING_FILLER.sub("", text).upper()
    return bare if bare in ("A", "B", "0", "1", "2") else None


def bank_order(first: str, second: str) -> tuple[int, int] | None:
    """Return the banks that two headings stand for, if they name one each. Numbers may count from 0 or from 1."""
    names = bank(first), bank(second)
    for pair in (("A", "B"), ("0", "1"), ("1", "2"), ("A", "1"), ("0", "B")):
        if names in (pair, pair[::-1]):
            return (0, 1) if names == pair else (1, 0)
    return None


def names_wanted_data(heading: str) -> bool:
    """Return whether a heading names something that is read: a voltage, a luminance or a bank."""
    return role(heading) in (Role.VOLTAGE, Role.LUMINANCE) or bank(heading) is not None

"""The units in which headings, attributes and names state angles."""

import math
import re

from uvtomo.io.readers.scan_file import words

DEGREE = math.pi / 180
UNITS = {  # Pattern of a word: radians.
    r"deg(ree)?s?": DEGREE,
    r"rad(ian)?s?": 1.0,
    r"(m|milli)rad(ian)?s?": 1e-3,
    r"(u|micro)rad(ian)?s?": 1e-6,
    r"(m|milli)deg(ree)?s?": DEGREE / 1000,
    r"arcmin(ute)?s?": DEGREE / 60,
    r"arcsec(ond)?s?": DEGREE / 3600,
    r"gons?|gradians?": math.pi / 200,
    r"turns|revs?|revolutions": 2 * math.pi,
}
ANGLE_WORDS = {"angle", "angles", "theta", "thetas", "tilt", "tilts", "rotation", "omega", "phi"}
NOT_THE_ANGLE = {
    *("std", "sigma", "error", "err", "correction", "index", "number", "id"),
    *("step", "min", "max", "speed", "white", "dark", "flat"),
}


def stated_unit(text: str) -> float | None:
    """Return the radians in one of the unit that ``text`` names, if it names one."""
    text = re.sub(r"[µμ]", "u", text)
    text = re.sub(
        r"(?i)(?<![a-z])(m|u|milli|micro)[ -]?(rad|deg)",
        lambda m: "".join(m.groups()).lower(),
        text,
    )
    found = words(text)
    return next(
        (size for unit, size in UNITS.items() if any(re.fullmatch(unit, w) for w in found)), None
    )


def names_angles(name: str) -> bool:
    """Say whether a heading, or the name of an array, speaks of the angles themselves."""
    found = set(words(name))
    return bool(found & ANGLE_WORDS or stated_unit(name)) and not found & NOT_THE_ANGLE

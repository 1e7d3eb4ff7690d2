"""What a column's name says about it: sensor, axis and unit."""

import re
import unicodedata

# Longer names and remarks are cut, which bounds the time that matching them takes.
MAX_CHARACTERS = 200

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\d_]+")
# The degree sign may have been through the wrong code page, so any few symbols before /s count as one.
_GYRO_UNITS = {
    "mdps": r"mdps|m(illi)?deg\w{0,4}[ _]?(/|per|_)[ _]?s",
    "rad/s": r"rad(ian)?s?[ _.*·]?(/|per)?[ _]?s(ec|econd)?(\^?-1)?|rps|radps|рад/с",  # noqa: RUF001
    "dps": r"dps|(deg(ree)?s?|grad(os)?|d)[ _]?(/|per|_)[ _]?s(ec|econd)?|degs|degps|([^ -~]{1,2}|\?|o) ?/ ?s(ec)?",
    "counts": r"lsbs?|counts?|adc|no_units",
}
_GYRO_UNIT = {
    unit: re.compile(rf"(?<![a-z])(?:{pattern})(?![a-z]|[\^_/]?2|/s)") for unit, pattern in _GYRO_UNITS.items()
}
UNIT_AT_START = re.compile(rf"(?:{'|'.join(_GYRO_UNITS.values())}|m/s\^?[2²]|[muµ]?s|m?g|uT|Hz)(?![\w/])")
_GYRO_WORD = re.compile(
    r"gyr|giro|żyro|гиро|陀螺|角速度|ジャイロ|ang(ular)? ?(vel|rate|speed)|omega|ω|rot(ation)? ?rate|"
    r"(roll|pitch|yaw) ?rate|dreh ?rate|winkelgeschw"
)
_GYRO_LETTER = re.compile(r"(^| )(g|w|gy)( \d+)? ?[xyz]( |$)|^[xyz] g$")
_OTHER_SENSOR = re.compile(
    r"acc(?!ur)|acel|beschl|magn|grav|quat|euler|orient|baro|press|(^| )(mag|temp(erat\w+)?|angle)( |$)|"
    r"^(a|m|b|q|g ?f)( \d+)? ?[xyz]( |$)"
)
_OTHER_UNIT = re.compile(r"m ?/ ?s(\^?2|/s)|[(\[] ?(m?g|[uμ]t|deg|°|°c|degc) ?[)\]]")
_DERIVED = re.compile(r"(^| )(bias|drift|offset|abs\w*|total|norm|magnitude|accuracy|status|range|valid|ok)( |$)")
_TIME_WORD = re.compile(
    r"time|stamp|zeit|(^| )(t|ts|temps|tiempo|tempo|tijd|tid|czas|elapsed|epoch|clock|date|utc|ticks?)( |$)|время|时间"
)
_TIME_UNITS_S = {
    r"ns|nanos(ec(ond)?s?)?": 1e-9,
    r"[uμ]s(ec)?|micros(ec(ond)?s?)?": 1e-6,
    r"ms(ec)?|millis(ec(ond)?s?)?": 1e-3,
    r"s|secs?|seconds?": 1.0,
    r"min(utes)?": 60.0,
}
_COUNTER = re.compile(r"(^| )(count(er)?|index|idx|samples?|seq(uence)?|packet|frame|row|n|no)( |$)|packetcounter")
_AXES = {"x": 0, "y": 1, "z": 2, "roll": 0, "pitch": 1, "yaw": 2}
_AXIS_ENDING = re.compile(
    r"(a|acc|accel|g|w|gy|gyr|gyro|gyroscope|omega|as|rate|rotationrate|angvel|ω)([xyz])|([xyz])(gyro?)"
)


def plain(name: str) -> str:
    return unicodedata.normalize("NFKC", name).lower().strip()


def words(name: str) -> list[str]:
    """`gyroX_raw` gives gyro, x and raw, and so does `GYROX RAW`."""
    found = [word.lower() for word in _WORD.findall(unicodedata.normalize("NFKC", name).replace("μs", "us"))]
    if "gy" in found and not _AXES.keys().isdisjoint(found):  # GyX, where gy is the sensor
        return found
    return [part for word in found for part in _split_axis(word)]


def without_unit(name: str) -> str:
    name = re.sub(r"[(\[][^)\]]*[a-zA-Z][^)\]]*[)\]]", lambda match: "" if len(match[0]) > 3 else match[0], name)
    for pattern in _GYRO_UNIT.values():
        name = re.sub(pattern.pattern, "", name, flags=re.I)
    return name.strip(" _")


def gyro_unit(text: str) -> str | None:
    """The unit of angular rate that the text names, as --units spells it."""
    return next((unit for unit, pattern in _GYRO_UNIT.items() if pattern.search(plain(text))), None)


def time_unit_s(name: str) -> float | None:
    found = words(name)
    return next((size for unit, size in _TIME_UNITS_S.items() if any(re.fullmatch(unit, w) for w in found)), None)


def axis(name: str) -> int | None:
    found = {_AXES[word] for word in words(name) if word in _AXES}
    return found.pop() if len(found) == 1 else None


def family(name: str) -> frozenset[str]:
    """What the three axes of one sensor have in common."""
    return frozenset(words(name)).difference(_AXES)


def is_bare_axis(name: str) -> bool:
    return set(words(without_unit(name))) - {"axis", "value", "val"} in ({"x"}, {"y"}, {"z"})


def names_gyro(name: str) -> bool:
    text = " ".join(words(name))
    return bool(_GYRO_WORD.search(text) or _GYRO_LETTER.search(text))


def is_other_sensor(name: str) -> bool:
    if gyro_unit(name) in ("dps", "rad/s", "mdps"):
        return False
    text = " ".join(words(name))
    return bool(_OTHER_UNIT.search(plain(name)) or (_OTHER_SENSOR.search(text) and not _GYRO_WORD.search(text)))


def is_accelerometer(name: str) -> bool:
    return bool(re.search(r"acc(?!ur)|^a ?[xyz]( |$)", " ".join(words(name)))) and axis(name) is not None


def is_derived(name: str) -> bool:
    return bool(_DERIVED.search(" ".join(words(name))))


def is_uncalibrated(name: str) -> bool:
    return bool(re.search(r"raw|uncal", plain(name))) or gyro_unit(name) == "counts"


def is_time(name: str) -> bool:
    found = words(name)
    only_a_unit = len(found) == 1 and time_unit_s(name) is not None
    return only_a_unit or bool(_TIME_WORD.search(" ".join(found)))


def is_counter(name: str) -> bool:
    return bool(_COUNTER.search(" ".join(words(name)))) and not names_gyro(name)


def _split_axis(word: str) -> list[str]:
    match = _AXIS_ENDING.fullmatch(word)
    return [part for part in match.groups() if part] if match else [word]

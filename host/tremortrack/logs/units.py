"""The gyro's unit: the user's word, the file's word, or a guess that is owned up to."""

import math
import re
from dataclasses import dataclass

import numpy as np

from tremortrack.errors import UserError
from tremortrack.estimator import Floats
from tremortrack.logs import names
from tremortrack.logs.table import Column, Table
from tremortrack.settings import Settings

# 2000 deg/s, the widest range of common gyros, in rad/s.
_FULL_SCALE_RAD_S = 35.0
_FULL_SCALE_DPS = 2300.0
# A worn or hand-held gyro passes this within seconds if its unit is deg/s.
_SMALL_FOR_DPS = 5.0
_GRAVITY_M_S2 = (8.0, 13.0)
# Names that only apps working in rad/s use: Sensor Logger, Apple's Core Motion, ROS and Xsens MT Manager.
_RAD_S_NAMES = re.compile(r"^seconds_elapsed$|rotationrate|angular_velocity\.[xyz]")
_SPOKEN = {"dps": "deg/s", "rad/s": "rad/s", "mdps": "mdeg/s"}


@dataclass(frozen=True)
class Unit:
    to_dps: tuple[float, ...]
    description: str
    remark: str = ""


def find_unit(
    table: Table, gyros: list[Column], head: dict[Column, Floats], given: str | None, settings: Settings
) -> Unit:
    stated = [names.gyro_unit(column.name) or _stated_above(table) for column in gyros]
    known = [unit for unit in stated if unit is not None]
    remark = ""
    if given is not None:
        units = [given] * len(gyros)
        if known and known[0] != given:
            remark = f"the file says {_spoken(known[0], settings)}, but --units {given} was followed"
    elif known:
        units = [unit or known[0] for unit in stated]
    else:
        guess, reason = _guess(table, gyros, head)
        units = [guess] * len(gyros)
        other = "rad/s" if guess == "dps" else "dps"
        remark = f"no unit is given: assumed {_spoken(guess, settings)}{reason}; if that is wrong, pass --units {other}"
    if "counts" in units and "gyro_range_dps" not in settings.model_fields_set:
        remark = "; ".join(filter(None, [remark, "--range sets the full scale of counts"]))
    scales = {"dps": 1.0, "rad/s": math.degrees(1), "mdps": 1e-3, "counts": settings.dps_per_count}
    description = " and ".join(_spoken(unit, settings) for unit in dict.fromkeys(units))
    return Unit(tuple(scales[unit] for unit in units), description, remark)


def refuse_unknown_unit(gyros: list[Column]) -> None:
    for column in gyros:
        if re.search(r"(?<![a-z])(rpm|rev ?/ ?s|mrad|deg ?/ ?(h|min))", names.plain(column.name)):
            raise UserError(f"{column} is in a unit that cannot be read; convert it to deg/s or rad/s")


def _spoken(unit: str, settings: Settings) -> str:
    return _SPOKEN.get(unit, f"raw counts of {settings.dps_per_count:g} deg/s")


def _stated_above(table: Table) -> str | None:
    """A unit in the preamble, as in `Gyroscope in degrees/second`. A range or an offset may be in another."""
    lines = [line for line in table.preamble if re.search(r"gyr|unit|angular", line, re.I)]
    lines = [
        line for line in lines if not re.search(r"range|scale|sensitiv|bias|offset|resolution|\d ?dps", line, re.I)
    ]
    units = {names.gyro_unit(line) for line in lines} - {None, "counts"}
    return units.pop() if len(units) == 1 else None


def _guess(table: Table, gyros: list[Column], head: dict[Column, Floats]) -> tuple[str, str]:
    """A unit, and the reason for it."""
    values = np.concatenate([head[column] for column in gyros])
    values = values[np.isfinite(values)]
    peak = float(np.percentile(np.abs(values), 99.9)) if len(values) else 0.0
    if np.all(values == np.rint(values)):
        if peak > _FULL_SCALE_DPS or any(names.is_uncalibrated(c.name) for c in gyros) or _has_raw_gravity(head):
            return "counts", ", as the values are whole numbers like a sensor's own"
        return "dps", ", though whole numbers may be raw counts (--units counts)"
    if peak > _FULL_SCALE_RAD_S:
        return "dps", ""
    if any(_RAD_S_NAMES.search(names.plain(column.name)) for column in table.columns):
        return "rad/s", ", as the app that uses these names does"
    if _GRAVITY_M_S2[0] < _gravity(head) < _GRAVITY_M_S2[1]:
        return "rad/s", ", as the values are small and the accelerometer is in m/s2"
    if peak < _SMALL_FOR_DPS and len(gyros) == 3 and not 0.8 < _gravity(head) < 1.3:
        return "rad/s", f", as the values stay within {peak:.2g}"
    return "dps", f", though the values stay within {peak:.2g}"


def _gravity(head: dict[Column, Floats]) -> float:
    """The usual length of the accelerometer's vector, or 0 if there is none."""
    axes = [values for column, values in head.items() if names.is_accelerometer(column.name)][:3]
    lengths = np.linalg.norm(np.clip(axes, -1e9, 1e9), axis=0) if len(axes) == 3 else np.empty(0)
    return float(np.nanmedian(lengths)) if np.isfinite(lengths).any() else 0.0


def _has_raw_gravity(head: dict[Column, Floats]) -> bool:
    """Whether some column sits at the thousands of counts that gravity gives, without counting up as time does."""
    for values in head.values():
        values = values[np.abs(values) <= 32768]
        if (
            len(values) > 2
            and np.median(np.abs(values)) > 1500
            and (np.mean(np.diff(values) < 0) > 0.1 or not np.ptp(values))
        ):
            return True
    return False

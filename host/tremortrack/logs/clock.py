"""Finds what tells a log's time: a column, a sample counter, a rate in the preamble, or the user."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tremortrack.errors import UserError
from tremortrack.estimator import Floats
from tremortrack.logs import names
from tremortrack.logs.cadence import Cadence, measure_cadence, usual_step
from tremortrack.logs.cells import SECONDS_A_DAY
from tremortrack.logs.table import Column, Table
from tremortrack.settings import RECORDING_RATES_HZ

# The allowed rates span less than a factor of 1000, so at most one of these units fits a log.
_UNIT_NAMES = {1.0: "s", 1e-3: "ms", 1e-6: "us", 1e-9: "ns", float(SECONDS_A_DAY): "days"}
_SECONDS_SINCE_1970 = (6e8, 4.2e9)
_COUNTER_WRAPS = (2.0**8, 2.0**16, 2.0**24, 2.0**32)
_CLOCK_WRAPS_S = (3600.0, SECONDS_A_DAY / 2, float(SECONDS_A_DAY))
# Rates this close are the same rate.
_RATE_TOLERANCE = 0.005
_STATED_RATE = re.compile(
    r"(?:(?:sampl\w{1,3}|output|update|data|log\w{0,4}|gyr\w{0,6})[ _]?(?:rate|freq\w{0,5})|sampled at|\bodr|\bfs|"
    r"^\W{0,4}(?:rate|frequency))(?:[\W_]|hz|is|of){0,12}?(\d{1,5}(?:[.,]\d{1,9})?) ?(khz|hz|sps|[\s,;\"]*$)",
    re.I,
)


@dataclass(frozen=True)
class Clock:
    """With no `column`, the row's own number is its time."""

    column: Column | None
    tick_s: float
    cadence: Cadence
    description: str
    remark: str = ""
    # An app that writes a row whenever any of its sensors speaks repeats the gyro's last reading.
    drops_repeats: bool = False


def unwrap(ticks: Floats, is_clock: bool) -> Floats:
    """Undo a counter's overflow or a clock's midnight. A jump back that is neither stays as it is."""
    steps = np.diff(ticks)
    added = np.zeros(len(ticks))
    for wrap in _CLOCK_WRAPS_S if is_clock else _COUNTER_WRAPS:
        added[1:][(steps + wrap >= 0) & (steps + wrap <= max(wrap / 500, 16))] = wrap
    return ticks + np.cumsum(added)


def rising_columns(table: Table, head: dict[Column, Floats]) -> list[Column]:
    """The columns that could be the time or a sample counter."""
    found = []
    for column, values in head.items():
        if names.names_gyro(column.name) and not names.is_time(column.name):
            continue
        is_named = column.is_clock or names.is_time(column.name) or names.is_counter(column.name)
        is_leading = all(other in found or not other.holds_values for other in table.columns[: column.index])
        ticks = _ticks(values, column)
        steps = np.diff(ticks)
        if len(steps) and np.mean(steps >= -max(steps.mean(), 0) / 4) >= 0.9 and steps.any():
            is_sure = np.mean(steps > 0) > 0.1 and len(head) > 1 and not names.is_other_sensor(column.name)
            if is_named or (is_leading and is_sure):
                found.append(column)
        elif len(steps) > 10 and np.mean(steps < 0) > 0.9 and (column.is_clock or names.is_time(column.name)):
            raise UserError(f"{column} runs backwards; sort the rows oldest first")
    return found


def find_clock(
    table: Table, candidates: dict[Column, Floats], samples: Floats, given_hz: float | None, fallback_hz: float | None
) -> Clock:
    """`given_hz` overrules the file; `fallback_hz` serves only where the file says nothing."""
    stated_hz = stated_rate_hz(table.preamble)
    counters = [column for column, values in candidates.items() if _counts_samples(column, values)]
    clocks = [_measure(c, values, samples) for c, values in candidates.items() if c not in counters]
    measured = [clock for clock in clocks if clock is not None]
    if stated_hz:
        # A column with no unit may be in a device's own ticks, and then misleads.
        measured = [c for c in measured if _has_unit(c.column) or abs(c.cadence.rate_hz / stated_hz - 1) < 0.25]
    usable = [clock for clock in measured if _is_allowed(clock.cadence.rate_hz)]
    if usable:
        best = min(usable, key=lambda c: (("even", "uneven", "bursts").index(c.cadence.kind), not _has_unit(c.column)))
        return best if given_hz is None else overruled(best, given_hz)

    rate_hz = given_hz or stated_hz or (None if measured else fallback_hz)
    if rate_hz is None or not _is_allowed(rate_hz):
        raise UserError(_why_no_rate(measured, stated_hz, list(candidates)))
    source = "--rate" if given_hz else "the preamble" if stated_hz else "the settings"
    remark = ""
    if given_hz and (own_hz := measured[0].cadence.rate_hz if measured else stated_hz):
        remark = _disagreement(own_hz, given_hz)
    return Clock(counters[0] if counters else None, 1 / rate_hz, Cadence(rate_hz), f"from {source}", remark)


def stated_rate_hz(preamble: Sequence[str]) -> float | None:
    """The gyro's rate, or the only rate, that the lines above the rows state."""
    lines = [line for line in preamble if names.names_gyro(line) or not names.is_other_sensor(line)]
    matches = [(line, match) for line in lines if (match := _STATED_RATE.search(line))]
    matches = [(line, match) for line, match in matches if names.names_gyro(line)] or matches
    rates = {float(m[1].replace(",", ".")) * (1000 if m[2].lower() == "khz" else 1) for _, m in matches}
    return rates.pop() if len(rates) == 1 else None


def is_fresh(samples: Floats) -> np.ndarray:
    """Whether each row differs from the one before it."""
    return np.append(True, np.diff(samples, axis=0).any(axis=1))[: len(samples)]


def _ticks(values: Floats, column: Column) -> Floats:
    return unwrap(values[np.isfinite(values)], column.is_clock)


def _has_unit(column: Column | None) -> bool:
    return column is not None and (column.is_clock or names.time_unit_s(column.name) is not None)


def _is_allowed(rate_hz: float) -> bool:
    return RECORDING_RATES_HZ[0] <= rate_hz <= RECORDING_RATES_HZ[1]


def _counts_samples(column: Column, values: Floats) -> bool:
    if column.is_clock or (_has_unit(column) and not names.is_counter(column.name)):
        return False
    return bool(np.mean(np.diff(_ticks(values, column)) == 1) > 0.8)


def _measure(column: Column, values: Floats, samples: Floats) -> Clock | None:
    if names.is_counter(column.name) and not names.is_time(column.name):
        return None
    whole = np.isfinite(values) & np.isfinite(samples).all(axis=1)
    ticks, samples = _ticks(values[whole], column), samples[whole]
    step = usual_step(ticks)
    if not step > 1e-12:
        return None
    stated_s = 1.0 if column.is_clock else names.time_unit_s(column.name)
    tick_s = stated_s or _guess_tick_s(float(ticks[0]), step)
    stamps_s = (ticks - ticks[0]) * tick_s
    cadence, fresh = measure_cadence(stamps_s, samples), is_fresh(samples)
    drops_repeats = cadence.kind != "even" and 0.1 < fresh.mean() < 0.8 and _is_finely_resolved(samples)
    if drops_repeats := drops_repeats and usual_step(stamps_s[fresh]) > 0:
        cadence = measure_cadence(stamps_s[fresh], samples[fresh])
    unit = "" if stated_s else f", taken as {_UNIT_NAMES[tick_s]}"
    return Clock(column, tick_s, cadence, f"from {column}{unit}", drops_repeats=bool(drops_repeats))


def _is_finely_resolved(samples: Floats) -> bool:
    """Whether a reading is unlikely to repeat by chance."""
    return len(np.unique(samples)) > 50


def _guess_tick_s(first_tick: float, step: float) -> float:
    def misfit(tick_s: float) -> float:
        return abs(float(np.log(step * tick_s * np.sqrt(np.prod(RECORDING_RATES_HZ)))))

    tick_s = min(_UNIT_NAMES, key=misfit)
    low, high = _SECONDS_SINCE_1970
    # A date can only be in one unit, but a device's uptime in a finer unit may pass for a date.
    dates = [unit_s for unit_s in _UNIT_NAMES if low < first_tick * unit_s < high and step * unit_s < 5]
    return dates[0] if dates else tick_s


def overruled(clock: Clock, rate_hz: float) -> Clock:
    remark = _disagreement(clock.cadence.rate_hz, rate_hz)
    if not remark:
        return replace(clock, cadence=replace(clock.cadence, rate_hz=rate_hz))
    tick_s = clock.tick_s * clock.cadence.rate_hz / rate_hz
    return replace(
        clock, tick_s=tick_s, cadence=clock.cadence.at_rate(rate_hz), description="from --rate", remark=remark
    )


def _disagreement(own_hz: float, given_hz: float) -> str:
    if abs(own_hz / given_hz - 1) <= _RATE_TOLERANCE:
        return ""
    return f"the file says {own_hz:.4g} Hz, but --rate {given_hz:g} was followed; leave it out to trust the file"


def _why_no_rate(measured: list[Clock], stated_hz: float | None, candidates: list[Column]) -> str:
    limits = f"outside {RECORDING_RATES_HZ[0]:g} to {RECORDING_RATES_HZ[1]:g} Hz; if that is wrong, pass --rate HZ"
    if stated_hz:
        return f"its preamble states {stated_hz:g} Hz, {limits}"
    if measured:
        return f"its rate is {measured[0].cadence.rate_hz:.4g} Hz ({measured[0].description}), {limits}"
    cause = f"{candidates[0]} only counts samples" if candidates else "it has no usable time column"
    return f"the sample rate is unknown, as {cause}; pass --rate HZ"

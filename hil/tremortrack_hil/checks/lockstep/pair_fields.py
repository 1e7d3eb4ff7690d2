"""The pair fit's part of the kernel's state, as in `fields`."""

import math
from collections.abc import Iterator

import numpy as np

from tremortrack.bmwflc.pair import LEAST_CENTRE, MOST_INNOVATION
from tremortrack.bmwflc.tuning import PAIR_LAG_BLOCKS
from tremortrack_codegen.kernel.fixed_point import OCTAVE
from tremortrack_hil.checks.lockstep.field import LOG, SINE, Array, Field, as_complex, before, exact, from_log, length
from tremortrack_hil.checks.lockstep.rounding import ROOT_2, Rounding


def pair_fields(rounding: Rounding) -> Iterator[Field]:
    yield from _history(rounding)
    yield from _means(rounding)
    yield from _lines(rounding)
    yield from exact(rounding.states["pair"], "filled", "is_split", "steers")


def _phasors(parts: Array) -> Array:
    return as_complex(parts.reshape(*parts.shape[:-1], 2, -1), axis=-2)


def _moments(parts: Array) -> dict[str, Array]:
    return {
        "near": as_complex(parts[:, :2]),
        "far": as_complex(parts[:, 2:4]),
        "centre": parts[:, 4],
        "ends": parts[:, 5],
    }


def _history(rounding: Rounding) -> Iterator[Field]:
    tuning, states, count_dps = rounding.tuning, rounding.states, rounding.count_dps
    rows, lead = np.arange(len(states)), before(states["roster"]["lead"])
    is_used = rounding.spread(np.ones(states["pair"]["start_counts"].shape[-1] // 2))
    start_dps = count_dps * _phasors(states["pair"]["start_counts"])
    # A split changes the weights just before they are copied, by whole counts that were amplified.
    whole_dps = count_dps / 2 + rounding.weight_dps.max(axis=1)
    history_dps = count_dps * _phasors(states["pair"]["history_counts"])
    split_dps = (
        count_dps + 6 * LOG * rounding.tone_sizes_dps.max(axis=1) + 32 * SINE * abs(history_dps).max(axis=(1, 2))
    )
    bounds_dps = rounding.ran("pair_listen") * whole_dps + rounding.ran("roster") * (whole_dps + split_dps)
    yield Field("start_dps", rounding.spread(start_dps), np.outer(bounds_dps, is_used))

    # The lead's whole weights count with the innovation's share, which has 8 fraction bits.
    gain = before(states["roster"]["tones"]["gain_q15"])[rows, lead, 0] / 2**15
    share = np.minimum(
        tuning.gains.innovation_share * 2 / tuning.block_samples / np.maximum(gain, 1e-9), MOST_INNOVATION
    )
    change_dps = (
        length(before(rounding.weights_dps)[rows, lead] - before(start_dps)) + gain * rounding.residual_size_dps
    )
    newest_dps = (
        ROOT_2 * ((share + 1.5) * whole_dps + count_dps / 2)
        + count_dps / 2
        + (3 * LOG * share + 2**-9) * change_dps
        + (2 * LOG + 3 * SINE) * rounding.tone_sizes_dps.sum(axis=1)
    )
    bounds = np.zeros((*history_dps.shape[:2], 3))
    bounds[:, 0] = np.outer(rounding.ran("pair_listen") * newest_dps, is_used)
    yield Field("history_dps", rounding.spread(history_dps), bounds)


def _means(rounding: Rounding) -> Iterator[Field]:
    state, measured, learnt = rounding.states["pair"], rounding.ran("pair_measure"), rounding.ran("pair_learn")
    newest_dps2, power_dps2 = ((rounding.bit_dps * from_log(state[name])) ** 2 for name in ("newest_log", "size_log"))
    triple = state["history_counts"][:, ::PAIR_LAG_BLOCKS].reshape(len(state), -1).astype(float)
    dropped = 2**-9 * (abs(triple).max(axis=1) >= 2**13)  # large samples lose two bits each
    yield Field("newest_dps2", newest_dps2, (3 * LOG + measured * dropped) * newest_dps2)
    for name, values in _moments(state["moments_q15"] / 2**15).items():
        # The miss is made of these and of sines, and a shake of these must stand for both.
        yield Field(f"newest_{name}", values, 2**-15 + SINE + measured * (2 * LOG * abs(values) + dropped))
    yield Field("power_dps2", power_dps2, 8 * LOG * power_dps2)
    blocks = state["memory_q5"] / 32
    yield Field("memory_blocks", blocks, learnt * (1 / 32 + 3 * LOG * blocks), keeps_zero=True)
    share = np.minimum(newest_dps2 / np.maximum(power_dps2 * blocks, 1e-30), 1)
    for name, values in _moments(state["means_q30"] / 2**30).items():
        # They are read with 15 bits, and move by a share that took several logarithms.
        yield Field(name, values, 2**-15 + learnt * (2**-15 + 8 * LOG * share))
    noise = state["noise_q15"] / 2**15
    yield Field("noise", noise, 2**-15 + 6 * LOG * noise)


def _lines(rounding: Rounding) -> Iterator[Field]:
    state, solved = rounding.states["pair"], rounding.ran("pair_solve")
    means = _moments(state["means_q30"] / 2**30)
    twice_centre = 2 * np.maximum(means["centre"], LEAST_CENTRE)
    spread = abs(means["near"] ** 2 / twice_centre - means["far"])
    error, read = state["error_q15"] / 2**15, 2**-14 / twice_centre
    yield Field("error", error, 2**-15 + solved * (2 * read + 3 * LOG * (error + spread)))
    middle_turns = np.minimum(2 * LOG + read / np.maximum(spread, 1e-12), math.pi) / 2 / math.tau
    yield Field("middle_turns", state["middle_q16"] / 2**16, 2**-15 + solved * middle_turns, 1)
    # The gap is the root of a difference, which a sine's error can fill.
    half_gap_turns = state["half_gap_q16"] / 2**16
    cosine = 2 * SINE / twice_centre
    radians = np.minimum(np.sqrt(2 * cosine), cosine / np.maximum(np.sin(math.tau * half_gap_turns), 1e-12))
    yield Field("half_gap_turns", half_gap_turns, 2**-15 + solved * (2 * LOG + radians) / math.tau)
    balance = 2.0 ** (state["balance_log"] / OCTAVE)
    # Its square is that sine less the part across, over their sum, and the two nearly cancel when it is small.
    sine = np.maximum(np.sin(math.tau * half_gap_turns), 1e-12)
    cancelled = (2 * LOG + (cosine + radians) / sine) / balance
    yield Field("balance", balance, 3 * LOG * balance + solved * np.minimum(cancelled, 1))
    yield Field("evidence", state["evidence_q8"] / 2**8, 2**-7 + solved * 12 / OCTAVE)

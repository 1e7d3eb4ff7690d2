"""Each part of the kernel's state in the reference's units, with the most that one sample's rounding can move it.

A bound is so many of the field's own lowest bits, one for each rounded operation on the way to it, plus a share for
each table that was read. The lockstep shakes the state by these bounds to find what else rounding could have done.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tremortrack.bmwflc import tuning as constants
from tremortrack.bmwflc.reference import Stages
from tremortrack.bmwflc.tone import DIRECTION_BLOCKS
from tremortrack.bmwflc.tuning import DRIVE_LIMIT, QUIET_DPS, Tuning
from tremortrack_codegen.kernel.fixed_point import OCTAVE
from tremortrack_hil.checks.lockstep.field import (
    COARSE_SINE,
    LOG,
    SINE,
    Array,
    Field,
    as_complex,
    before,
    exact,
    from_log,
    from_vector,
    lately,
    length,
)
from tremortrack_hil.checks.lockstep.pair_fields import pair_fields
from tremortrack_hil.checks.lockstep.rounding import ROOT_2, ROOT_3, Rounding

_PARTS = ("conditioner", "levels", "waveform", "bank", "roster", "pair", "verdict", "report")


def owners(stages: Stages) -> dict[str, object]:
    """The objects that hold the fields, in the order of `StateReader.read`."""
    found: dict[str, object] = {"the kernel": stages} | {f"the {name}": getattr(stages, name) for name in _PARTS}
    return found | {f"tone {slot + 1}": tone for slot, tone in enumerate(stages.roster.tones)}


class StateReader:
    def __init__(self, tuning: Tuning, states: NDArray[np.void], counts: Array, bank_q13: Array) -> None:
        """`states` start with the one before `counts`. `bank_q13` are the weights when every bin had last learnt."""
        self._tuning, self._states = tuning, states
        self.rounding = rounding = Rounding(tuning, states, counts)
        self._bit_dps, self._count_dps = rounding.bit_dps, rounding.count_dps
        # The bins learn a slice at a time, and the reference all at once.
        latest = np.maximum.accumulate(np.where(rounding.ran("frequency"), np.arange(len(states)), 0))
        self.bank_q13 = np.concatenate([bank_q13[np.newaxis], states["bank"]["weights_q13"][1:]])[latest]

        # The bank listens along a direction, to a residual over its level.
        level_dps = np.maximum(self._bit_dps * from_log(before(states["levels"]["residual_log"])), QUIET_DPS)
        self._searched_dps = ROOT_3 * rounding.residual_dps + self._count_dps / 2
        drive = 1 / tuning.drive_per_level + 3 * LOG * DRIVE_LIMIT + self._searched_dps / level_dps
        self._drive = np.minimum(drive, 2 * DRIVE_LIMIT)
        self._correlation_dps = tuning.correlation_bit_dps * rounding.spread(states["bank"]["correlation"])
        added_dps = self._drive * rounding.residual_size_dps + (DRIVE_LIMIT + 0.1) * rounding.residual_dps
        self._correlated_dps = (
            added_dps + 2 * tuning.correlation_bit_dps + 2**-15 * lately(length(self._correlation_dps))
        )
        is_aiming = rounding.ran("levels") | ~before(states["bank"]["is_aimed"])
        turned = 2 * ROOT_3 * self._correlated_dps / np.maximum(length(self._correlation_dps), 1e-12)
        self._aim = is_aiming * np.minimum(3 * LOG + turned, 2)

        # A tone's direction is its last one plus its whole weights, over their length.
        tones = states["roster"]["tones"]
        kept_dps = (
            np.minimum(self._bit_dps * from_log(tones["size_log"]) + QUIET_DPS, tuning.ceiling_dps) * DIRECTION_BLOCKS
        )
        pulled_dps = 2 * ROOT_3 * (self._count_dps / ROOT_2 + rounding.weight_dps) + 4 * LOG * rounding.tone_sizes_dps
        pulled_dps += rounding.tone_sizes_dps * DIRECTION_BLOCKS * self._count_dps / 2 / kept_dps + 16 * self._bit_dps
        self.directions = rounding.ran("direction")[:, np.newaxis] * (3 * LOG + pulled_dps / kept_dps) + 2**-14
        self.directions += self._aim[:, np.newaxis] * (before(tones["step_q32"]) == 0)

    def read(self) -> list[list[Field]]:
        states = self._states
        stages = [
            exact(states, "started", "position", "clipped_samples"),
            self._conditioner(states["conditioner"]),
            self._levels(states["levels"]),
            self._waveform(states["waveform"]),
            self._bank(states["bank"]),
            self._roster(states["roster"]),
            pair_fields(self.rounding),
            self._verdict(states["verdict"]),
            self._report(states["report"]),
            *(self._tone(slot) for slot in range(self._tuning.slots)),
        ]
        return [list(fields) for fields in stages]

    def _size(self, name: str, logs: Array, share: float, more_dps: Any = 0) -> Field:
        values = self._bit_dps * from_log(logs)
        return Field(name, values, 2 * self._bit_dps + share * lately(values) + more_dps)

    def _vector(self, name: str, values: Array, bounds: Array) -> Field:
        """Axes that the kernel lacks are exactly zero."""
        is_used = self.rounding.spread(np.ones(values.shape[-1]))
        return Field(name, self.rounding.spread(values), np.outer(bounds, is_used), is_size=False)

    def _conditioner(self, state: Array) -> Iterator[Field]:
        rounding = self.rounding
        values_dps = self._count_dps * from_vector(state["slow"])
        passed_dps = 3 * self._count_dps / 2 + rounding.is_knock * rounding.residual_dps
        bounds_dps = (
            self._bit_dps + self._tuning.high_pass_step * passed_dps + rounding.saturation_dps(values_dps).max(axis=1)
        )
        is_used = rounding.spread(np.ones(values_dps.shape[1:]))
        yield Field("slow_dps", rounding.spread(values_dps), np.multiply.outer(bounds_dps, is_used), is_size=False)
        yield from exact(state, "knock_credit", "ringing_samples")

    def _levels(self, state: Array) -> Iterator[Field]:
        rounding, count_dps, closed = self.rounding, self._count_dps, self.rounding.ran("levels")
        errors_dps = {
            "residual": ROOT_3 * rounding.residual_dps + count_dps / 2 + 2 * LOG * rounding.residual_size_dps,
            "inline": self._searched_dps,
            "noise": self._searched_dps,
            "motion": rounding.motion_dps,
            "signed_motion": rounding.motion_dps,
        }
        for name, error_dps in errors_dps.items():
            # Below zero, a sum stands for the sample's own part rounding down.
            yield Field(f"{name}_sum", count_dps * state[f"{name}_sum_counts"], error_dps, is_size=False)
        last_sum_dps = count_dps * state["last_motion_sum_counts"]
        yield Field("last_motion_sum", last_sum_dps, closed * errors_dps["motion"], is_size=False)
        yield Field("last_searched_dps", count_dps * state["last_searched_counts"], errors_dps["noise"], is_size=False)
        sums = {"residual": "residual", "usual_residual": "residual", "acceleration": "motion"}
        for name in ("residual", "usual_residual", "inline", "noise", "motion", "acceleration"):
            mean_dps = closed * errors_dps[sums.get(name, name)] / self._tuning.block_samples
            yield self._size(f"{name}_dps", state[f"{name}_log"], 4 * LOG, mean_dps)
        usual_dps = closed * constants.KNOCK_RESIDUALS * errors_dps["residual"] / self._tuning.block_samples
        for name in ("knock", "ringing"):
            limit_dps = count_dps * state[f"{name}_counts"]
            yield Field(f"{name}_dps", limit_dps, count_dps + 6 * LOG * limit_dps + usual_dps)

    def _waveform(self, state: Array) -> Iterator[Field]:
        rounding, samples = self.rounding, self._tuning.block_samples
        offset_dps = self._count_dps * from_vector(state["offset"])
        mean_dps = self._count_dps * abs(self._states["levels"]["last_motion_sum_counts"]) / samples
        error_dps = (rounding.motion_dps + self._count_dps) / samples + self._count_dps / 2 + 2 * LOG * mean_dps
        moved_dps = self._bit_dps + self._tuning.slow_decay * error_dps + 2**-14 * mean_dps
        yield self._vector(
            "offset_dps", offset_dps, rounding.ran("levels") * (moved_dps + rounding.saturation_dps(offset_dps))
        )
        stillness = state["stillness_q15"] / 2**15
        yield Field("stillness", stillness, 2**-15 + (10 * LOG + 2 * rounding.amplitude_share) * stillness)

    def _bank(self, state: Array) -> Iterator[Field]:
        tuning, rows, turn = self._tuning, np.arange(len(state)), self._states["turn"].astype(int)
        is_newest = np.equal.outer(before(self._states["position"]), range(tuning.block_samples))
        for name, row in (("arriving", turn), ("waiting", 1 - turn)):
            drives = state["drives"][rows, row] / tuning.drive_per_level
            yield Field(name, drives, is_newest * self._drive[:, np.newaxis], is_size=False)
        yield self._vector("correlation_dps", self._correlation_dps[:, self.rounding.axes], self._correlated_dps)
        yield self._vector("direction", state["direction_q15"] / 2**15, self._aim)
        # Half of the worst, in which every drive of a block is at its limit and every sine errs the same way.
        learnt = 2**-12 + tuning.bank_decay * DRIVE_LIMIT * COARSE_SINE
        yield Field("weights", as_complex(self.bank_q13) / 2**13, self.rounding.ran("frequency") * learnt + 2**-13)
        has_searched = self._states["position"] > tuning.positions.frequency
        yield Field("peak", state["peak"] * has_searched, is_shaken=False)
        yield from exact(state, "time", "is_aimed")

    def _roster(self, state: Array) -> Iterator[Field]:
        per_bit = self._tuning.block_s / OCTAVE
        octaves = 6 + 2 * self.rounding.amplitude_share / LOG
        yield Field("challenge_octave_s", per_bit * state["challenge_q10"], octaves * per_bit)
        yield from exact(state, "lead", "partner")

    def _tone(self, slot: int) -> Iterator[Field]:
        tuning, rounding, state = self._tuning, self.rounding, self._states["roster"]["tones"][:, slot]
        followed, renewed, hz_per_step = rounding.ran("frequency"), rounding.ran("roster"), tuning.rate_hz / 2**32
        size_dps, weight_dps = rounding.tone_sizes_dps[:, slot], rounding.weight_dps[:, slot]

        along = (
            self._bit_dps
            * from_log(state["along"]["size_log"])
            * np.exp(2j * np.pi * state["along"]["angle_q16"] / 2**16)
        )
        along_dps = followed * (ROOT_3 * ROOT_2 * weight_dps + 6 * self._bit_dps + 2 * LOG * abs(along))
        yield Field("along_dps", along, along_dps, keeps_zero=True)
        slip_hz = state["slip_q16"] / 2**16 / tuning.block_s
        slipped_hz = np.minimum(along_dps / np.maximum(abs(along), 1e-12), math.pi) / math.tau / tuning.block_s
        yield Field("slip_hz", slip_hz, slipped_hz, 1 / tuning.block_s, is_size=False)
        moved_hz = followed * tuning.frequency_gain_per_s * tuning.block_s * (slipped_hz + 12 * LOG * abs(slip_hz))
        frequency_hz = hz_per_step * state["step_q32"]
        # Steering takes a logarithm of up to a turn over the lag.
        steered_hz = renewed * np.minimum(abs(frequency_hz - before(frequency_hz)), 1 / tuning.pair_lag_s)
        gap_hz = renewed * LOG * tuning.merge_hz / 3  # gaps are compared by their logarithms
        yield Field("frequency_hz", frequency_hz, 1e-4 + moved_hz + 2 * LOG * steered_hz + gap_hz, keeps_zero=True)
        trend_hz = 4096 * hz_per_step * state["trend_q20"]
        yield Field("trend_hz", trend_hz, followed * (4096 * hz_per_step + moved_hz), is_size=False)
        yield Field("phase_turns", state["phase_q32"] / 2**32, 2**-17 + renewed * LOG / 2, 1)

        # A new tone's weights are whole counts, from logarithms, or from two samples that are turned and amplified.
        history_dps = self._count_dps * abs(self._states["pair"]["history_counts"].astype(float)).max(axis=(1, 2))
        weights_dps = rounding.weights_dps[:, slot]
        is_set = (
            renewed & (length(weights_dps - before(weights_dps)) > 0) & (self._states["pair"]["steers"] | (along == 0))
        )
        set_dps = is_set * (self._count_dps + 6 * LOG * size_dps + 8 * (4 * SINE * history_dps + 4 * self._bit_dps))
        yield self._vector("weights_dps", weights_dps, weight_dps + set_dps)
        yield self._vector("direction", state["direction_q15"] / 2**15, self.directions[:, slot])
        yield self._size("size_dps", state["size_log"], 5 * LOG, tuning.size_decay * along_dps)
        gain = as_complex(state["gain_q15"]) / 2**15
        yield Field("gain", gain, rounding.ran("levels") * 10 * LOG * abs(gain) + 2**-15, keeps_zero=True)
        yield from exact(state, "is_reported")

    def _verdict(self, state: Array) -> Iterator[Field]:
        tuning, rounding, features = self._tuning, self.rounding, state["features_q10"] / OCTAVE
        # The lead's weights and the turning are read in whole counts.
        whole_dps = np.zeros(features.shape)
        whole_dps[:, 1] = (
            tuning.verdict_decays[0] * ROOT_3 * ROOT_2 * (self._count_dps / 2 + rounding.weight_dps.max(axis=1))
        )
        whole_dps[:, 6] = tuning.verdict_decays[1] * ROOT_3 * (self._count_dps / 2 + rounding.residual_dps / 2)
        shares = (whole_dps + 2 * self._bit_dps) / tuning.verdict_quiet_dps / 2**features
        octaves = (5 * LOG + rounding.amplitude_share + shares) / math.log(2)
        yield Field("features", features, rounding.ran("direction")[:, np.newaxis] * octaves)
        # The hidden weights have 11 fraction bits and the output's 10, and each sum and bias is rounded to 8.
        hidden, output = np.array(tuning.network.hidden), np.array(tuning.network.output[:-1])
        weights = hidden[:, :-1]
        strayed = abs(features @ (np.rint(weights * 2**11) / 2**11 - weights).T) + 2**-8
        units = np.clip(features @ weights.T + hidden[:, -1], 0, 128)
        bounds = (strayed * (units + strayed > 0)) @ abs(output) + 2**-11 * units.sum(axis=1) + 2**-7
        yield Field("log_odds", state["odds_log"] * LOG, rounding.ran("verdict") * bounds + 2 * LOG, is_size=False)

    def _report(self, state: Array) -> Iterator[Field]:
        confidence = state["confidence_q16"] / 2**16
        yield Field("confidence", confidence, confidence_bound(confidence), keeps_zero=True)
        last = self._vector("last_direction", state["last_direction_q15"] / 2**15, self.directions.max(axis=1))
        yield replace(last, is_shaken=False)
        # These two go out as they are, and are checked there.
        tones = state["estimate"]["tones"]
        yield Field("frequency_hz", tones["frequency_mhz"] / 1000, np.inf, is_shaken=False)
        yield Field("amplitude_dps", self._count_dps * tones["amplitude_counts"], np.inf, is_shaken=False)
        yield from exact(state, "present", "is_inverted", "slots")


def confidence_bound(confidence: Array) -> Array:
    return 2**-14 + 3 * LOG * confidence

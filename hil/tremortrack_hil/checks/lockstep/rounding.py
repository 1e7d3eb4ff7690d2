"""How far each sample's rounding can move the signals from which the kernel's state is made."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tremortrack.bmwflc.tuning import Tuning
from tremortrack_codegen.kernel.tables import correction_frequencies_hz
from tremortrack_hil.checks.lockstep.field import LOG, SINE, Array, as_complex, before, from_vector, lately, length

ROOT_2, ROOT_3 = 2**0.5, 3**0.5


class Rounding:
    """Each attribute has a row for each state, in deg/s, and a column for each slot if it is a tone's."""

    def __init__(self, tuning: Tuning, states: NDArray[np.void], counts: Array) -> None:
        """`states` start with the one before `counts`."""
        self.tuning, self.states = tuning, states
        settings, tones = tuning.settings, states["roster"]["tones"]
        self.axes = slice(3) if settings.axis == "auto" else slice(settings.first_axis, settings.first_axis + 1)
        self.count_dps = count_dps = settings.dps_per_count
        self.bit_dps = count_dps / 256
        self.amplitude_share, waveform_share = _table_shares(tuning)

        # The sizes of which errors are shares.
        self.weights_dps = count_dps * as_complex(from_vector(tones["weights"]), axis=2)
        self.tone_sizes_dps = lately(length(self.weights_dps))
        samples = np.concatenate([counts[:1], counts])[:, self.axes].astype(float)
        slow_counts = before(from_vector(states["conditioner"]["slow"])).sum(axis=1)
        whole_dps = count_dps * (length(samples) + length(slow_counts) + length(states["waveform"]["offset"]["counts"]))
        tones_dps = self.tone_sizes_dps.sum(axis=1)
        self.residual_size_dps = count_dps * length(samples - slow_counts) + tones_dps

        # On each axis the filter's three stages and the prediction are whole counts, as are the weights that predict.
        is_used = before(tones["step_q32"] != 0)
        self.residual_dps = count_dps * (4 / 2 + ROOT_2 / 2 * is_used.sum(axis=1)) + 8 * self.bit_dps + SINE * tones_dps
        gains = abs(as_complex(before(tones["gain_q15"]))) / 2**15
        learnt_dps = gains * self.residual_dps[:, np.newaxis] + np.outer(self.residual_size_dps, 2**-15) * is_used
        learnt_dps += gains * SINE * self.residual_size_dps[:, np.newaxis] + self.bit_dps
        self.weight_dps = learnt_dps + self.saturation_dps(self.weights_dps)

        # The waveforms read whole weights and a whole offset along a direction, and a knock's stand-in is whole too.
        steps_hz = np.clip(before(tones["step_q32"]) * tuning.rate_hz / 2**32, *settings.band_hz)
        corrections = abs(1 + tuning.high_pass_step / (np.exp(2j * np.pi * steps_hz / tuning.rate_hz) - 1)) ** 3
        each_dps = (
            ROOT_3 * (count_dps / ROOT_2 + self.weight_dps) + count_dps / ROOT_2 + waveform_share * self.tone_sizes_dps
        )
        self.is_knock = states["conditioner"]["knock_credit"] < before(states["conditioner"]["knock_credit"])
        self.motion_dps = (
            (before(tones["is_reported"]) * corrections * each_dps).sum(axis=1)
            + ROOT_3 * (count_dps / 2 + self.is_knock * self.residual_dps)
            + 3 * count_dps / 2
            + 2**-15 * whole_dps
        )

    def ran(self, stage: str) -> Array:
        """Whether that stage of a block led to each state."""
        has_run: Array = np.append(False, self.states["position"][:-1] == getattr(self.tuning.positions, stage))
        return has_run

    def saturation_dps(self, values_dps: Array) -> Array:
        """A vector that has saturated keeps whatever fractions it had."""
        largest_dps = np.maximum(abs(values_dps.real), abs(values_dps.imag)).max(axis=-1)
        return np.where(largest_dps >= 32766 * self.count_dps, 2 * self.count_dps, 0)

    def spread(self, values: Array) -> Array:
        """Over x, y and z, from the axes that the kernel has."""
        spread: NDArray[Any] = np.zeros((*values.shape[:-1], 3), np.result_type(values, float))
        spread[..., self.axes] = values
        return spread


@lru_cache(maxsize=1)
def _table_shares(tuning: Tuning) -> tuple[float, float]:
    """How far straight lines between the tables' points stray: for amplitudes, and for the waveform."""
    points = np.log(correction_frequencies_hz(tuning))
    between = np.linspace(points[0], points[-1], 8 * len(points) - 7)

    def strayed(values: Array) -> Array:
        errors: Array = abs(np.interp(between, points, values[::8]) - values)
        return errors

    gains = np.log([abs(tuning.wrist_correction(hz)) for hz in np.exp(between)])
    corrections = np.array([tuning.correction(hz) for hz in np.exp(between)])
    shares = (strayed(abs(corrections)) + 2**-10) / abs(corrections) + strayed(np.unwrap(np.angle(corrections)))
    # A frequency's place in a table is a logarithm, and the filter's gain goes as its cube at most.
    return float(strayed(gains).max()), float(shares.max()) + 3 * LOG + 2 * SINE

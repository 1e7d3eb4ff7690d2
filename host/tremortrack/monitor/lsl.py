"""Publishes the gyros, the estimates and the markers on Lab Streaming Layer."""

import platform
import time
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import numpy as np

from tremortrack.errors import UserError
from tremortrack.logs.recorded import GYRO_COLUMNS
from tremortrack.monitor.timeline import Timeline
from tremortrack.output.user_text import printable
from tremortrack.recordings.recorder import (
    channel_columns,
    channel_names,
    channel_readout_columns,
    channel_readout_names,
    gyros_dps,
)
from tremortrack.wire.clock_rate import RateFit
from tremortrack.wire.messages import Description, Sample

STREAM_TYPES = {"gyros": "Gyroscope", "estimates": "Tremor", "markers": "Markers", "pulses": "Trigger"}
_UNITS = {"dps": "deg/s", "hz": "Hz", "deg": "deg"}
# An outlet that closes drops what it has not yet sent.
_DRAIN_S = 0.3


def load_pylsl() -> Any:
    try:
        return import_module("pylsl")
    except ImportError:
        raise UserError("--lsl needs pylsl; run: pip install 'tremortrack[lsl]'") from None
    except (RuntimeError, OSError):
        raise UserError("pylsl cannot load its library, liblsl; install that, or name its file in PYLSL_LIB") from None


class LslOutlets:
    """Streams named tremortrack-gyros and so on, on one time line. Only a board with a trigger has pulses."""

    def __init__(self, description: Description, port_name: str, label: str | None = None) -> None:
        self._pylsl = load_pylsl()
        self._settings = description.settings
        self._timeline = Timeline(self._settings.rate_hz)
        about = {"board": description.board, "port": port_name, "label": label or "", "json": description.to_json()}
        estimates = channel_names(self._settings) + channel_readout_names(self._settings)
        channels = {"gyros": GYRO_COLUMNS, "estimates": estimates, "markers": ["marker"]}
        if self._settings.trigger:
            channels["pulses"] = ["phase_deg", "sham", "block"]
        try:
            self._outlets = {kind: self._outlet(kind, names, about) for kind, names in channels.items()}
        except RuntimeError:
            raise UserError("cannot open an LSL outlet; check the network, the firewall and lsl_api.cfg") from None

    def publish(self, samples: Sequence[Sample], markers: Mapping[int, int], fit: RateFit | None) -> None:
        """`markers` are by their sample's index."""
        lsl_ahead_s = self._pylsl.local_clock() - time.monotonic()
        gyros = gyros_dps(samples, self._settings).tolist()
        columns = channel_columns(samples, self._settings) + channel_readout_columns(samples, self._settings)
        estimates = np.array([values for values, _ in columns], float).T.tolist()
        for at, time_s in enumerate(self._timeline.times_s(samples, fit)):
            self._outlets["gyros"].push_sample(gyros[at], time_s + lsl_ahead_s)
            self._outlets["estimates"].push_sample(estimates[at], time_s + lsl_ahead_s)
            if number := markers.get(samples[at].index):
                self._outlets["markers"].push_sample([str(number)], time_s + lsl_ahead_s)
            if (pulse := samples[at].pulse) and (order := samples[at].order):
                values = [pulse.phase_deg, pulse.is_sham, order.block]
                self._outlets["pulses"].push_sample(values, time_s + pulse.offset_s + lsl_ahead_s)

    def close(self) -> None:
        if any(outlet.have_consumers() for outlet in self._outlets.values()):
            time.sleep(_DRAIN_S)
        self._outlets.clear()

    def _outlet(self, kind: str, names: Sequence[str], about: Mapping[str, str]) -> Any:
        rate_hz = self._pylsl.IRREGULAR_RATE if kind in ("markers", "pulses") else self._settings.rate_hz
        form = "string" if kind == "markers" else "float32"
        # By this an inlet finds the stream again when monitor is restarted.
        source = printable(f"tremortrack-{kind}@{platform.node()}:{about['port']}")
        info = self._pylsl.StreamInfo(f"tremortrack-{kind}", STREAM_TYPES[kind], len(names), rate_hz, form, source)
        channels = info.desc().append_child("channels")
        for name in names:
            channel = channels.append_child("channel")
            channel.append_child_value("label", name)
            channel.append_child_value("unit", _UNITS.get(name.rpartition("_")[2], ""))
        acquisition = info.desc().append_child("acquisition")
        for name, text in about.items():
            acquisition.append_child_value(name, printable(text))
        return self._pylsl.StreamOutlet(info)

"""The boards' kernel with its constants and tables in variables, so that trying others needs no compiler."""

import ctypes
from functools import cache
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from tremortrack.bmwflc.fitted import Fitted
from tremortrack.bmwflc.tuning import Tuning
from tremortrack.bmwflc.verdict import FEATURES
from tremortrack.estimator import Estimates, Flags, Floats, to_counts
from tremortrack.people.reel import Reel
from tremortrack.settings import Settings
from tremortrack.wire.kernel_output import output_dtype, readouts_dtype, to_estimates
from tremortrack_codegen.host.library import load_library
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.kernel.fixed_point import Constant
from tremortrack_codegen.kernel.plan import kernel_constants
from tremortrack_codegen.kernel.tables import kernel_tables

_C_TYPES: dict[str, Any] = {
    "int8_t": ctypes.c_int8,
    "int16_t": ctypes.c_int16,
    "uint16_t": ctypes.c_uint16,
    "int32_t": ctypes.c_int32,
}
_counts_of: WeakKeyDictionary[Reel, NDArray[np.int16]] = WeakKeyDictionary()


class TrialKernel:
    """A `Run` that gives the generated kernel's own bits, but of the readouts only the first phase."""

    def __init__(self, fitted: Fitted) -> None:
        self._fitted = fitted

    def __call__(self, reel: Reel, **changes: Any) -> Estimates:
        settings = Settings(**changes)
        # Phase is scored on one axis alone, and takes a quarter of the time.
        phases = None if reel.dps[:9, 1].any() else np.empty(len(reel.dps), readouts_dtype(1, ["phase"]))
        return to_estimates(self._run(reel, settings, phases, None), settings, phases)

    def features(self, reel: Reel, positions: NDArray[np.intp], **changes: Any) -> tuple[Floats, Flags]:
        """The network's inputs, and whether its output counts there."""
        features_q10 = np.empty((len(reel.dps), len(FEATURES) + 1), np.int16)
        self._run(reel, Settings(**changes), None, features_q10)
        return features_q10[positions, :-1] / 1024, features_q10[positions, -1] > 0

    def _run(self, reel: Reel, settings: Settings, *extras: NDArray[Any] | None) -> NDArray[np.void]:
        library, tuning = _library(settings), Tuning(settings, self._fitted)
        for constant in _constants(tuning):
            _C_TYPES[constant.c_type].in_dll(library, constant.name).value = constant.integer
        for table in kernel_tables(settings, tuning):
            (_C_TYPES[table.c_type] * len(table.values)).in_dll(library, f"tremortrack_{table.name}")[:] = table.values
        if reel not in _counts_of:
            _counts_of[reel] = to_counts(reel.dps, settings)
        output, bounds = np.empty(len(reel.dps), output_dtype(settings.tones)), reel.bounds.astype(np.int64)
        pointers = (None if array is None else array.ctypes for array in (output, *extras))
        library.run_reel(_counts_of[reel].ctypes, bounds.ctypes, ctypes.c_size_t(len(reel)), *pointers)
        return output


def _constants(tuning: Tuning) -> list[Constant]:
    return [constant for stage in kernel_constants(tuning.settings, tuning).values() for constant in stage]


@cache
def _library(settings: Settings) -> ctypes.CDLL:
    sources = kernel_sources(settings) | {"reel_kernel.c": Path(__file__).with_name("reel_kernel.c").read_text()}
    variables = (f"{constant.c_type} {constant.name};\n" for constant in _constants(Tuning(settings)))
    sources["tremortrack_tuning.h"] = "#pragma once\n#include <stdint.h>\n" + "".join(variables)
    for name in ("tremortrack_tables.h", "tremortrack_tables.c"):
        sources[name] = sources[name].replace("const ", "")
    return load_library("trial-kernel", sources)

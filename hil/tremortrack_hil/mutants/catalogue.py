"""The ways in which the kernel is spoilt."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

from tremortrack.bmwflc.verdict import FEATURES
from tremortrack.settings import Settings
from tremortrack_codegen.c_text import initializer
from tremortrack_codegen.kernel import kernel_sources
from tremortrack_codegen.kernel.plan import kernel_constants
from tremortrack_codegen.kernel.tables import kernel_tables

SPOILT_BY = 0.1
# The file, the text to find in it, and what to put there.
Edit = tuple[str, str, str]


@dataclass(frozen=True)
class Mutant:
    name: str
    edits: Callable[[Settings], list[Edit]]

    def sources(self, settings: Settings) -> dict[str, str]:
        return spoilt(kernel_sources(settings), self.edits(settings))


def spoilt(sources: dict[str, str], edits: list[Edit]) -> dict[str, str]:
    sources = dict(sources)
    for name, old, new in edits:
        if sources[name].count(old) != 1:
            raise LookupError(f"{name} no longer has one {old!r}")
        sources[name] = sources[name].replace(old, new)
    return sources


def _constants(factor: float, names: tuple[str, ...], settings: Settings) -> list[Edit]:
    edits = []
    for constant in (each for stage in kernel_constants(settings).values() for each in stage if each.name in names):
        changed = replace(constant, value=constant.value * factor)
        if changed.integer == constant.integer:  # too small for a tenth of it to show
            changed = replace(constant, value=constant.value - 2**-constant.fraction_bits)
        edits.append(("tremortrack_tuning.h", constant.definition() + "\n", changed.definition() + "\n"))
    return edits


def _table(name: str, part: slice, settings: Settings) -> list[Edit]:
    (table,) = (table for table in kernel_tables(settings) if table.name == name)
    values = list(table.values)
    values[part] = [round(value * (1 - SPOILT_BY)) for value in values[part]]
    return [("tremortrack_tables.c", initializer(table.values), initializer(values))]


def _after_step(statement: str) -> Callable[[Settings], list[Edit]]:
    copy = "static tremortrack_estimate_t estimate[1]; *estimate = state->report.estimate;"
    each_rank = "for (uint8_t rank = 0; rank < TREMORTRACK_TONES; rank++)"
    spoiling = f"{copy} {each_rank} {{ {statement}; }} return estimate;"
    return lambda _: [("tremortrack.h", "return &state->report.estimate;", spoiling)]


def _scaled(value: str, factor: float, rank: int | None = None) -> Callable[[Settings], list[Edit]]:
    condition = "1" if rank is None else f"rank == {rank}"
    return _after_step(f"if ({condition}) estimate->{value} = (int32_t)estimate->{value} * {round(100 * factor)} / 100")


def _readout(old: str, new: str) -> Callable[[Settings], list[Edit]]:
    return lambda _: [("tremortrack_readouts.c", old, new)]


# Each of these passed a bench that compared only f1's median with a float reference running free.
GROSS = (
    Mutant("every frequency 1 % high", _scaled("tones[rank].frequency_mhz", 1.01)),
    Mutant(
        "the second tone 1 Hz high",
        _after_step("if (rank && estimate->tones[1].frequency_mhz) estimate->tones[1].frequency_mhz += 1000"),
    ),
    Mutant("amplitudes halved", _scaled("tones[rank].amplitude_counts", 0.5)),
    Mutant("the waveform inverted", _scaled("tremor_counts", -1, 0)),
    Mutant("the frequency gain halved", partial(_constants, 0.5, ("FREQUENCY_GAIN_LOG", "DAMPED_GAIN_LOG"))),
    Mutant("the amplitude gain halved", partial(_constants, 0.5, ("CLEAR_GAIN_LOG", "LEAST_GAIN_LOG"))),
)


def outputs() -> Iterator[Mutant]:
    for rank in range(2):
        for value in ("frequency_mhz", "amplitude_counts"):
            yield Mutant(f"{value} of tone {rank + 1}", _scaled(f"tones[rank].{value}", 1 - SPOILT_BY, rank))
        turned = f"return phase_q16 + (rank == {rank}) * 546; /* 3 degrees */"
        yield Mutant(f"the phase of tone {rank + 1}", _readout("return phase_q16;", turned))
        swapped = f"if (tone && rank == {rank}) {{ unit_q15[1] = -unit_q15[1]; }} }}\n\nuint16_t tremortrack_confidence"
        yield Mutant(f"the direction of tone {rank + 1}", _readout("}\n\nuint16_t tremortrack_confidence", swapped))
    confidence = "state->report.confidence_q16"
    yield Mutant("the confidence", _readout(f"return {confidence};", f"return {confidence} - {confidence} / 10;"))
    for value in ("tremor_counts", "voluntary_counts"):
        yield Mutant(value, _scaled(value, 1 - SPOILT_BY, 0))
    for flag in ("PRESENT", "CLIPPED"):
        dropped = f"if (state->bank.time % 20 == 0 && state->position == 1) estimate->flags &= ~TREMORTRACK_{flag}"
        yield Mutant(f"the {flag.lower()} flag", _after_step(dropped))
    yield Mutant("the spectrum", _readout("++ = counts;", "++ = counts - counts / 10;"))


def constants() -> Iterator[Mutant]:
    """Lowered, so that each still fits its type."""
    for stage in kernel_constants(Settings()).values():
        yield from (Mutant(each.name, partial(_constants, 1 - SPOILT_BY, (each.name,))) for each in stage)
    for table in kernel_tables(Settings()):
        if table.name != "network":
            yield Mutant(f"the table {table.name}", partial(_table, table.name, slice(None)))
            continue
        width = len(FEATURES) + 1
        for start in range(0, len(table.values), width):
            name = f"row {start // width + 1} of the network"
            yield Mutant(name, partial(_table, table.name, slice(start, start + width)))


def all_mutants() -> dict[str, Mutant]:
    return {mutant.name: mutant for mutant in (*GROSS, *outputs(), *constants())}

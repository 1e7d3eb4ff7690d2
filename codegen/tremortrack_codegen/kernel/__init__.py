"""The kernel's C files for one set of settings: the hand-written logic, and generated sizes, constants and tables."""

from tremortrack.bmwflc.tuning import Tuning
from tremortrack.settings import Settings
from tremortrack_codegen.c_text import BANNER, defines, guarded_header, initializer
from tremortrack_codegen.kernel.plan import kernel_constants
from tremortrack_codegen.kernel.schedule import keeps_table_positions
from tremortrack_codegen.kernel.tables import Table, kernel_tables
from tremortrack_codegen.sources import read_folder


def kernel_sources(settings: Settings) -> dict[str, str]:
    """Self-contained C99, by file name. The same settings always give the same text."""
    tables = kernel_tables(settings)
    logic = {name: f"{BANNER}\n{text}" for name, text in read_folder("kernel").items()}
    return logic | {
        "tremortrack_config.h": _config_header(settings),
        "tremortrack_tuning.h": _tuning_header(settings),
        "tremortrack_tables.h": _tables_header(tables),
        "tremortrack_tables.c": _tables_source(tables),
    }


def _config_header(settings: Settings) -> str:
    tuning = Tuning(settings)
    public = {
        "TONES": settings.tones,
        "BINS": settings.bins,
        "BAND_LOW_MILLIHZ": f"{round(1000 * tuning.low_hz)}u",
        "BAND_HIGH_MILLIHZ": f"{round(1000 * tuning.high_hz)}u",
        "RESOLUTION_MILLIHZ": f"{round(1000 * settings.resolution_hz)}u",
        "RATE_MILLIHZ": f"{round(1000 * settings.rate_hz)}ul",
        "GYRO_RANGE_DPS": settings.gyro_range_dps,
        "MICRODPS_PER_COUNT": f"{round(1e6 * settings.dps_per_count)}ul",
        "LEAD_MICROSECONDS": f"{round(1e6 * settings.lead_s)}ul",
        "THRESHOLD_Q16": f"{round(65536 * settings.threshold)}u",
    }
    private = {
        "AXES": 3 if settings.axis == "auto" else 1,
        "PARTS": f"{6 if settings.axis == 'auto' else 2} /* of a phasor: the real parts, then the imaginary ones */",
        "FIRST_AXIS": settings.first_axis,
        "SLOTS": tuning.slots,
        "KEEPS_TABLE_POSITIONS": int(keeps_table_positions(settings)),
        "BLOCK_SAMPLES": tuning.block_samples,
        "BANK_BINS": tuning.bank_bins,
        "CORRELATION_SHIFT": tuning.correlation_shift,
        "HIDDEN_UNITS": len(tuning.network.hidden),
        **{f"{stage.upper()}_POSITION": position for stage, position in tuning.positions._asdict().items()},
    }
    return guarded_header(
        "TREMORTRACK_CONFIG_H",
        defines("TREMORTRACK", public),
        "/* Private: these size the state and time the stages. */\n" + defines("TREMORTRACK", private),
    )


def _tuning_header(settings: Settings) -> str:
    groups = [
        "\n".join([f"/* {stage} */", *(constant.definition() for constant in constants)])
        for stage, constants in kernel_constants(settings).items()
    ]
    return guarded_header("TREMORTRACK_TUNING_H", "#include <stdint.h>", *groups)


def _declaration(table: Table) -> str:
    return f"const {table.c_type} tremortrack_{table.name}[{len(table.values)}] TREMORTRACK_FLASH"


def _tables_header(tables: list[Table]) -> str:
    declarations = (f"/* {table.purpose}. */\nextern {_declaration(table)};" for table in tables)
    return guarded_header("TREMORTRACK_TABLES_H", '#include "tremortrack_math.h"', "\n".join(declarations))


def _tables_source(tables: list[Table]) -> str:
    definitions = (f"{_declaration(table)} = {initializer(table.values)};" for table in tables)
    return "\n\n".join([f'{BANNER}\n#include "tremortrack_tables.h"', *definitions]) + "\n"

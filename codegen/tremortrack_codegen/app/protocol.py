"""Writes the firmware's protocol.h from the protocol's one definition."""

import binascii

from tremortrack.wire import schema
from tremortrack_codegen.c_text import defines, guarded_header, initializer

_C_TYPES = {"b": "int8_t", "B": "uint8_t", "H": "uint16_t", "I": "uint32_t", "h": "int16_t"}


def protocol_header() -> str:
    constants = {
        "VERSION": schema.VERSION,
        "BAUD": schema.BAUD,
        "CRC_START": f"{schema.CRC_START:#x}u",
        "CRC_TABLE": _crc_table(),
        "FIRST_ADDRESS": hex(schema.GYRO_ADDRESSES[0]),
        "SECOND_ADDRESS": hex(schema.GYRO_ADDRESSES[1]),
        "BOOT_SEQUENCE": f"{schema.BOOT_SEQUENCE:#x}u",
        "RECEIVE_BYTES": schema.RECEIVE_BYTES,
    }
    parts = ["#include <stdint.h>", defines("PROTOCOL", constants)]
    for kind in schema.ENUMS:
        members = (f"    PROTOCOL_{kind.__name__.upper()}_{member.name} = {member.value:#04x},\n" for member in kind)
        parts.append(f"enum {{\n{''.join(members)}}};")
    return guarded_header("PROTOCOL_H", *parts, *map(_struct, schema.RECORDS))


def _crc_table() -> str:
    """What each byte leaves in a CRC from zero: the high halves, then the low ones."""
    crcs = [binascii.crc_hqx(bytes([byte]), 0) for byte in range(256)]
    return initializer([crc >> shift & 255 for shift in (8, 0) for crc in crcs]).replace("\n", " \\\n")


def _struct(record: schema.Record) -> str:
    lines = ["typedef struct {"]
    for name, code in record.fields.items():
        length = f"[{code[:-1]}]" if code[:-1] else ""
        lines.append(f"    {_C_TYPES[code[-1]]} {name}{length};")
    type_name = f"protocol_{record.name}_t"
    lines += [f"}} {type_name};", f'_Static_assert(sizeof({type_name}) == {record.size}, "padding");']
    return "\n".join(lines)

"""A real number as a C integer, checked against the type that must hold it."""

from dataclasses import dataclass

_RANGES = {
    "int8_t": range(-(2**7) + 1, 2**7),
    "int16_t": range(-(2**15) + 1, 2**15),
    "uint16_t": range(2**16),
    "int32_t": range(-(2**31) + 1, 2**31),
}


def fixed(value: float, fraction_bits: int, c_type: str) -> int:
    integer: int = round(value * 2**fraction_bits)
    if integer not in _RANGES[c_type]:
        raise OverflowError(f"{value} with {fraction_bits} fraction bits does not fit {c_type}")
    return integer


@dataclass(frozen=True)
class Constant:
    """Its name's _QN ending, if it has one, gives the number of fraction bits."""

    name: str
    value: float
    c_type: str

    @property
    def fraction_bits(self) -> int:
        _, _, ending = self.name.rpartition("_Q")
        return int(ending) if ending.isdigit() else 0

    def definition(self) -> str:
        integer = fixed(self.value, self.fraction_bits, self.c_type)
        literal = {"int32_t": f"INT32_C({integer})", "uint16_t": f"((uint16_t){integer}u)"}.get(self.c_type, integer)
        meaning = f" /* {self.value:.6g} */" if self.fraction_bits else ""
        return f"#define {self.name} {literal}{meaning}"

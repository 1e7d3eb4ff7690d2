"""The kernel's `tremortrack_t` as a NumPy type, read from its own header so that it cannot fall out of step."""

import re
from collections.abc import Mapping

import numpy as np

_SCALARS = {"bool": "?", **{f"{u}int{bits}_t": f"<{u or 'i'}{bits // 8}" for u in ("", "u") for bits in (8, 16, 32)}}
_SCALARS |= {"tremortrack_uint24_t": "<u4", "tremortrack_int24_t": "<i4"}  # as they are on the host


def state_dtype(sources: Mapping[str, str]) -> np.dtype[np.void]:
    text = re.sub(r"/\*.*?\*/", "", sources["tremortrack_config.h"] + sources["tremortrack_state.h"], flags=re.DOTALL)
    sizes = dict(re.findall(r"#define (\w+) (\d+)\s", text))

    def if_true(block: re.Match[str]) -> str:
        name, wanted, body = block.groups()
        return body if (sizes[name] == wanted if wanted else sizes[name] != "0") else ""

    text = re.sub(r"#if (\w+)(?: == (\d+))?\n(.*?)#endif", if_true, text, flags=re.DOTALL)
    types = {name: np.dtype(code) for name, code in _SCALARS.items()}
    for body, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", text, flags=re.DOTALL):
        fields = []
        for type_name, declarators in re.findall(r"(\w+)\s+([^;]+);", body):
            for declarator in declarators.split(","):
                field, *lengths = re.findall(r"\w+", declarator)
                fields.append((field, types[type_name], tuple(int(sizes.get(each, each)) for each in lengths)))
        types[name] = np.dtype(fields, align=True)
    return types["tremortrack_t"]

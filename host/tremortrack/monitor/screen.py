"""Gets a window from whichever GUI toolkit is installed, or says why there can be none."""

import os
import sys
from importlib import import_module
from typing import TYPE_CHECKING

from tremortrack.errors import UserError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_TOOLKITS = {"tkinter": "Tk", "PySide6": "Qt", "PyQt6": "Qt", "PyQt5": "Qt"}
_WITHOUT = "or leave out --plot, and draw a --record file with tremortrack report"


def new_window() -> "Figure":
    """A figure in a window that is not yet shown."""
    try:
        from matplotlib import pyplot

        # Matplotlib would rather take Qt, which aborts the whole process if one X11 library is missing.
        is_x11 = sys.platform == "linux" and os.environ.get("DISPLAY")
        if is_x11 and not os.environ.get("MPLBACKEND") and installed_toolkit() == "Tk":
            pyplot.switch_backend("tkagg")
        figure = pyplot.figure("tremortrack monitor")
    except Exception:  # each toolkit fails with an error of its own
        raise UserError(_explain_no_window()) from None
    if figure.canvas.required_interactive_framework is None:
        pyplot.close(figure)
        raise UserError(_explain_no_window())
    return figure


def close_window(figure: "Figure") -> None:
    from matplotlib import pyplot

    pyplot.close(figure)


def installed_toolkit() -> str | None:
    for module, name in _TOOLKITS.items():
        try:
            import_module(module)
        except ImportError:
            continue
        return name
    return "Cocoa" if sys.platform == "darwin" else None


def has_display() -> bool:
    return sys.platform in ("darwin", "win32") or bool(os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"))


def _explain_no_window() -> str:
    if not has_display():
        return f"--plot needs a display, and there is none; use a desktop or ssh -X, {_WITHOUT}"
    if backend := os.environ.get("MPLBACKEND"):
        return f"--plot cannot open a window with MPLBACKEND={backend:.40}; unset it"
    if installed_toolkit() is None:
        return (
            "--plot needs a GUI toolkit; on Debian, run: sudo apt install python3-tk; or pip install PySide6-Essentials"
        )
    return f"--plot cannot open a window on this display; check DISPLAY, {_WITHOUT}"

"""The default method, in floating point: the reference for the fixed-point kernel, module for module."""

from tremortrack.bmwflc.reference import Bmwflc

__all__ = ["Bmwflc"]

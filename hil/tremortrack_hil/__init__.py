"""Emulated boards and the hardware-in-the-loop bench."""

"""Turns settings into fixed-point C, and builds and flashes it."""

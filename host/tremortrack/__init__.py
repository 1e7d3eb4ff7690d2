"""Finds the frequencies in hand tremor."""

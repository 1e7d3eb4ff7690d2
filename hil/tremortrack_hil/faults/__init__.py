"""Faults: the catalogue, how one is put into a running board, and how the board's answer is judged."""

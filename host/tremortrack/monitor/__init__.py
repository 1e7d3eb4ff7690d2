"""Watches a board live: in the terminal, as CSV or in a window, and into a recording."""

"""Runs the methods side by side, and scores each against the truth or an offline reference."""

"""Reads gyro logs as people really have them."""

"""Reads gyro logs as people really have them.

log = open_log("wrist.csv")
print(*log.notes, sep="\\n")
samples_dps = log.read().samples_dps
"""

from tremortrack.logs.log import Log, WholeLog, open_log
from tremortrack.logs.options import LogOptions
from tremortrack.logs.resample import Chunk

__all__ = ["Chunk", "Log", "LogOptions", "WholeLog", "open_log"]

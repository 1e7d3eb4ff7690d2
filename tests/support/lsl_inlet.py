"""Listens to `monitor --lsl` with real inlets, presses a key, and prints what it heard as JSON.

LSL finds its peers by multicast, so this runs only in a network namespace that holds nothing but loopback:
unshare --map-root-user --net python lsl_inlet.py
"""

import fcntl
import json
import os
import socket
import struct
import subprocess
import sys
import time

SET_INTERFACE_FLAGS, UP = 0x8914, 1
KINDS = ("gyros", "estimates", "markers", "pulses")

if [name for _, name in socket.if_nameindex()] != ["lo"]:
    sys.exit("this network namespace holds more than loopback")
with socket.socket() as handle:
    fcntl.ioctl(handle, SET_INTERFACE_FLAGS, struct.pack("16sH22x", b"lo", UP))

import pylsl  # noqa: E402

keyboard, terminal = os.openpty()
with open("trigger.toml", "w") as file:
    file.write("[trigger]\nphase_deg = 90\npulse_ms = 2\n")
flags = [
    "--emulate",
    "uno",
    "--config",
    "trigger.toml",
    "--phase",
    "--lsl",
    "--record",
    "run.csv",
    "--label",
    "P07 <rest> & é",
]
command = [sys.executable, "-m", "tremortrack_cli", "monitor", *flags]
with subprocess.Popen(command, stdin=terminal, stdout=subprocess.DEVNULL) as monitor:
    try:
        found = {kind: pylsl.resolve_byprop("name", f"tremortrack-{kind}", timeout=120)[0] for kind in KINDS}
        inlets = {kind: pylsl.StreamInlet(info, recover=False) for kind, info in found.items()}
        heard = {kind: {"xml": inlet.info(30).as_xml(), "values": [], "times_s": []} for kind, inlet in inlets.items()}
        for inlet in inlets.values():
            inlet.open_stream(30)

        def listen(kind, count):
            deadline_s = time.monotonic() + 60
            while len(heard[kind]["values"]) < count and time.monotonic() < deadline_s:
                values, time_s = inlets[kind].pull_sample(1)
                if values is not None:
                    heard[kind]["values"].append(values)
                    heard[kind]["times_s"].append(time_s)

        listen("gyros", 50)
        heard["pressed_s"] = pylsl.local_clock()
        os.write(keyboard, b"7")
        listen("markers", 1)
        heard["marker_heard_s"] = pylsl.local_clock()
        listen("pulses", 2)
        listen("gyros", 50 + inlets["gyros"].samples_available() + 100)
        listen("estimates", len(heard["gyros"]["values"]))
    finally:
        monitor.terminate()
print(json.dumps(heard))
sys.exit(monitor.returncode)

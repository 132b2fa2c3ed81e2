"""Sends each frame of a JSON list by `near`, and prints what then came back there and what came out at `far`.

The last frame of the list is a marker, which follows each of the others through the router.
"""
import json
import socket
import sys

EVERY_PROTOCOL = socket.htons(3)


def open_port(name):
    port = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, EVERY_PROTOCOL)
    port.bind((name, 0))
    return port


def frames_at(port, timeout):
    """The unicast frames that arrive, until none has for `timeout` seconds."""
    port.settimeout(timeout)
    while True:
        try:
            frame, address = port.recvfrom(65536)
        except BlockingIOError:
            return
        if address[2] != socket.PACKET_OUTGOING and not frame[0] & 1:
            yield frame


with open(sys.argv[1]) as file:
    *frames, marker = [bytes.fromhex(frame) for frame in json.load(file)]
near, far = open_port("near"), open_port("far")
fates = []
for frame in frames:
    near.send(frame)
    near.send(marker)
    passed = []
    for out in frames_at(far, 20):
        if out.endswith(marker[-8:]):
            break
        passed.append(out.hex())
    fates.append({"far": passed, "near": [back.hex() for back in frames_at(near, 0)]})
print(json.dumps(fates))

"""wire.py SOURCE NEW BITS_PER_SECOND: times a join over a loopback that tc has slowed down.

It changes the interface, so bench.py runs it in a network namespace of its own.
"""
import json
import os
import subprocess
import sys

from tools import MEGCHAT, Server, megchat, output, timed

HEADER_BYTES = 14 + 20 + 32

source, new, rate = sys.argv[1:]
os.environ["PATH"] += ":/usr/sbin"
assert not output("ip", "-o", "address"), "this is no new network namespace"
output("ip", "link", "set", "lo", "up", "mtu", 1500)
output("tc", "qdisc", "add", "dev", "lo", "root", "tbf", "rate", f"{rate}bit", "burst", "16kb",
       "latency", "50ms")


def tcp_payload():
    """What TCP has carried for programs, from the interface's count less the headers."""
    sent = json.loads(output("ip", "-j", "-s", "link", "show", "lo"))[0]["stats64"]["tx"]
    return sent["bytes"] - HEADER_BYTES * sent["packets"]


with Server(source, "serve") as server:
    link = megchat(source, "--offline", "invite", "room", stderr=subprocess.DEVNULL)
    seconds = timed(MEGCHAT, "--home", new, "join", f"{link},{server.url}")[0]
print(json.dumps({"seconds": seconds, "bytes": tcp_payload()}))

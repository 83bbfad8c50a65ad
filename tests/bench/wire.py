"""wire.py SOURCE NEW BITS_PER_SECOND [preview]: a join over a loopback that tc has slowed down.

It changes the interface, so bench.py runs it in a network namespace of its own.
"""
import json
import os
import subprocess
import sys
import time

from tools import MEGCHAT, Screen, Server, megchat, output, timed

HEADER_BYTES = 14 + 20 + 32

source, new, rate, *previews = sys.argv[1:]
os.environ["PATH"] += ":/usr/sbin"
assert not output("ip", "-o", "address"), "this is no new network namespace"
output("ip", "link", "set", "lo", "up", "mtu", 1500)
output("tc", "qdisc", "add", "dev", "lo", "root", "tbf", "rate", f"{rate}bit", "burst", "16kb",
       "latency", "50ms")


def tcp_payload():
    """What TCP has carried for programs, from the interface's count less the headers."""
    sent = json.loads(output("ip", "-j", "-s", "link", "show", "lo"))[0]["stats64"]["tx"]
    return sent["bytes"] - HEADER_BYTES * sent["packets"]


def join(link):
    return {"seconds": timed(MEGCHAT, "--home", new, "join", link)[0], "bytes": tcp_payload()}


def preview(link):
    """Seconds until the UI shows the newest message, and until it shows one that is then sent."""
    megchat(new, "nick", "newcomer")
    with Screen(MEGCHAT, "--home", new) as screen:
        screen.wait_for(b"F1 help")
        start = time.perf_counter()
        os.write(screen.master, f"/join {link}\r".encode())
        newest = screen.wait_for("ЖЖЖ".encode()) - start
        screen.rest(3)
        start = time.perf_counter()
        megchat(source, "--offline", "send", "room", "ЩЩЩ")
        later = screen.wait_for("ЩЩЩ".encode()) - start
        assert b"events to go" in screen.seen and b"You have joined" not in screen.seen
        return {"newest": newest, "later": later}


link = megchat(source, "--offline", "invite", "room", stderr=subprocess.DEVNULL)
if previews:
    megchat(source, "--offline", "send", "room", "ЖЖЖ")
with Server(source, "serve") as server:
    print(json.dumps((preview if previews else join)(f"{link},{server.url}")))

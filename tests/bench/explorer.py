"""How long a key can wait in the explorer and the width panel."""
import json
import os
import random
import time

from tools import MEGCHAT, WORK, Screen, peak_mb, report, room

EVENTS = 1_000_000
F2, F3, FIND, REPAINT = b"\x1bOQ", b"\x1bOR", b"\x12", b"\x0c"
STEPS = {"fold": b"z", "unfold": b"z", "filter": b"&1\r", "no filter": b"&\r", "mark": b"m",
         "first row": b"g", "second mark": b"m", "highlight": b"h", "child": b"c",
         "extremity": b"e", "fork": b"f", "last row": b"G", "details": b"\r", "close": b"q",
         "back in time": b"{", "search": FIND + b"no such words\r", "report": F3}


def write_dump(path):
    chance = random.Random(1)
    with path.open("w") as file:
        for number in range(EVENTS):
            parents = {max(0, number - chance.choice((1, 1, 1, 2, 5))) for _ in range(2)}
            print(json.dumps({
                "event_id": f"$e{number}", "room_id": "!r", "type": "m.room.message",
                "sender": f"@u{chance.randrange(5000)}:s{number % 9}", "content": {"body": "words"},
                "prev_events": [f"$e{each}" for each in parents if number],
                "origin_server_ts": 1000 * number}), file=file)


def worst_wait(screen, keys, seconds=2.5):
    """After the keys, asks again and again for a repaint, and times the clearing of the screen."""
    worst, end = 0, time.perf_counter() + seconds
    while time.perf_counter() < end:
        screen.seen, start = b"", time.perf_counter()
        os.write(screen.master, keys + REPAINT)
        worst, keys = max(worst, screen.wait_for(b"\x1b[2J") - start), b""
        screen.rest(0.01)
    return 1000 * worst


def explore(name, screen, steps):
    waits = {step: worst_wait(screen, keys) for step, keys in steps.items()}
    slowest = max(waits, key=waits.get)
    report(f"A key in the explorer and F3, {name} of 1,000,000", f"worst {waits[slowest]:.0f} ms "
           f"({slowest}), in {peak_mb(screen.process.pid):.0f} MB", "50 ms", waits[slowest] <= 50)


def explorer():
    with Screen(MEGCHAT, "--home", room(EVENTS), "--offline") as screen:
        screen.wait_for(b"F1 help")
        explore("a room", screen, {"open": F2, **STEPS, "leave": F3})
    write_dump(WORK / "dump")
    with Screen(MEGCHAT, "--home", WORK / "none", "graph", "--file", WORK / "dump",
                "--interactive") as screen:
        screen.wait_for(b"Laying")
        explore("a dump", screen, {"open": b"", **STEPS, "leave": F3})
    (WORK / "dump").unlink()

"""The targets on a disk where every sync takes 10 ms longer."""
import asyncio
import json
import os
import subprocess
import tempfile
import time

from tools import (BENCH, WORK, Server, longest_wait, megchat, report, report_keys, typist_joins,
                   words)

import pyclient
from harness import shim


def slow():
    return shim(WORK, "slow_disk", SYNC_DELAY_MS="10")


def bare_rate():
    """Of one writer who waits for each sync."""
    script = ("import os, tempfile\nfile = tempfile.TemporaryFile(dir='.', buffering=0)\n"
              "for _ in range(100): file.write(b'x' * 600); os.fdatasync(file)")
    start = time.perf_counter()
    subprocess.run(["/usr/bin/python3", "-c", script], env=slow(), cwd=WORK, check=True)
    return 100 / (time.perf_counter() - start)


async def longest_reading(client, writers):
    """The longest that it takes to read a small room whole, in ms, while the writers write."""
    waits = []
    while writers.poll() is None:
        start = time.perf_counter()
        await client.connection.send({"type": "state", "room": client.room, "heads": [],
                                      "seen": len(waits) + 1})
        await client.connection.receive("events")
        await client.connection.receive("done")
        waits.append(time.perf_counter() - start)
        await asyncio.sleep(0.005)
    return 1000 * max(waits)


def under_load(rooms, each):
    """Acknowledgements a second, and the longest waits of /healthz and of a reader."""
    folder = tempfile.mkdtemp(dir=WORK)
    with Server(f"{folder}/relay", "relay", env=slow()) as relay, asyncio.Runner() as runner:
        megchat(f"{folder}/other", "create", "room")
        link = megchat(f"{folder}/other", "invite", "room", "--via", relay.url)
        client, readings = runner.run(pyclient.Client(link).fetch()), []
        os.sync()
        with subprocess.Popen(words(BENCH, "writers", relay.port, rooms, each, 300),
                              stdout=subprocess.PIPE) as writers:
            writers.stdout.readline()
            health = longest_wait(
                relay, lambda: readings.append(runner.run(longest_reading(client, writers))))
            runner.run(client.connection.socket.close())
            return json.loads(writers.stdout.read())["rate"], health, readings[0]


def slow_disk():
    report("With 10 ms a sync: one writer who waits for each", f"{bare_rate():.0f}/s")
    for name, shape in (("in 50 rooms", (50, 1)), ("from 50 writers in one room", (1, 50))):
        rate, health, reading = under_load(*shape)
        report(f"On that disk: writes acknowledged {name}", f"{rate:,}/s", "2,000", rate >= 2000)
        report("Meanwhile, the longest wait of `/healthz`, and of another room's reader",
               f"{health:.0f} ms, and {reading:.0f} ms", "20 ms", max(health, reading) <= 20)
    with typist_joins(WORK / "slow-typist", slow()) as (_, delays):
        report_keys("On that disk: a key shows during a catch-up of 100,000", delays[:-1])
        report("The key that meets the join's own writes at the end", f"{delays[-1]:.0f} ms")

"""The targets for files and for presence."""
import asyncio
import os
import shutil
import time

from tools import (MEGCHAT, WORK, Screen, Server, cpu_seconds, measure, megchat, peak_mb, report,
                   timed)

import pyclient
from harness import free_port
from links import SlowLink


def pair_on(folder, url):
    sender, receiver = folder / "sender", folder / "receiver"
    megchat(sender, "create", "room")
    link = megchat(sender, "invite", "room", "--via", url)
    megchat(receiver, "join", link)
    return sender, receiver, link


def write_noise(path, mebibytes):
    with path.open("wb") as file:
        for _ in range(mebibytes):
            file.write(os.urandom(1 << 20))


def large_file():
    folder = WORK / "large-file"
    with Server(folder / "relay", "relay") as relay:
        sender, receiver, _ = pair_on(folder, relay.url)
        write_noise(folder / "file", 1024)
        os.sync()
        seal, sealing_mb, event = timed(MEGCHAT, "--home", sender, "--offline", "attach", "room",
                                        folder / "file")
        up, sending_mb, _ = timed(MEGCHAT, "--home", sender, "sync", "room")
        down, saving_mb, _ = timed(MEGCHAT, "--home", receiver, "save", "room", event.strip(),
                                   folder / "copy")
        (folder / "copy").unlink()
        unseal = timed(MEGCHAT, "--home", receiver, "--offline", "save", "room", event.strip(),
                       folder / "copy")[0]
        memory = max(sealing_mb, sending_mb), peak_mb(relay.process.pid), saving_mb
    shutil.rmtree(folder)
    bare = measure("stream", free_port(), 1024)["seconds"]
    report("1 GiB through a relay: sender, relay, receiver",
           ", ".join(f"{mb:.0f}" for mb in memory) + " MB", "64 MB", max(memory) < 64)
    down -= unseal
    report("Its rate", f"{1024 / up:.0f} MiB/s up and {1024 / down:.0f} down, "
           f"{bare / max(up, down):.0%} of bare libwebsockets' {1024 / bare:,.0f}; encrypting "
           f"takes {seal:.1f} s more, and decrypting {unseal:.1f}", "50%",
           bare / max(up, down) >= 0.5)


def slowest_message(writer, reader, is_over):
    delays = []
    while not is_over():
        text = f"ping{len(delays)}x".encode()
        start = time.perf_counter()
        os.write(writer.master, text + b"\r")
        delays.append(reader.wait_for(text) - start)
        for screen in (writer, reader):
            screen.rest(0.05)
            os.write(screen.master, b"\x0c")
    return 1000 * max(delays), len(delays)


def message_beside_a_file():
    folder = WORK / "slow-file"
    with Server(folder / "relay", "relay") as relay:
        sender, receiver, _ = pair_on(folder, SlowLink(int(relay.port), 10_000_000, 0.02).url)
        write_noise(folder / "file", 10)
        with Screen(MEGCHAT, "--home", sender) as ours, \
                Screen(MEGCHAT, "--home", receiver) as theirs:
            for screen in (ours, theirs):
                screen.wait_for(b"connected")
            os.write(ours.master, f"/attach {folder}/file\r".encode())
            theirs.wait_for(b"[file")
            up = slowest_message(ours, theirs, lambda: list(folder.glob("relay/rooms/*.data")))
            event = megchat(receiver, "log", "room", "--json").split('"event_id":"')[1][:44]
            os.write(theirs.master, f"/save {event} {folder}/copy\r".encode())
            down = slowest_message(ours, theirs, (folder / "copy").exists)
    report("A message beside a file at 10 Mbit/s", f"at worst {up[0]:.0f} ms of {up[1]} during the "
           f"upload, {down[0]:.0f} ms of {down[1]} during the download", "300 ms",
           max(up[0], down[0]) <= 300)


def files():
    large_file()
    message_beside_a_file()


async def be_present(url, link, slot, counts):
    """A light client that says once that it is here. To a relay any token is as good."""
    room, key, _ = pyclient.parse_link(link)
    connection = await pyclient.Connection().start(url)
    await connection.send({"type": "open", "room": room, "key": pyclient.user_id(key), "seen": 0,
                           "proof": connection.proof(key, room), "heads": [], "signals": True})
    await connection.send({"type": "signals", "room": room}, [f"{slot} 1 3600 {'A' * 290}"])
    while True:
        _, lines = await connection.receive("signals")
        counts[slot].append(len(lines))


async def gather_crowd(relay, link, size):
    counts = {slot: [] for slot in range(1, size + 1)}
    start, cpu = time.perf_counter(), cpu_seconds(relay.process.pid)
    tasks = []
    for slot in counts:
        tasks.append(asyncio.create_task(be_present(relay.url, link, slot, counts)))
        await asyncio.sleep(0.005)
    while any(sum(lines) < size - 1 for lines in counts.values()):
        assert not any(task.done() for task in tasks), next(task for task in tasks if task.done())
        await asyncio.sleep(0.1)
    report(f"{size:,} members come online at once",
           f"all see all after {time.perf_counter() - start:.0f} s, in at most "
           f"{max(map(len, counts.values()))} frames each; the relay works "
           f"{cpu_seconds(relay.process.pid) - cpu:.1f} s")


def presence():
    with Server(WORK / "presence-relay", "relay") as relay:
        asyncio.run(gather_crowd(relay, pair_on(WORK / "presence", relay.url)[2], 1000))

"""A room of 1,000,000 messages in 100 channels, beside one without."""
import os
import shutil
import statistics
import subprocess
import time

from tools import MEGCHAT, WORK, Screen, Server, measure, megchat, report, room, timed


def with_channels(messages):
    home = WORK / f"channels-{messages}"
    measure("generate_channels", home, messages, 20, 20, 0)
    return home


def start_in(home, target, text):
    """Median seconds from the program's start until that room or channel shows its text."""
    with Screen(MEGCHAT, "--home", home, "--offline") as screen:
        screen.wait_for(b"width")
        os.write(screen.master, f"/room {target}\r".encode())
        screen.rest(1)
        os.write(screen.master, b"/quit\r")
        screen.rest(0)
        screen.process.wait()
    times = []
    for _ in range(11):
        with Screen(MEGCHAT, "--home", home, "--offline") as screen:
            times.append(screen.wait_for(text) - screen.started)
    return statistics.median(times)


def first_results(home):
    with Screen(MEGCHAT, "--home", home, "--offline") as screen:
        screen.wait_for(b"width")
        os.write(screen.master, b"/search 999900 ordinary")
        screen.rest(0.5)
        start = time.perf_counter()
        os.write(screen.master, b"\r")
        return screen.wait_for(b"<owner>") - start


def join(source):
    with Server(source, "serve") as server:
        link = megchat(source, "--offline", "invite", "room", stderr=subprocess.DEVNULL)
        os.sync()
        seconds = timed(MEGCHAT, "--home", WORK / "new", "join", f"{link},{server.url}")[0]
    shutil.rmtree(WORK / "new")
    return seconds


def channels():
    home = with_channels(1_000_000)
    megchat(WORK / "empty", "create", "room")
    empty, quiet = start_in(WORK / "empty", "room", b"width"), start_in(home, "#c0", b"number 9,")
    report("Starting in a quiet channel, one of 100, at 1,000,000",
           f"{quiet * 1000:.1f} ms, {quiet / empty:.2f} × an empty room", "3 ×", quiet <= 3 * empty)
    seconds = first_results(home)
    report("The first result of `/search` there, 100 messages back", f"{seconds * 1000:.0f} ms",
           "100 ms", seconds <= 0.1)
    plain, divided = join(room(1_000_000)), join(home)
    report("`join` of that room", f"{divided:.1f} s, {divided / plain:.2f} × that without channels",
           "1.15 ×", divided <= 1.15 * plain)

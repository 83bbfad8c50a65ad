"""Rooms that forget, beside lasting ones."""
import time

from channels import join, start_in
from tools import (MEGCHAT, WORK, Server, measure, median_run, megchat, over_slow_link, report,
                   room, timed)


def generated(kind, messages, members=20):
    home = WORK / f"{kind}-{messages}-{members}"
    measure(f"generate_{kind}", home, messages, 20, members, 0)
    return home


def on_the_wire():
    count = 50_000
    lasting, fleeting = generated("varied", count), generated("timed", count)
    size = over_slow_link(fleeting, 1_000_000_000)["bytes"] / count
    report("Bytes a timed message", f"{size:.1f}", "300", size <= 300)
    pairs = [(join(lasting), join(fleeting)) for _ in range(3)]
    ratio = min(pair[1] for pair in pairs) / min(pair[0] for pair in pairs)
    report("`join` of 50,000 timed messages", f"{ratio:.2f} × that of lasting ones", "1.15 ×",
           ratio <= 1.15)


def keys():
    result = measure("keys_a_day", 100)
    report("Keys in a room of 100 devices with a timer",
           f"{result['busy'] / 1000:.0f} KB on a busy day, {result['idle']} bytes on an idle one",
           "150 KB; none", result["busy"] <= 150_000 and result["idle"] == 0)
    home = generated("timed", 1, 1005)
    leavers = iter(range(1, 6))

    def send_after_ban():
        megchat(home, "--offline", "ban", "room", f"member{next(leavers)}")
        return timed(MEGCHAT, "--home", home, "--offline", "send", "room", "hello")
    seconds = median_run(send_after_ban, 5)[0]
    report("A timed `send` after a ban among 1,000", f"{seconds * 1000:.0f} ms", "300 ms",
           seconds < 0.3)


def expired():
    homes = room(1_000_000), generated("expired", 1_000_000)
    time.sleep(1)
    megchat(homes[1], "status", "room")
    runs = {"first screen": lambda home: start_in(home, "room", b"F1 help"),
            "`log --last 50`": lambda home: median_run(lambda: timed(
                MEGCHAT, "--home", home, "log", "room", "--last", 50))[0],
            "A quiet `sync`": quiet_sync}
    for name, run in runs.items():
        lasting, gone = map(run, homes)
        report(f"{name} after 1,000,000 have expired", f"{gone * 1000:.1f} ms, "
               f"{gone / lasting:.2f} × that of a lasting room", "3 ×", gone <= 3 * lasting)


def quiet_sync(home):
    with Server(home, "serve") as server:
        return median_run(lambda: timed(MEGCHAT, "--home", home, "sync", "room", server.url))[0]


def forgetting():
    on_the_wire()
    keys()
    expired()


def lock():
    home, secret = WORK / "locked", WORK / "passphrase"
    secret.write_text("correct horse")
    megchat(home, "create", "room")
    megchat(home, "passphrase", "set", "--passphrase-file", secret)
    seconds = median_run(lambda: timed(MEGCHAT, "--home", home, "--passphrase-file", secret,
                                       "rooms"), 5)[0]
    report("A command in a locked home", f"{seconds * 1000:.0f} ms", "1 s", seconds < 1)
    ticket = megchat(home, "--passphrase-file", secret, "passphrase", "ticket")
    seconds = median_run(lambda: timed("env", f"MEGCHAT_TICKET={ticket}", MEGCHAT,
                                       "--home", home, "rooms"))[0]
    report("The same with a ticket", f"{seconds * 1000:.0f} ms", "100 ms", seconds < 0.1)
    size = measure("reading_a_day", 30)["bytes"]
    report("What a day's reading of 30 channels adds for other devices", f"{size / 1000:.0f} KB",
           "50 KB", size <= 50_000)

"""What one faulty member costs another, before and after the ban."""
import json
import statistics
import subprocess
import time

from tools import MEGCHAT, WORK, Screen, Server, megchat, report, words
import flood

PILES = [
    ("offers with 400 junk seals", flood.overfull_offers, 200),
    ("offers with 200 junk seals", flood.junk_offers, 200),
    ("offers of rooms", flood.group_offers, 20_000),
    ("edits of one message", flood.edits, 40_000),
    ("reactions to one message", flood.reactions, 20_000),
    ("replies to one message", flood.replies, 20_000),
    ("messages and their erasures", flood.erasures, 20_000),
    ("messages under no known key", flood.locked_messages, 20_000),
    ("dummy events", flood.dummies, 40_000),
    ("nicknames", flood.nicknames, 20_000),
    ("room keys", flood.keys, 10_000),
    ("onion addresses", flood.onions, 10_000),
    ("leaves and joins", flood.comings_and_goings, 10_000),
    ("joins and nicknames of new keys", flood.joins, 10_000),
]


def seconds(home, *argv):
    start = time.perf_counter()
    megchat(home, *argv, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


class Group:
    """Alice's room, with Mallory in it."""

    def __init__(self, name, *via):
        self.alice, self.mallory = WORK / f"alice-{name}", WORK / f"mallory-{name}"
        megchat(self.alice, "nick", "alice")
        megchat(self.mallory, "nick", "mallory")
        megchat(self.alice, "create", "room")
        link = megchat(self.alice, "invite", "room", *via, stderr=subprocess.DEVNULL)
        megchat(self.mallory, "import", "-", input=megchat(self.alice, "export", "room") + "\n")
        megchat(self.mallory, "join", link)
        export = megchat(self.mallory, "export", "room")
        self.flooder = flood.Flooder(link, export, self.mallory)
        self.flooder.lines.append(export)

    def deliver(self):
        megchat(self.alice, "import", "-", input=self.flooder.text(), stderr=subprocess.DEVNULL)

    def ban(self):
        seconds(self.alice, "ban", "room", megchat(self.mallory, "whoami").split()[0])

    def costs(self):
        """In ms: a send, and a key in the UI."""
        send = statistics.median(seconds(self.alice, "send", "room", "hello") for _ in range(5))
        with Screen(MEGCHAT, "--home", self.alice) as screen:
            screen.wait_for(b"F1 help")
            screen.rest(1.5)
            key = statistics.median(screen.key_delay(number) for number in range(15))
        return send * 1000, key * 1000


def piles():
    send, key = Group("calm").costs()
    report("A send, and a key, in a room without a flood", f"{send:.0f} ms, {key:.1f} ms")
    for name, write, count in PILES:
        group = Group(write.__name__)
        write(group.flooder, count)
        group.deliver()
        send, key = group.costs()
        group.ban()
        later_send, later_key = group.costs()
        report(f"The same after {count:,} {name}",
               f"{send:.0f} ms, {key:.1f} ms; after the ban {later_send:.0f} ms, "
               f"{later_key:.1f} ms",
               "300 ms, 16 ms; then 100 ms",
               send < 300 and later_send < 100 and max(key, later_key) < 16)


def quiet_bytes(home):
    megchat(home, "sync", "room")
    counts = json.loads(megchat(home, "sync", "room", "--json"))
    return counts["bytes_in"] + counts["bytes_out"]


def hollow(relay):
    group = Group("hollow", "--via", relay.url)
    calm = quiet_bytes(group.alice)
    flood.hollow_messages(group.flooder, 2000)
    group.deliver()
    before = quiet_bytes(group.alice)
    group.ban()
    report("A quiet sync after 2,000 messages without their content",
           f"{before:,} bytes; after the ban {quiet_bytes(group.alice):,}; without them {calm:,}",
           "4,000", before < 4000)


def strangers(relay):
    group = Group("strangers", "--via", relay.url)
    flood.conversations(group.flooder, 1100, megchat(group.alice, "whoami").split()[0])
    group.deliver()
    first, later = seconds(group.alice, "sync"), seconds(group.alice, "sync")
    rooms = len(megchat(group.alice, "rooms").split("\n")) - 1
    report("A sync after 1,100 new keys have each opened a private room",
           f"{first:.1f} s, then {later:.2f} s, with {rooms} of them open", "64", rooms == 64)


def full_relay():
    with Server(WORK / "small-relay", "relay", "--room-quota", "8") as relay:
        group = Group("quota", "--via", relay.url)
        subprocess.run(words(MEGCHAT, "--home", group.mallory, "send", "room", "-"), text=True,
                       input=("x" * 30_000 + "\n") * 300, capture_output=True)
        group.ban()
        megchat(group.alice, "send", "room", "-", input=("y" * 30_000 + "\n") * 150)
        works = not subprocess.run(words(MEGCHAT, "--home", group.alice, "sync"),
                                   capture_output=True).returncode
    report("6 MB written to a room whose quota of 8 MiB a banned member had filled",
           "taken" if works else "refused", "taken", works)


def floods():
    piles()
    with Server(WORK / "flood-relay", "relay") as relay:
        hollow(relay)
        strangers(relay)
    full_relay()


def rooms():
    home = WORK / "many-rooms"
    with Server(WORK / "many-relay", "relay") as relay:
        for number in range(5000):
            megchat(home, "--offline", "addresses", megchat(home, "create", f"room{number}"),
                    "--add", relay.url)
        first, later = seconds(home, "sync"), seconds(home, "sync")
        with Screen(MEGCHAT, "--home", home) as screen:
            start = screen.wait_for(b"F1 help") - screen.started
            screen.rest(10)
            key = statistics.median(screen.key_delay(number) for number in range(15))
    report("A home with 5,000 rooms on one relay",
           f"first sync {first:.1f} s, then {later:.1f} s; the UI starts in {start:.1f} s, and a "
           f"key takes {key * 1000:.0f} ms")

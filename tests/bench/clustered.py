"""The cluster's targets, on three NATS servers."""
import collections
import contextlib
import json
import pathlib
import subprocess
import tempfile
import time

from tools import MEGCHAT, WORK, crowd_on, measure, megchat, report, room, start_crowd, timed

from harness import Lab, wait_for
from nats_cluster import DEAF_USERS, MONITOR, SHARDS, Cluster
from test_cluster import room_of, shard_of


@contextlib.contextmanager
def servers():
    lab = Lab(pathlib.Path(tempfile.mkdtemp(dir=WORK)))
    try:
        yield Cluster(lab, 3, settings=MONITOR + DEAF_USERS)
    finally:
        lab.close()


def requests_so_far(nats):
    """Every message that the servers have had from their clients."""
    return sum(client["in_msgs"] for client in nats.clients().values())


def lost_wake_up(nats, relay):
    """Seconds until a relay that hears nothing live, and no receipts, has a message."""
    deaf, writer = nats.relay("deaf", "--idle", 600, user="stone-deaf"), nats.lab.user("writer")
    writer("create", "room")
    for each in (relay, deaf):
        writer("sync", "room", each.url)
    waits = []
    for _ in range(2):
        before = deaf.metrics()["megchat_open_room_events"]
        writer.offline("send", "room", "unannounced")
        writer("sync", "room", relay.url)
        start = time.monotonic()
        wait_for(lambda: deaf.metrics()["megchat_open_room_events"] > before)
        waits.append(time.monotonic() - start)
    return max(waits)


def idle_rooms():
    with servers() as nats:
        relay, _, _ = (nats.relay(f"relay{number}", "--idle", 600) for number in range(3))
        with start_crowd(relay.port, 10_000, 1, 0, "relay") as clients:
            clients.stdout.readline()
            before = requests_so_far(nats)
            time.sleep(30)
            rate = (requests_so_far(nats) - before) / 30
            assert relay.metrics()["megchat_open_rooms"] == 10_000
        report("10,000 open, idle rooms, and three relays", f"{rate:.1f} requests a second", "10",
               rate <= 10)
        seconds = lost_wake_up(nats, relay)
        report("A lost wake-up heals in", f"{seconds:.0f} s", "60 s", seconds <= 60)


def empty_relay(nats):
    source, count = room(100_000), 100_000
    link = megchat(source, "--offline", "invite", "room", stderr=subprocess.DEVNULL)
    first = nats.relay("first")
    stored = timed(MEGCHAT, "--home", source, "sync", "room", first.url)[0]
    first.stop()
    home = nats.lab.home(source)
    subject = f"megchat2.{SHARDS.index(shard_of(home))}.{room_of(home)[1:]}"
    consumed = measure("consume", nats.options[1], subject, count)["rate"]
    bare = measure("verify")["rate"]
    empty = nats.relay("empty")
    before = requests_so_far(nats)
    rate = count / timed(MEGCHAT, "--home", nats.lab.folder / "new", "join",
                         f"{link},{empty.url}")[0]
    requests = requests_so_far(nats) - before
    empty.stop()
    report("Storing 100,000 events through a relay", f"{count / stored:,.0f}/s")
    report("A bare consumer reads them", f"{consumed:,.0f}/s")
    report("`join` of those through an empty relay", f"{rate:,.0f}/s in {requests} requests, "
           f"{rate / bare:.0%} of bare verification's {bare:,.0f}/s", "40%", rate >= 0.4 * bare)


def busy_rooms(nats):
    relay = nats.relay("busy")
    before = {stream: nats.info(stream)["state"]["last_seq"] for stream in SHARDS}
    start = time.monotonic()
    crowd_on(relay.port, relay.process.pid, 1000, 2, 50, "relay")
    wait_for(lambda: relay.metrics()["megchat_unchecked_rooms"] == 0)
    seconds, writes = time.monotonic() - start, collections.Counter()
    for stream in SHARDS:
        writes[nats.leader(stream)] += nats.info(stream)["state"]["last_seq"] - before[stream]
    relay.stop()
    total = sum(writes.values())
    shares = ", ".join(f"{writes[server] / total:.0%}" for server in range(3))
    report("1,000 busy rooms", f"{total / seconds:,.0f} writes/s; the servers lead {shares}",
           "all three", len(writes) == 3)


def ten_relays():
    """Each relay has 20 rooms of its own. The count goes on until two more audits have run."""
    with servers() as nats, contextlib.ExitStack() as stack:
        relays = [nats.relay(f"relay{number}") for number in range(10)]
        before = nats.clients()
        crowds = [stack.enter_context(start_crowd(relay.port, 20, 2, 50, "relay"))
                  for relay in relays]
        for crowd in crowds:
            counts = json.loads(crowd.stdout.readline())
            assert counts["delivered"] == counts["expected"]
        wait_for(lambda: all(relay.metrics()["megchat_unchecked_rooms"] == 0 for relay in relays))
        time.sleep(35)
        after = nats.clients()
        assert after.keys() == before.keys()
        most, whole = max(after[key]["out_bytes"] - before[key]["out_bytes"]
                          for key in after), nats.bytes()
    report("What NATS sends to the busiest of 10 relays",
           f"{most / 1e6:.1f} MB, {most / whole:.0%} of the {whole / 1e6:.1f} MB stored", "20%",
           most <= whole / 5)


def path(folder, sending_url, receiving_url):
    """The p99 from one client to another, in ms."""
    sender, receiver = folder / "sender", folder / "receiver"
    megchat(sender, "create", "room")
    link = megchat(sender, "invite", "room", stderr=subprocess.DEVNULL)
    # A token makes the device remember the address.
    megchat(sender, "sync", "room", sending_url, "--token", "none")
    megchat(receiver, "join", f"{link},{receiving_url}")
    return measure("latency", sender, receiver, folder)["p99_ms"]


def between_relays(nats):
    single = nats.lab.relay(name="single")
    alone = path(nats.lab.folder / "alone", single.url, single.url)
    ours = path(nats.lab.folder / "apart", nats.relay("near").url, nats.relay("far").url)
    bare = measure("publish", *nats.options[1].split(",")[:2])["p99_ms"]
    report("A message from one relay's client to another's",
           f"p99 {ours} ms; a bare publish and consume {bare} ms, one relay {alone} ms",
           "3 × bare + one relay", ours <= 3 * bare + alone)


def cluster():
    with servers() as nats:
        empty_relay(nats)
        busy_rooms(nats)
    with servers() as nats:
        between_relays(nats)
    ten_relays()
    idle_rooms()

"""What version 1.1 made, every later version must open whole. Never change release-1.1/."""
import asyncio
import base64
import json
import shutil

import nacl.signing
import pytest

from harness import PATIENCE, TESTS
from nats_cluster import Cluster
from pyclient import Connection, unb64, user_id

SAMPLES = TESTS / "e2e" / "release-1.1"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
ROOM, FILE = EXPECTED["room"], EXPECTED["file"]
LOG = SAMPLES / "bob/rooms" / f"room-{ROOM[1:]}.ndjson"
ROOT = LOG.read_text().split("\n")[0]


def sample(lab, name):
    shutil.copytree(SAMPLES / name, lab.folder / name)
    return lab.home(name)


def key_of(name):
    return nacl.signing.SigningKey(unb64(EXPECTED["identities"][name])[:32])


def holds(new, old):
    """Whether the new value says all that the old one did."""
    if isinstance(old, dict):
        return all(name in new and holds(new[name], value) for name, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(holds, new, old))
    return new == old


def run(conversation):
    return asyncio.run(asyncio.wait_for(conversation, PATIENCE))


async def enter(url, name):
    connection = await Connection().start(url)
    await connection.send({"type": "open", "room": ROOM, "key": user_id(key_of(name)), "seen": 0,
                           "proof": connection.proof(key_of(name), ROOM), "heads": [],
                           "files": True, "signals": True}, [ROOT])
    await connection.send({"type": "done", "room": ROOM})
    return connection


@pytest.mark.parametrize("name", ["alice", "bob"])
def test_the_homes(lab, name):
    home = sample(lab, name)
    for words, printed in EXPECTED["printed"][name]:
        assert holds(home.json_lines("--offline", *words), printed), words
    assert "all sound" in home("verify")


def test_what_a_device_remembers(lab):
    alice = sample(lab, "alice")
    assert alice.offline("save", ROOM, FILE, "-") == "the minutes"
    assert alice("tor") == EXPECTED["tor"] and "cy" in alice("ignore")
    assert alice("notify", "dev").endswith("none")
    ui = lab.ui(alice, "--offline")
    ui.sees("an unsent draft", "F9 graph")
    ui.keys("C-u", "Up").sees("> /away at lunch")


def test_the_room_for_two_is_the_same_one(lab):
    bob = lab.home("bob")
    bob.path.mkdir()
    for name in ("format", "identity"):
        shutil.copy(SAMPLES / "bob" / name, bob.path)
    bob("import", LOG)
    bob.offline("msg", "alice", "again")
    assert EXPECTED["private_room"] in bob("rooms")


def test_a_relay_says_the_same_of_a_race_and_a_file(lab):
    alice, _ = sample(lab, "alice"), sample(lab, "relay")
    relay, frames = lab.relay(), EXPECTED["frames"]
    assert [room["room_id"] for room in relay.home.json_lines("hosted")
            if room["dropped"]] == [EXPECTED["dropped"]]

    async def listen():
        for name, kind in (("alice", "waiting"), ("alice", "deletions"), ("dee", "denied")):
            connection = await enter(relay.url, name)
            assert holds(list(await connection.receive(kind)), frames[kind])
        owner = await enter(relay.url, "alice")
        await owner.receive("done")
        await owner.send({"type": "seek", "room": ROOM, "event": FILE})
        assert holds(list(await owner.receive("holds", "lacks")), frames["holds"])
        piece = base64.b64decode(frames["piece"]).split(b"\n", 1)
        await owner.send({"type": "get", "room": ROOM, "event": FILE, "offset": 0,
                          "length": len(piece[1])})
        while b'"piece"' not in (frame := await owner.receive_bytes()):
            pass
        header, data = frame.split(b"\n", 1)
        assert holds(json.loads(header), json.loads(piece[0])) and data == piece[1]
        alice.offline("admit", ROOM, EXPECTED["dee"])
        await asyncio.to_thread(alice, "sync", ROOM, relay.url)
        assert (await connection.receive("retry"))[0]["room"] == ROOM
    run(listen())


def test_the_recorded_signal_shows(lab):
    sample(lab, "relay")
    relay, bob = lab.relay(), sample(lab, "bob")
    ui = lab.ui(bob)
    ui.enter(f"/room {ROOM}").enter(f"/connect {relay.url}").sees("  connected ")

    async def tell():
        connection = await enter(relay.url, "alice")
        await connection.receive("done")
        await connection.send({"type": "signals", "room": ROOM}, [EXPECTED["signal"]])
        while "at lunch" not in ui.keys("F4").sees("alice", "Esc close"):
            ui.keys("q")
    run(tell())


def test_the_streams_are_served(lab):
    cluster = Cluster(lab, 1)
    cluster.relay("maker").stop()
    for subject, data in json.loads((SAMPLES / "streams.json").read_text()):
        cluster.request(subject, base64.b64decode(data))
    guest = lab.user("guest")
    guest("join", EXPECTED["cluster_link"] + "," + cluster.relay("relay").url)
    assert guest.bodies() == ["[deleted]", "kept", "minutes.txt"]
    assert guest("save", "room", guest.json_lines("log", "room")[-1]["event_id"],
                 "-") == "the minutes"

"""A relay syncs to disk in the background, and still acknowledges only what is there."""
import asyncio
import os

import websockets

import pyclient
from harness import wait_for


def cut_the_power(relay, record):
    """Leaves of each log only what a finished sync has covered."""
    relay.kill()
    facts = [line.split() for line in record.read_text().splitlines()]
    names = {fact[1] for fact in facts if fact[0] == "name"}
    sizes = {int(fact[1]): int(fact[2]) for fact in facts if fact[0] == "size"}
    dropped = 0
    for log in relay.home.path.glob("rooms/*.ndjson"):
        kept = sizes.get(log.stat().st_ino, 0) if log.name in names else 0
        dropped += log.stat().st_size - kept
        os.truncate(log, kept)
    return dropped


def test_acknowledged_writes_outlast_the_loss_of_all_unsynced_ones(lab):
    record = lab.folder / "synced"
    relay = lab.relay(env=lab.shim("slow_disk", SYNC_DELAY_MS="100", SYNC_RECORD=str(record)))
    alice, links, acknowledged = lab.user("alice"), [], []
    for name in ("one", "two", "three"):
        alice("create", name)
        links.append(alice("invite", name, "--via", relay.url))

    async def write(link):
        """Keeps several frames on their way, so that some are always unsynced."""
        client = await (await pyclient.Client(link).fetch()).join()
        sent = {}

        async def send():
            event = client.encrypted("m")
            client.learn(event)
            client.frames += 1
            sent[client.frames] = pyclient.event_id(event)
            await client.connection.send({"type": "events", "room": client.room, "ack": True,
                                          "n": client.frames}, [pyclient.json.dumps(event)])

        await send()
        while len(acknowledged) < 40:
            await send()
            ack, _ = await client.connection.receive("ack")
            assert ack["refused"] == 0
            acknowledged.append(sent[ack["n"]])
        return client, send

    async def story():
        writers = await asyncio.gather(*(write(link) for link in links * 2))
        for _, send in writers:
            await send()
        last = [list(client.events)[-1].encode() for client, _ in writers]
        wait_for(lambda: all(event in relay.home.all_bytes() for event in last))
        dropped = cut_the_power(relay, record)
        for client, _ in writers:
            try:
                await client.connection.socket.close()
            except websockets.ConnectionClosed:
                pass
        return dropped

    dropped = asyncio.run(story())
    relay.more = {}
    relay.start()

    async def fetch():
        return {event for link in links for event in (await pyclient.Client(link).fetch()).events}

    assert set(acknowledged) <= asyncio.run(fetch()), f"{dropped} bytes were unsynced"


def test_a_relay_serves_on_while_a_sync_hangs(lab):
    flag = lab.folder / "hanging"
    relay = lab.relay(env=lab.shim("slow_disk", SYNC_HANGS_WHILE=str(flag)))
    alice, bob = lab.room(relay.url)
    bob("create", "other")
    link = bob("invite", "other", "--via", relay.url)
    bob("send", "other", "elsewhere")
    relay.ready()
    flag.touch()
    event = alice.offline("send", "room", "not yet on its disk")
    sender = lab.spawn(alice.argv("sync", "room"))
    wait_for(lambda: event.encode() in relay.home.all_bytes())
    assert relay.page("healthz")[0] == relay.page("metrics")[0] == 200
    assert list(asyncio.run(pyclient.Client(link).fetch()).bodies()) == ["elsewhere"]
    assert sender.poll() != 0
    flag.unlink()
    alice("sync", "room")


def test_a_failed_sync_on_a_relay_is_told_and_loses_nothing(lab):
    flag = lab.folder / "failing"
    relay = lab.relay(env=lab.shim(FAIL_SYNC_WHILE=str(flag)))
    alice, bob = lab.room(relay.url)
    flag.touch()
    alice.offline("send", "room", "precious")
    for _ in range(2):
        assert "it cannot write to its disk" in alice.fails("sync", "room")
    bob("sync", "room")
    assert bob.bodies() == []
    flag.unlink()
    wait_for(lambda: alice.call("sync", "room", code=None).returncode == 0)
    bob("sync", "room")
    assert bob.bodies() == ["precious"]


def test_a_sync_fails_if_what_came_cannot_be_stored(lab):
    alice, bob = lab.room(lab.relay().url)
    alice("send", "room", "precious")
    flag = lab.folder / "failing"
    flag.touch()
    said = bob.fails("sync", "room", env=lab.shim(FAIL_SYNC_WHILE=str(flag)))
    assert "cannot write" in said
    assert bob.bodies() == []
    bob("sync", "room")
    assert bob.bodies() == ["precious"]

"""A client written from the documents, first honest and then faulty."""
import asyncio
import json
import resource

import nacl.signing
import pytest
import websockets

from harness import MEGCHAT, PATIENCE
from pyclient import Client, Connection, b64, user_id


def run(coroutine):
    asyncio.run(asyncio.wait_for(coroutine, 3 * PATIENCE))


def cap_resources():
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
    with open(MEGCHAT, "rb") as program:
        if b"__asan_init" not in program.read():
            resource.setrlimit(resource.RLIMIT_DATA, (256 << 20, 256 << 20))


@pytest.fixture
def scene(lab):
    """A relay under a cap on memory and time. After the test it must still serve."""
    lab.server = lab.relay(preexec_fn=cap_resources)
    lab.alice, bob = lab.room(lab.server.url)
    lab.alice("send", "room", "history")
    yield lab
    lab.alice("send", "room", "afterwards")
    bob("sync", "room")
    assert bob.bodies()[-1] == "afterwards" and bob.digest() == lab.alice.digest()
    lab.server.stop()


async def member(scene, **options):
    return await (await Client(scene.link).fetch(**options)).join()


def test_the_python_client_joins_reads_and_writes(scene):
    async def story():
        client = await member(scene)
        await client.write(client.encrypted("from Python 🐍"))
        scene.alice("sync", "room")
        scene.alice("send", "room", "live")
        while "live" not in client.bodies():
            await client.receive_events()
        assert list(client.bodies()) == scene.alice.bodies() == ["history", "from Python 🐍", "live"]
    run(story())


def test_a_stranger_cannot_tell_whether_a_room_is_there(scene):
    async def story():
        key, answers = nacl.signing.SigningKey.generate(), []
        for room in (Client(scene.link).room, "!" + b64(bytes(32))):
            connection = await Connection().start(scene.server.url)
            await connection.open(room, key, lines=["no root"])
            answers.append("".join(connection.transcript).replace(room, ""))
        assert answers[0] == answers[1] and "denied" in answers[0]
        assert len(list(scene.server.home.path.glob("rooms/*.ndjson"))) == 1
    run(story())


def test_the_root_alone_opens_nothing(scene):
    async def story():
        room, root = Client(scene.link).room, scene.alice("export", "room").split("\n")[0]
        connection = await Connection().start(scene.server.url)
        assert (await connection.open(room, nacl.signing.SigningKey.generate(), lines=[root]))[
            "probation"]
        await connection.send({"type": "want", "room": room},
                              scene.alice.json("status", "room")["extremities"])
        await connection.send({"type": "state", "room": room, "heads": [], "ask": True})
        await connection.send({"type": "done", "room": room})
        await connection.receive("denied")
        assert "$" not in "".join(connection.transcript)
    run(story())


def test_a_proof_holds_on_one_connection_only(scene):
    async def story():
        client = Client(scene.link)
        first, second = [await Connection().start(scene.server.url) for _ in range(2)]
        proof = first.proof(client.invitation, client.room)
        assert (await second.open(client.room, client.invitation, proof))["type"] == "bye"
        assert (await first.open(client.room, client.invitation, proof))["type"] == "state"
    run(story())


def test_a_newer_protocol_is_refused(scene):
    async def story():
        async with websockets.connect(scene.server.url) as socket:
            await socket.send(json.dumps({"megchat": [4], "key": b64(bytes(range(32)))}).encode())
            assert json.loads(await socket.recv())["megchat"] == [1, 2, 3]
            with pytest.raises(websockets.ConnectionClosed):
                await socket.recv()
    run(story())


def test_bad_events_are_refused_and_block_no_good_copy(scene):
    async def story():
        client = await member(scene)
        good = client.encrypted("good")
        for bad, cause in [
                (client.encrypted("x", sender=scene.alice("whoami")), "signature"),
                (client.encrypted("x", depth=999), "depth"),
                (client.encrypted("x", room_id="!" + b64(bytes(32))), "another room"),
                (client.encrypted("x" * 70000), "larger"),
                (client.sign("m.room.member", {"membership": "ban", "user": user_id(client.key)}),
                 "only owners"),
                ({**good, "content": {}}, "content_hash"),
                ({**good, "signatures": client.encrypted("x")["signatures"]}, "signature")]:
            assert cause in (await client.push(bad))["reason"]
        await client.push({name: value for name, value in good.items() if name != "content"})
        await client.push(good, client.encrypted("twin"))
        scene.alice("sync", "room")
        assert sorted(scene.alice.bodies()) == ["good", "history", "twin"]
    run(story())


def test_a_flood_of_orphans_fills_only_its_own_share(scene):
    async def story():
        client, answers = await member(scene), []
        for batch in range(20):
            answers.append(await client.push(*(
                client.sign("org.example", {"n": [batch, n]}, prev_events=["$" + b64(bytes(32))])
                for n in range(128))))
        assert sum(answer["refused"] for answer in answers) == 20 * 128 - 2048
        scene.alice("send", "room", "meanwhile")
        assert "meanwhile" in (await Client(scene.link).fetch()).bodies()
    run(story())


def test_a_frame_in_many_fragments_is_one_frame(scene):
    async def story():
        client = await member(scene)
        header = {"type": "events", "room": client.room, "n": 9, "ack": True}
        sealed = client.connection.seal(
            f"{json.dumps(header)}\n{json.dumps(client.encrypted('pieces'))}".encode())
        await client.connection.socket.send([sealed[i:i + 3] for i in range(0, len(sealed), 3)])
        assert (await client.connection.receive("ack"))[0]["refused"] == 0
    run(story())


@pytest.mark.parametrize("frame, cause", [
    (b"x" * 600000, "too large"),
    (b"[" * 4000, "malformed"),
    (b'{"type":"ping","a":"' + b"x" * 5000 + b'"}', "header is over"),
    (b'{"type":"ping"}' + b"\n" * 9000, "more than 8192 lines"),
], ids=["oversized", "nested", "long_header", "many_lines"])
def test_a_frame_past_a_limit_ends_the_connection_with_its_cause(scene, frame, cause):
    async def story():
        connection = (await member(scene)).connection
        await connection.socket.send(connection.seal(frame))
        assert cause in (await connection.receive("bye"))[0]["reason"]
    run(story())


def test_a_peer_that_never_reads_delays_nobody_and_is_dropped(scene):
    async def story():
        client = await member(scene)
        client.connection.socket.transport.pause_reading()
        scene.alice("send", "room", "-", stdin=("x" * 30000 + "\n") * 300)
        assert len(list((await Client(scene.link).fetch()).bodies())) == 301
        with pytest.raises(websockets.ConnectionClosed):
            while True:
                await client.connection.send({"type": "offer", "room": client.room, "n": 1})
                await asyncio.sleep(0)
    run(story())

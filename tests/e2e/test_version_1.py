"""What version 1 made, every later version must open whole. Never change version-1/."""
import asyncio
import json
import shutil

import nacl.bindings as sodium
import nacl.signing
import websockets

from harness import PATIENCE, TESTS
from pyclient import Connection, b64, unb64

SAMPLES = TESTS / "e2e" / "version-1"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
LINK = (SAMPLES / "link").read_text()


def recorded(name):
    """The frames that one side sent, each as its header and its lines."""
    return [(json.loads(header), lines) for header, *lines in (
        frame.split("\n") for frame in json.loads((SAMPLES / "sync.json").read_text())[name])]


def old_home(lab):
    home = lab.home("old")
    shutil.copytree(SAMPLES / "home", home.path)
    return home


def assert_whole(home):
    for name in ("log", "members"):
        found = home.json_lines(name, "plans")
        assert len(found) == len(EXPECTED[name])
        assert all(old.items() <= new.items() for old, new in zip(EXPECTED[name], found))
    assert home("topic", "plans") == EXPECTED["topic"]
    assert "all sound" in home("verify")


def test_the_home(lab):
    home = old_home(lab)
    assert home.digest("plans") == EXPECTED["digest"]
    assert_whole(home)
    home.offline("send", "plans", "today")
    assert home.bodies("plans")[-1] == "today"


def test_the_export_and_the_identity(lab):
    home = lab.home("new")
    home.offline("identity", "import", SAMPLES / "identity", env={"MEGCHAT_PASSPHRASE": "sample"})
    home("import", SAMPLES / "export.ndjson")
    assert_whole(home)
    assert home("export", "plans") == (SAMPLES / "export.ndjson").read_text().strip()


def test_a_relay_takes_the_recorded_upload(lab):
    relay = lab.relay()
    owner = nacl.signing.SigningKey(unb64((SAMPLES / "home/identity").read_text().strip())[:32])

    async def replay():
        connection = await Connection().start(relay.url)
        for header, lines in recorded("client"):
            if header["type"] == "open":
                header["proof"] = connection.proof(owner, header["room"])
            await connection.send(header, lines)
        assert (await connection.receive("ack"))[0]["refused"] == 0
    asyncio.run(asyncio.wait_for(replay(), PATIENCE))
    assert relay.home.digest(recorded("client")[0][0]["room"]) == EXPECTED["digest"]


async def accept(socket):
    connection = Connection()
    connection.socket, connection.transcript = socket, []
    connection.sent = connection.received = 0
    public, secret = sodium.crypto_kx_keypair()
    await socket.send(json.dumps({"megchat": [1], "key": b64(public)}).encode())
    connection.receiving, connection.sending = sodium.crypto_kx_server_session_keys(
        public, secret, unb64(json.loads(await socket.recv())["key"]))
    return connection


def test_the_link_joins_from_the_recorded_download(lab):
    guest = lab.user("guest")

    async def serve(socket):
        connection = await accept(socket)
        await connection.receive("open")
        for header, lines in recorded("server"):
            await connection.send(header, lines)
        await socket.wait_closed()

    async def join():
        async with websockets.serve(serve, "127.0.0.1", 0) as server:
            url = f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"
            await asyncio.to_thread(guest, "join", LINK.split(",")[0] + "," + url)
    asyncio.run(join())
    assert guest.bodies("plans") == [message["body"] for message in EXPECTED["log"]]

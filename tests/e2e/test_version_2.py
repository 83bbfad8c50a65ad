"""Protocol version 2: a decoder written from the manual, and the sample that must always load."""
import asyncio
import base64
import collections
import io
import json

import nacl.signing
from canonicaljson import encode_canonical_json as canonical

from harness import PATIENCE, TESTS, wait_for
from pyclient import Connection, b64, parse_link, sha256, unb64
from test_version_1 import EXPECTED, old_home

SAMPLE = TESTS / "e2e" / "version-2" / "events.frame"
FIRST = TESTS / "e2e" / "version-1"
ROOM = parse_link((FIRST / "link").read_text().strip())[0]
OWNER = nacl.signing.SigningKey(unb64((FIRST / "home/identity").read_text().strip())[:32])


class Decoder:
    def __init__(self, records):
        self.stream, self.lists, self.last = io.BytesIO(records), collections.defaultdict(list), {}
        self.lines, self.compact = [], 0
        while self.stream.tell() < len(records):
            parents = self.number()
            self.lines.append(self.message(parents) if parents else self.bytes())

    def number(self):
        byte, = self.stream.read(1)
        return byte if byte < 128 else byte - 128 + 128 * self.number()

    def bytes(self):
        return self.stream.read(self.number())

    def change(self, name):
        number = self.number()
        self.last[name] = self.last.get(name, 0) + (-(number + 1) if number % 2 else number) // 2
        return self.last[name]

    def value(self, kind):
        age = self.number()
        if not age:
            self.lists[kind].append(b64(self.stream.read(32)))
        return self.lists[kind][-(age or 1)]

    def message(self, parents):
        event = {"prev_events": ["$" + self.value("events") for _ in range(parents)],
                 "sender": "@" + self.value("senders"), "room_id": ROOM, "v": 1,
                 "type": "m.room.encrypted"}
        content = {"key_id": self.value("keys")}
        event.update(origin_server_ts=self.change("ts"), depth=self.change("depth"))
        content["ciphertext"] = b64(self.bytes())
        event["content_hash"] = b64(sha256(canonical(content)))
        self.lists["events"].append(b64(sha256(canonical(event))))
        signature = base64.b64encode(self.stream.read(64)).decode().rstrip("=")
        self.compact += 1
        return canonical({**event, "content": content, "event_id": "$" + self.lists["events"][-1],
                          "signatures": {event["sender"]: {"ed25519:1": signature}}})


async def download(url):
    connection = await Connection().start(url, versions=(1, 2))
    await connection.open(ROOM, OWNER)
    while b'"events"' not in (frame := await connection.receive_bytes()):
        pass
    return frame


def exported():
    return (FIRST / "export.ndjson").read_bytes().splitlines()


def test_the_manuals_decoder_rebuilds_what_a_relay_sends(lab):
    relay = lab.relay()
    old_home(lab)("sync", "plans", relay.url)
    for frame in (asyncio.run(asyncio.wait_for(download(relay.url), PATIENCE)),
                  SAMPLE.read_bytes()):
        header, records = frame.split(b"\n", 1)
        decoder = Decoder(records)
        assert json.loads(header)["compact"] and decoder.compact > 1
        assert sorted(line for line in decoder.lines
                      if b'"m.room.device"' not in line) == sorted(exported())


def test_a_relay_takes_the_sample(lab):
    relay = lab.relay()

    async def upload():
        connection = await Connection().start(relay.url, versions=(1, 2))
        await connection.open(ROOM, OWNER, lines=[exported()[0].decode()])
        await connection.socket.send(connection.seal(SAMPLE.read_bytes()))
        await connection.send({"type": "done", "room": ROOM})
        await connection.receive("done")
        wait_for(lambda: relay.home.digest(ROOM) == EXPECTED["digest"])
    asyncio.run(asyncio.wait_for(upload(), PATIENCE))

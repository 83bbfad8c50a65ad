"""A small megchat client that follows docs/protocol.md and docs/formats.md, and nothing else."""
import hashlib
import json
import time

import canonicaljson
import nacl.bindings as sodium
import nacl.public
import nacl.signing
import nacl.utils
import signedjson.sign
import unpaddedbase64
import websockets

WEBSOCKETS_RELEASE = int(websockets.__version__.split(".")[0])
HEADERS = "additional_headers" if WEBSOCKETS_RELEASE >= 14 else "extra_headers"


def b64(data):
    return unpaddedbase64.encode_base64(data, urlsafe=True)


unb64 = unpaddedbase64.decode_base64


def sha256(data):
    return hashlib.sha256(data).digest()


def user_id(key):
    return "@" + b64(bytes(key.verify_key))


def signed_part(event):
    left_out = ("content", "unsigned", "event_id")
    return {name: value for name, value in event.items() if name not in left_out}


def event_id(event):
    part = signed_part(event)
    part.pop("signatures", None)
    return "$" + b64(sha256(canonicaljson.encode_canonical_json(part)))


def parse_link(link):
    payload, *addresses = link.removeprefix("megchat:1:").split(",")
    raw = unb64(payload)
    assert sha256(raw[:64])[:5] == raw[64:]
    return "!" + b64(raw[:32]), nacl.signing.SigningKey(raw[32:64]), addresses


class Connection:
    async def start(self, url, versions=(1,), headers=None, **options):
        self.socket = await websockets.connect(url, ping_interval=None, **{HEADERS: headers},
                                               **options)
        public, secret = sodium.crypto_kx_keypair()
        await self.socket.send(json.dumps({"megchat": versions, "key": b64(public)}).encode())
        theirs = unb64(json.loads(await self.socket.recv())["key"])
        self.receiving, self.sending = sodium.crypto_kx_client_session_keys(public, secret, theirs)
        self.binding = sha256(public + theirs)
        self.sent = self.received = 0
        self.transcript = []
        return self

    async def accept(self, socket):
        """The same as the server."""
        self.socket = socket
        public, secret = sodium.crypto_kx_keypair()
        await socket.send(json.dumps({"megchat": [1], "key": b64(public)}).encode())
        theirs = unb64(json.loads(await socket.recv())["key"])
        self.receiving, self.sending = sodium.crypto_kx_server_session_keys(public, secret, theirs)
        self.sent = self.received = 0
        self.transcript = []
        return self

    def seal(self, frame):
        self.sent += 1
        return sodium.crypto_aead_chacha20poly1305_ietf_encrypt(
            frame, None, (self.sent - 1).to_bytes(12, "little"), self.sending)

    async def send(self, header, lines=()):
        await self.socket.send(self.seal("\n".join([json.dumps(header), *lines]).encode()))

    async def receive_bytes(self):
        self.received += 1
        return sodium.crypto_aead_chacha20poly1305_ietf_decrypt(
            await self.socket.recv(), None, (self.received - 1).to_bytes(12, "little"),
            self.receiving)

    async def receive(self, *types):
        """The next frame of one of the types, as its header and its lines."""
        while True:
            frame = await self.receive_bytes()
            self.transcript.append(frame.decode())
            header, *lines = frame.decode().rstrip("\n").split("\n")
            if json.loads(header)["type"] in types:
                return json.loads(header), lines

    def proof(self, key, room):
        return b64(key.sign(b"megchat open 1" + unb64(room[1:]) + self.binding).signature)

    async def open(self, room, key, proof=None, lines=()):
        await self.send({"type": "open", "room": room, "key": user_id(key), "ask": True,
                         "proof": proof or self.proof(key, room), "heads": [], "seen": 0}, lines)
        return (await self.receive("state", "denied", "bye"))[0]


class Client:
    def __init__(self, link, seed=None):
        self.room, self.invitation, self.addresses = parse_link(link)
        self.key = nacl.signing.SigningKey(seed or nacl.utils.random(32))
        self.key.alg, self.key.version = "ed25519", "1"
        self.events, self.room_keys, self.frames = {}, {}, 0

    async def fetch(self, **options):
        self.connection = await Connection().start(self.addresses[0], **options)
        assert (await self.connection.open(self.room, self.invitation))["type"] == "state"
        await self.connection.send({"type": "done", "room": self.room})
        while await self.receive_events("done"):
            pass
        return self

    async def receive_events(self, *other_types):
        header, lines = await self.connection.receive("events", *other_types)
        for line in lines:
            self.learn(json.loads(line))
        return header["type"] == "events"

    def learn(self, event):
        self.events[event_id(event)] = event
        if event["type"] != "m.room.key":
            return
        for holder in (self.invitation, self.key):
            if box := event["content"]["sealed"].get(user_id(holder)):
                opener = nacl.public.SealedBox(holder.to_curve25519_private_key())
                self.room_keys[event["content"]["key_id"]] = opener.decrypt(unb64(box))

    def bound_to(self, sender, kind):
        return unb64(self.room[1:]) + unb64(sender[1:]) + kind.encode()

    def bodies(self):
        for event in self.events.values():
            if event["type"] == "m.room.encrypted":
                box = unb64(event["content"]["ciphertext"])
                yield json.loads(sodium.crypto_aead_xchacha20poly1305_ietf_decrypt(
                    box[24:], self.bound_to(event["sender"], event["type"]), box[:24],
                    self.room_keys[event["content"]["key_id"]]))["content"]["body"]

    def sign(self, kind, content, **changes):
        named = {parent for event in self.events.values() for parent in event["prev_events"]}
        parents = sorted(set(self.events) - named)[:20]
        event = {"v": 1, "room_id": self.room, "sender": user_id(self.key), "type": kind,
                 "prev_events": parents, "origin_server_ts": int(time.time() * 1000),
                 "depth": 1 + max(self.events[parent]["depth"] for parent in parents),
                 "content_hash": b64(sha256(canonicaljson.encode_canonical_json(content))),
                 **changes}
        return {**signedjson.sign.sign_json(event, event["sender"], self.key), "content": content}

    def encrypted(self, body, **changes):
        key_id, key = list(self.room_keys.items())[-1]
        nonce = nacl.utils.random(24)
        box = sodium.crypto_aead_xchacha20poly1305_ietf_encrypt(
            json.dumps({"type": "m.room.message", "content": {"body": body}}).encode(),
            self.bound_to(user_id(self.key), "m.room.encrypted"), nonce, key)
        content = {"key_id": key_id, "ciphertext": b64(nonce + box)}
        return self.sign("m.room.encrypted", content, **changes)

    async def push(self, *events):
        """Returns the acknowledgement."""
        self.frames += 1
        await self.connection.send({"type": "events", "room": self.room, "n": self.frames,
                                    "ack": True}, map(json.dumps, events))
        return (await self.connection.receive("ack"))[0]

    async def write(self, event):
        assert (await self.push(event))["refused"] == 0
        self.learn(event)

    async def join(self):
        invitation = next(name for name, event in self.events.items()
                          if event["type"] == "m.room.invite"
                          and event["content"]["key"] == user_id(self.invitation))
        proof = self.invitation.sign(
            b"megchat join 1" + unb64(self.room[1:]) + bytes(self.key.verify_key))
        await self.write(self.sign("m.room.member", {
            "membership": "join", "invitation": invitation, "proof": b64(proof.signature)}))
        return self

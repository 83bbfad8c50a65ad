"""What a faulty member can pile up. The tests and the benchmarks both use it."""
import json
import os

import nacl.bindings as sodium
import nacl.public
import nacl.signing

import pyclient
from pyclient import b64, unb64


def blake2b(data, key):
    return sodium.crypto_generichash_blake2b_salt_personal(data, key=key)


class Flooder(pyclient.Client):
    """Writes a chain of events to `lines`, as a user who is a member of the exported room."""

    def __init__(self, link, export, home=None):
        seed = home and unb64((home / "identity").read_text().strip())[:32]
        super().__init__(link, seed)
        for line in export.split("\n"):
            self.learn(json.loads(line))
        self.lines = []
        self.invite = next(name for name, event in self.events.items()
                           if event["type"] == "m.room.invite"
                           and event["content"]["key"] == pyclient.user_id(self.invitation))

    def add(self, kind, content, is_hollow=False):
        event = self.sign(kind, content)
        self.events = {pyclient.event_id(event): event}
        self.lines.append(json.dumps({name: value for name, value in event.items()
                                      if not (is_hollow and name == "content")}))
        return pyclient.event_id(event)

    def lock(self, key, kind, plain):
        nonce = os.urandom(24)
        return b64(nonce + sodium.crypto_aead_xchacha20poly1305_ietf_encrypt(
            json.dumps(plain).encode(), self.bound_to(pyclient.user_id(self.key), kind), nonce,
            key))

    def secret(self, kind, plain, **more):
        key_id, key = list(self.room_keys.items())[-1]
        return self.add(kind, {"key_id": key_id, "ciphertext": self.lock(key, kind, plain)}, **more)

    def inner(self, kind, is_hollow=False, **content):
        return self.secret("m.room.encrypted", {"type": kind, "content": content},
                           is_hollow=is_hollow)

    def say(self, body, **more):
        return self.inner("m.room.message", body=body, **more)

    def take_new_key(self):
        """Joins as someone else."""
        self.key = nacl.signing.SigningKey.generate()
        self.key.alg, self.key.version = "ed25519", "1"
        proof = self.invitation.sign(
            b"megchat join 1" + unb64(self.room[1:]) + bytes(self.key.verify_key))
        self.add("m.room.member", {"membership": "join", "invitation": self.invite,
                                   "proof": b64(proof.signature)})

    def sealed_offer(self, plain, user, junk=0):
        secret = os.urandom(32)
        public = nacl.signing.VerifyKey(unb64(user[1:])).to_curve25519_public_key()
        seals = [*(os.urandom(80) for _ in range(junk)),
                 nacl.public.SealedBox(public).encrypt(secret)]
        self.secret("m.room.offer", {"sealed": [b64(seal) for seal in seals],
                                     "box": self.lock(secret, "m.room.offer", plain)})

    def pair_with(self, user):
        """The ID of the room for two."""
        theirs = nacl.signing.VerifyKey(unb64(user[1:]))
        shared = sodium.crypto_scalarmult(bytes(self.key.to_curve25519_private_key()),
                                          bytes(theirs.to_curve25519_public_key()))
        keys = sorted([bytes(self.key.verify_key), bytes(theirs)])
        third = nacl.signing.SigningKey(blake2b(b"megchat pair 1" + b"".join(keys), shared))
        content = {"owners": ["@" + b64(key) for key in (*keys, bytes(third.verify_key))]}
        return "!" + pyclient.event_id({
            "v": 1, "sender": pyclient.user_id(third), "type": "m.room.create", "depth": 1,
            "prev_events": [], "origin_server_ts": 0, "content_hash": b64(pyclient.sha256(
                pyclient.canonicaljson.encode_canonical_json(content)))})[1:]

    def text(self):
        return "\n".join(self.lines) + "\n"


def junk_offers(flooder, count, seals=200):
    for _ in range(count):
        flooder.secret("m.room.offer", {"sealed": [b64(os.urandom(80)) for _ in range(seals)],
                                        "box": b64(os.urandom(64))})


def overfull_offers(flooder, count):
    junk_offers(flooder, count, 400)


def group_offers(flooder, count):
    for number in range(count):
        raw = os.urandom(64)
        link = "megchat:1:" + b64(raw + pyclient.sha256(raw)[:5])
        flooder.secret("m.room.offer", {"offer": {"kind": "group", "room": "!" + b64(raw[:32]),
                                                  "name": f"spam{number}", "link": link}})


def conversations(flooder, count, victim):
    for _ in range(count):
        flooder.take_new_key()
        flooder.sealed_offer({"kind": "private", "room": flooder.pair_with(victim), "to": victim},
                             victim)


def edits(flooder, count):
    target = flooder.say("draft")
    for number in range(count):
        flooder.inner("m.room.edit", target=target, body=f"version {number}")


def reactions(flooder, count):
    target = flooder.say("popular")
    for number in range(count):
        flooder.inner("m.reaction", target=target, key=f"r{number}")


def replies(flooder, count):
    target = flooder.say("question")
    for number in range(count):
        flooder.say(f"answer {number}", reply_to=target)


def hollow_messages(flooder, count):
    for _ in range(count):
        flooder.say("withheld", is_hollow=True)


def nicknames(flooder, count):
    for number in range(count):
        flooder.secret("m.room.nick", {"text": f"name{number}"})


def dummies(flooder, count):
    for _ in range(count):
        flooder.add("m.dummy", {})


def erasures(flooder, count):
    for _ in range(count // 2):
        flooder.add("m.room.redaction", {"targets": [flooder.say("gone")], "traceless": True})


def keys(flooder, count):
    for _ in range(count):
        flooder.add("m.room.key", {"key_id": b64(os.urandom(32)), "wraps": {}, "sealed": {
            pyclient.user_id(flooder.key): b64(os.urandom(80))}})


def locked_messages(flooder, count):
    for _ in range(count):
        flooder.add("m.room.encrypted", {"key_id": b64(os.urandom(32)),
                                         "ciphertext": b64(os.urandom(72))})


def onions(flooder, count):
    for _ in range(count):
        flooder.secret("m.room.onion", {"key": "@" + b64(os.urandom(32)),
                                        "proof": b64(os.urandom(64))})


def joins(flooder, count):
    for _ in range(count // 2):
        flooder.take_new_key()
        flooder.secret("m.room.nick", {"text": "twin"})


def comings_and_goings(flooder, count):
    proof = flooder.invitation.sign(
        b"megchat join 1" + unb64(flooder.room[1:]) + bytes(flooder.key.verify_key))
    for _ in range(count // 2):
        flooder.add("m.room.member", {"membership": "leave"})
        flooder.add("m.room.member", {"membership": "join", "invitation": flooder.invite,
                                      "proof": b64(proof.signature)})

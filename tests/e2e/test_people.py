"""Checked keys, aliases and look-alikes."""
import hashlib

import pyclient


def half(user):
    digest = hashlib.blake2b(b"megchat safety number 1", key=pyclient.unb64(user[1:]),
                             digest_size=32).digest()
    return [f"{int.from_bytes(digest[at:at + 5], 'big') % 100000:05}" for at in range(0, 30, 5)]


def members(home, room="room"):
    return {member["user_id"]: member for member in home.json_lines("members", room)}


def test_both_people_see_the_number_that_the_manual_describes(lab):
    alice, bob = lab.room(lab.relay().url)
    keys = sorted((alice("whoami"), bob("whoami")), key=lambda user: pyclient.unb64(user[1:]))
    number = " ".join(half(keys[0]) + half(keys[1]))
    assert alice.json("verify", "bob") == {
        "user_id": bob("whoami"), "nick": "bob", "safety_number": number, "verified": False}
    assert bob.json("verify", "alice")["safety_number"] == number
    assert number[:35] in alice("verify", "bob") and "▀" in alice("verify", "bob", "--qr")
    assert "that is you" in alice.fails("verify", "alice")
    assert "all sound" in alice("verify")
    alice.fails("verify", "--confirm", code=2)


def test_a_checked_person_keeps_their_name_in_every_room_and_an_impostor_gets_none(lab):
    relay = lab.relay()
    alice, bob, mallory = lab.room(relay.url, guests=("bob", "mallory"))
    real, false = bob("whoami"), mallory("whoami")
    alice("create", "other")
    mallory("join", alice("invite", "other", "--via", relay.url))
    alice("verify", "bob", "--confirm")
    for nick in ("bob", "b\u043eb", "bob✓", "eve✔"):
        mallory("nick", nick)
        alice("sync")
        assert members(alice)[real]["display"] == "bob✓" and members(alice)[real]["verified"]
        for room in ("room", "other"):
            assert members(alice, room)[false]["display"] == nick + false[:7]
        assert alice.json("verify", "bob")["user_id"] == real
    alice("alias", "bob", "Uncle", "Bob")
    alice("msg", "uncle bob", "hello")
    bob("sync")
    bob("msg", "alice", "hi")
    alice("sync")
    assert "<Uncle Bob✓> hi" in alice("log", "Uncle Bob") and alice("alias", "bob") == "Uncle Bob"
    assert b"Uncle" not in bob.all_bytes() and "Uncle" not in bob("members", "room")
    alice("alias", "bob", "--remove")
    alice("verify", "bob", "--undo")
    assert members(alice)[real]["display"] == "bob" and "verified" not in members(alice)[real]


def test_the_screen_shows_which_look_alike_was_known_first(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    real = bob("whoami")
    # The impostor is the first in this room, and bob is known from the other.
    alice("create", "other")
    link = alice("invite", "other", "--via", relay.url)
    mallory = lab.home("mallory")
    mallory("nick", "bob")
    false = mallory("whoami")
    for home in (mallory, bob):
        home("join", link)
        home("send", "other", "it is me")
    bob("nick", "Bob")
    told = alice.call("sync").stderr
    assert f"bob{false[:7]} is not Bob{real[:7]}, whom you knew first" in told
    assert members(alice, "other")[false]["lookalike"]
    assert "lookalike" not in members(alice, "other")[real]
    ui = lab.ui(alice)
    screen = ui.enter("/room other").sees(f"bob{false[:7]}?")
    assert f"{real[:7]}?" not in screen
    ui.enter(f"/verify bob{false[:7]}?").sees("Your safety number with bob", "▀", false)
    ui.keys("Escape").loses("safety number")
    ui.enter(f"/verify {real} --confirm").sees("marked as checked", "Bob✓")

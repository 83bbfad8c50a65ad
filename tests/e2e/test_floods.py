"""What a faulty member can make others hold, send or try. The times are in scripts/bench."""
import json
import os

import pytest

import flood
from harness import Server, slow, wait_for
from test_offers import group, names


def pour(lab, faulty, victim, write, *arguments):
    flooder = flood.Flooder(lab.link, faulty("export", "room"), faulty.path)
    write(flooder, *arguments)
    victim("import", "-", stdin=flooder.text())


def own_id(home):
    return home("whoami").split()[0]


def test_only_the_newest_of_a_members_offers_stand_and_others_are_not_crowded_out(lab):
    alice, bob, mallory = group(lab, guests=("bob", "mallory"))
    bob("create", "dev", "--in", "room")
    mallory("sync")
    alice("sync")
    pour(lab, mallory, alice, flood.junk_offers, 12)
    pour(lab, mallory, alice, flood.group_offers, 200)
    expected = {"dev", *(f"spam{number}" for number in range(72, 200))}
    wait_for(lambda: {offer["name"] for offer in alice.json_lines("offers")} == expected)
    alice("ban", "room", "mallory")
    assert alice.json("offers")["name"] == "dev"


@pytest.mark.parametrize("seals, is_read", [(199, True), (200, False)])
def test_an_offer_with_more_seals_than_any_release_writes_is_not_tried(lab, seals, is_read):
    alice, mallory = group(lab, guests=("mallory",))

    def write(flooder):
        flooder.sealed_offer({"kind": "private", "room": flooder.pair_with(own_id(alice)),
                              "to": own_id(alice)}, own_id(alice), junk=seals)

    pour(lab, mallory, alice, write)
    alice("sync")
    assert ("mallory" in names(alice)) == is_read


def test_past_a_number_the_conversations_of_strangers_wait_as_requests(lab):
    alice, bob, mallory = group(lab, guests=("bob", "mallory"))
    mallory("sync")
    pour(lab, mallory, alice, flood.conversations, 70, own_id(alice))
    said = alice.call("sync").stderr
    assert "wait as requests: 6 from this room" in said and len(names(alice)) == 1 + 64
    bob("msg", "alice", "it is me")
    alice("sync")
    assert [offer["nick"] for offer in alice.json_lines("offers") if offer["nick"]] == ["bob"]
    assert "bob (in room, asks for a private conversation)" in alice("offers")
    alice("msg", "bob")
    assert alice.bodies("bob") == ["it is me"] and len(alice.json_lines("offers")) == 6


@slow
def test_more_rooms_than_one_connection_takes_all_sync(lab):
    relay, alice = lab.relay(), lab.user("alice")
    for number in range(1100):
        alice.offline("addresses", alice("create", f"room{number}"), "--add", relay.url)
    assert alice.call("sync").stderr == ""
    assert len(list(relay.home.path.glob("rooms/*.ndjson"))) == 1100


@pytest.mark.parametrize("steps", ["ignore", "leave ban", "ban"])
@pytest.mark.parametrize("way", ["relay", "own server"])
def test_a_conversation_with_someone_who_is_shut_out_takes_no_more_space(lab, steps, way):
    alice, mallory = group(lab, guests=("mallory",))
    mallory("msg", "alice", "hello")
    alice("sync")
    for step in steps.split():
        alice(step, *(["room"] if step == "ban" else []), "mallory")
    sent = mallory("send", "alice", "more")
    if way == "relay":
        alice("sync")
    else:
        mallory.fails("sync", "alice", Server(alice, "serve").url)
    assert sent.encode() not in alice.all_bytes()


def test_a_conversation_that_the_user_has_answered_outlasts_a_ban(lab):
    alice, bob, _ = group(lab)
    alice("msg", "bob", "sorry about this")
    bob("sync")
    assert "conversation with bob goes on" in alice.call("ban", "room", "bob").stderr
    bob("send", "alice", "why?")
    alice("sync")
    assert alice.bodies("bob") == ["sorry about this", "why?"]


@pytest.mark.parametrize("is_void", [False, True])
def test_what_a_banned_member_wrote_no_longer_holds_the_quota(lab, is_void):
    alice, bob, mallory = group(lab, "--room-quota", "1", guests=("bob", "mallory"))
    (lab.folder / "file").write_bytes(os.urandom(500_000))
    mallory("attach", "room", lab.folder / "file")
    mallory("send", "room", "-", stdin=("x" * 9000 + "\n") * 100)
    alice(*(["--offline"] if is_void else []), "ban", "room", "mallory")
    alice("sync")
    lab.hub.stop()
    lab.hub.start()
    assert bob.call("attach", "room", lab.folder / "file").stderr == ""
    assert bob.call("send", "room", "y" * 30_000).stderr == ""
    assert "quota" in bob.call("send", "room", "-", stdin=("y" * 9000 + "\n") * 100).stderr


def test_messages_without_their_content_keep_a_quiet_sync_small(lab):
    alice, mallory = group(lab, guests=("mallory",))
    pour(lab, mallory, alice, flood.hollow_messages, 500)
    alice("sync")
    counts = alice.json("sync", "room")
    assert (counts["received"], counts["sent"]) == (0, 0)
    assert counts["bytes_in"] + counts["bytes_out"] < 4000


def test_content_that_someone_has_still_comes_in_one_sync(lab):
    alice, bob, mallory = group(lab, guests=("bob", "mallory"))
    mallory.offline("send", "room", "-", stdin="late\n" * 300)
    lines = [json.loads(line) for line in mallory("export", "room").split("\n")]
    for event in lines:
        if event["type"] == "m.room.encrypted":
            del event["content"]
    alice("import", "-", stdin="\n".join(map(json.dumps, lines)))
    for home in alice, mallory, alice:
        home("sync")
    assert alice.bodies() == ["late"] * 300


def test_one_member_shows_with_only_so_many_reactions(lab):
    alice, bob, mallory = group(lab, guests=("bob", "mallory"))
    pour(lab, mallory, alice, flood.reactions, 300)
    alice("sync")
    bob("react", "room", alice.json("log", "room")["event_id"], "mine")
    alice("sync")
    assert list(alice.json("log", "room")["reactions"]) == [f"r{n}" for n in range(20)] + ["mine"]


def test_the_chat_shows_what_lies_on_both_sides_of_a_flood_of_edits(lab):
    alice, mallory = lab.room(guests=("mallory",))
    alice("send", "room", "earlier")
    mallory.pull(alice)
    pour(lab, mallory, alice, flood.edits, 5000)
    alice("send", "room", "later")
    ui = lab.ui(alice)
    ui.sees("earlier", "version 4999 (edited)", "later")
    ui.enter("and more").sees("earlier", "version 4999 (edited)", "│ and more")

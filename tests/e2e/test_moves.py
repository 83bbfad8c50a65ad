"""A move gets the group away from a thief, and strands nobody. The thief has Alice's key."""
import subprocess

import pytest

from harness import wait_for
from test_ban_reach import nicks
from test_offers import group, names

SECRET = {"MEGCHAT_PASSPHRASE": "open sesame"}


def second_device(lab, home):
    device = lab.home("second")
    device("identity", "import", stdin=home("identity", "export", env=SECRET), env=SECRET)
    device("sync")
    return device


def old_id(home):
    return home.json("status", "room")["room_id"]


@pytest.mark.parametrize("has_seen_it", [False, True])
def test_a_ban_by_the_key_that_is_left_out_does_not_end_the_move(lab, has_seen_it):
    thief, bob, carol = group(lab)
    new = bob("move", "room", "--without", "alice")
    if has_seen_it:
        carol("sync")
    thief("ban", "room", "bob")
    said = carol.call("sync").stderr
    assert "bob proposed moving" in said and "Since then alice removed bob" in said
    bob.call("sync", code=None)
    carol("accept", new)
    assert names(carol) == ["room", "room (old)"] and nicks(carol, new) == ["bob", "carol"]


def test_a_ban_that_pretends_not_to_know_the_move_does_not_end_it(lab):
    thief, bob, carol = group(lab)
    new = bob("move", "room", "--without", "alice")
    carol("sync")
    thief.offline("ban", "room", "bob")
    thief("sync")
    carol("accept", new)
    assert nicks(carol, new) == ["bob", "carol"]


def test_a_ban_by_someone_whom_the_move_reaches_ends_it(lab):
    alice, bob, carol = group(lab)
    bob("move", "room")
    alice("ban", "room", "bob")
    carol("sync")
    assert carol("offers") == ""


def test_the_groups_rooms_and_invitations_are_out_of_the_thiefs_hands(lab):
    thief, bob, carol, dave = group(lab, guests=("bob", "carol", "dave"))
    old = old_id(bob)
    bob("create", "dev", "--in", "room")
    bob("create", "board")
    for name in "alice", "dave":
        bob("invite", "board", "--user", name)
    for home in thief, dave:
        home("sync")
    new = bob("move", "room", "--without", "alice")
    thief.fails("accept", "dev")
    thief.fails("accept", "board")
    carol("accept", new)
    links = bob("links", "dev"), bob("links", "board")
    thief("ban", old, "dave")
    bob("sync")
    assert (bob("links", "dev"), bob("links", "board")) == links
    carol("accept", "dev")
    dave("accept", "board")


def test_a_move_says_where_else_the_key_is(lab):
    thief, bob, _ = group(lab)
    bob("create", "dev", "--in", "room")
    thief("accept", "dev")
    assert "alice is still in dev" in bob.call("move", "room", "--without", "alice").stderr
    assert "left out of the move of room (old)" in bob.call("members", "dev").stderr
    assert "left out of the move of room (old)" in bob.fails("invite", "room", "--user", "alice")


def test_a_script_is_warned_at_each_send_and_while_it_follows(lab):
    _, bob, carol = group(lab)
    errors = lab.folder / "follow.err"
    with errors.open("w") as file:
        follower = lab.spawn(carol.argv("log", "room", "--follow"), stdout=subprocess.PIPE,
                             stderr=file)
    bob("send", "room", "before")
    assert b"before" in follower.stdout.readline()
    bob("move", "room", "--without", "alice")
    wait_for(lambda: "Left out: alice" in errors.read_text())
    for _ in range(2):
        assert "Left out: alice" in carol.call("send", "room", "reading").stderr
    with errors.open("w") as file:
        sensor = lab.spawn(carol.argv("send", "room", "-"), stdin=subprocess.PIPE,
                           stdout=subprocess.PIPE, stderr=file, bufsize=0)
    for count in 1, 2:
        sensor.stdin.write(b"reading\n")
        sensor.stdout.readline()
        assert errors.read_text().count("Left out: alice") == count


def test_the_new_room_takes_the_old_ones_key_and_each_line_in_the_old_one_is_asked_about(lab):
    alice, bob, _ = group(lab)
    alice("rename", "room", "the kitchen table of the house on the hill")
    bob("sync")
    bob("create", "later")
    bob("move", "the kitchen table of the house on the hill")
    ui = lab.ui(bob)
    ui.sees("1 the ", "2 later", "3 the ")
    assert [line for line in ui.screen().split("\n") if line.startswith("3 ") and "(old)" in line]
    ui.keys("M-3")
    for text in "one", "two":
        ui.enter(text).sees("this room has moved, and those", f"> {text}")
        ui.enter("").sees(f"│ {text}")


@pytest.mark.parametrize("joins", ["during", "after"])
def test_whoever_joins_late_is_told_and_so_are_the_new_owners(lab, joins):
    _, bob, carol = group(lab)
    old, dave = old_id(bob), lab.user("dave")
    if joins == "during":
        dave("join", lab.link)
    new = bob.offline("move", "room", "--owner", "carol", "--without", "alice")
    told = {bob: bob.call("sync").stderr, carol: carol.call("accept", new).stderr}
    if joins == "after":
        dave("join", lab.link)
    for owner, said in told.items():
        assert "dave joined room (old) after the move" in said + owner.call("sync").stderr
    assert "the group moved to a new room before you joined" in dave.call("sync").stderr
    assert dave("offers") == "" and nicks(bob, new) == ["bob", "carol"]
    bob("invite", new, "--user", "dave")
    dave("accept", new)
    assert {room["room_id"]: room.get("moved_to") for room in dave.json_lines("rooms")} == {
        old: new, new: None}


@pytest.mark.parametrize("offer", ["invitation", "group", "move"])
def test_a_second_device_accepts_what_the_first_has(lab, offer):
    alice, bob, _ = group(lab)
    laptop = second_device(lab, bob)
    if offer == "move":
        new = alice("move", "room")
    else:
        new = alice("create", "board", *(["--in", "room"] if offer == "group" else []))
    if offer == "invitation":
        alice("invite", "board", "--user", "bob")
    bob("accept", new)
    alice("sync")
    if offer != "invitation":
        alice("revoke", new, "all")
    alice("send", new, "welcome")
    assert laptop("accept", new) == new
    assert laptop.bodies(new) == ["welcome"]


def test_after_two_moves_at_once_the_old_room_points_to_the_one_that_was_accepted(lab):
    _, bob, carol = group(lab)
    old = old_id(bob)
    bob("create", "dev", "--in", "room")
    bob("move", old, "--without", "alice")
    chosen = carol.offline("move", old, "--without", "alice")
    carol("sync")
    bob("accept", chosen)
    assert [room["moved_to"] for room in bob.json_lines("rooms") if "moved_to" in room] == [chosen]
    carol("accept", "dev")


def test_private_conversations_follow_a_move_to_its_relay(lab):
    thief, bob, carol = group(lab)
    old, other = old_id(bob), lab.relay(name="other")
    bob("msg", "carol", "before")
    carol("sync")
    new = bob("move", "room", "--without", "alice")
    carol("accept", new)
    bob("addresses", new, "--add", other.url, "--remove", lab.hub.url)
    thief("ban", old, "carol")
    for home in bob, carol:
        home.call("sync", code=None)
    assert bob("addresses", "carol") == carol("addresses", "bob") == other.url
    lab.hub.stop()
    bob("send", "carol", "after")
    carol("sync", "bob")
    assert carol.bodies("bob") == ["before", "after"]


def test_the_thief_cannot_take_away_the_relay_of_a_private_conversation(lab):
    thief, bob, carol = group(lab)
    bob("msg", "carol", "before")
    carol("sync")
    old, _ = old_id(bob), bob("move", "room", "--without", "alice")
    thief("addresses", old, "--add", lab.relay(name="thiefs").url, "--remove", lab.hub.url)
    bob("sync")
    assert lab.hub.url in bob("addresses", "carol")


def test_the_thief_can_neither_empty_the_old_room_nor_fail_a_sync(lab):
    thief, bob, carol = group(lab)
    (lab.folder / "file").write_text("minutes")
    old, spam = old_id(bob), carol("send", "room", "spam")
    thief("delete", old, spam)
    kept, file = bob("send", old, "important"), bob("attach", old, lab.folder / "file")
    carol("save", old, file, lab.folder / "first")
    carol("accept", bob("move", old, "--without", "alice"))
    for event in kept, file:
        thief("delete", old, event)
    carol("sync")
    thief("ban", old, "carol")
    assert "removed" not in carol.call("sync").stderr
    assert carol.bodies(old) == ["[deleted by a moderator]", "important", "file"]
    assert carol.offline("save", old, file, "-") == "minutes"


def test_a_ban_by_the_thief_does_not_keep_failing_the_sync_of_a_newer_device(lab):
    thief, bob, carol = group(lab)
    old = old_id(bob)
    new = bob("move", old, "--without", "alice")
    carol("sync")
    thief("ban", old, "carol")
    laptop = lab.home("second")
    laptop("identity", "import", stdin=carol("identity", "export", env=SECRET), env=SECRET)
    carol("accept", new)
    bob("send", new, "welcome")
    laptop.call("sync", code=None)
    laptop("sync")
    assert laptop.bodies(new) == ["welcome"]


def test_after_a_move_the_left_out_key_leads_nowhere_and_is_given_nothing(lab):
    thief, bob, carol = group(lab)
    old = old_id(bob)
    thief("create", "dev", "--in", old)
    carol("accept", bob("move", old, "--without", "alice"))
    thief("move", old, "--without", "bob")
    carol("sync")
    assert carol("offers") == ""
    assert "left out" in carol.fails("msg", "alice", "secret")
    assert "left out" in carol.fails("create", "board", "--owner", "alice")
    assert "has moved" in carol.fails("create", "board", "--in", old)
    assert names(carol) == ["room", "room (old)"]


def test_an_invitation_to_a_room_lapses_when_that_room_moves(lab):
    _, bob, carol = group(lab)
    board = bob("create", "board")
    bob("invite", board, "--user", "carol")
    carol("sync")
    bob("move", board)
    assert "revoked" in carol.fails("accept", board)


@pytest.mark.parametrize("line", ["/me waves", "/send waves", "/topic waves", "/edit waves",
                                  "/attach waves"])
def test_each_way_of_writing_in_the_old_room_is_asked_about(lab, line):
    _, bob, _ = group(lab)
    (lab.folder / "waves").write_text("x")
    old = old_id(bob)
    bob("send", old, "mine")
    bob("move", old, "--without", "alice")
    ui = lab.ui(bob)
    ui.sees("2 room (old)")
    ui.keys("M-2").enter(line.replace("attach ", f"attach {lab.folder}/")).sees("not sent")
    assert "waves" not in bob("log", old) + bob("topic", old)
    ui.enter("")
    wait_for(lambda: "waves" in bob("log", old) + bob("topic", old))

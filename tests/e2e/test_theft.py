"""A stolen key is replaced. Each theft is played from both sides."""
import shutil

import pytest

import release
from harness import slow
from test_devices import export, names, restore


def sync(*homes):
    for home in homes:
        home.call("sync", code=None)


def steal(lab, home):
    thief = lab.home("thief")
    shutil.copytree(home.path, thief.path)
    return thief


def all_text(home):
    rooms = home.json_lines("rooms")
    return [body for room in rooms for body in home.bodies(room["room_id"])]


def member(home, room, user):
    return next((m for m in home.json_lines("members", room) if m["user_id"] == user), None)


@pytest.fixture
def group(lab):
    """Alice owns `room` and `dev`. Bob and Carol are in both."""
    lab.server = lab.relay()
    alice, bob, carol = lab.room(lab.server.url, guests=("bob", "carol"))
    alice("create", "dev", "--in", "room")
    for home in (bob, carol):
        home("accept", "dev")
    sync(alice)
    return alice, bob, carol


@pytest.mark.parametrize("moment", ["never", "first", "at once", "last"])
@pytest.mark.parametrize("rank", ["member", "moderator", "owner"])
def test_the_person_gets_away_from_the_thief(lab, group, rank, moment):
    alice, bob, carol = group
    victim, helper = (alice, bob) if rank == "owner" else (bob, alice)
    nick, old = victim.path.name, victim("whoami")
    if rank == "moderator":
        for room in ("room", "dev"):
            alice("promote", room, "bob")
    victim("send", "room", "from before")
    victim("msg", "carol", "a private word")
    sync(carol, helper)
    talk = next(room["room_id"] for room in carol.json_lines("rooms") if "private_with" in room)
    thief, false = steal(lab, victim), None

    if moment == "first":
        false = thief("identity", "replace", "--yes")
    if moment == "at once":
        false = thief.offline("identity", "replace", "--yes")
    new = victim("identity", "replace", "--yes")
    assert new == victim("whoami") != old
    if moment == "last":
        false = thief("identity", "replace", "--yes")
    if moment == "never":
        thief("send", "room", "send me money")
    sync(thief, helper, carol)

    def say_yes(home, key, code=0):
        if rank != "owner":
            return home.call("admit", "room", key, "--everywhere", code=code)
        move = next(o for o in home.json_lines("offers") if o["sender"] == key)
        return home.call("accept", move["room_id"], code=code)

    if false:
        for home in (helper, carol):
            assert "more than one new key" in home.call("sync", "room").stderr
        for key in (false, new):
            assert "safety number" in say_yes(helper, key, code=1).stderr
        if rank != "owner":
            assert "safety number" in helper.fails("promote", "room", false)
    else:
        assert "has a new key" in carol.call("sync", "room").stderr
        marks = {m["body"]: m.get("replaced_key") for m in carol.json_lines("log", "room")}
        assert marks == {"from before": None, "send me money": True}
        assert "a thief may read" in carol.fails("send", talk, "my address is")

    for home in (helper, carol) if rank == "owner" else (helper,):
        number = home.json("verify", new)["safety_number"]
        assert number == victim.json("verify", home("whoami"))["safety_number"]
        home("verify", new, "--confirm")
        say_yes(home, new)
    sync(victim, carol, helper, victim, carol)

    for room in ("room", "dev"):
        victim("send", room, "I am back")
        carol("send", room, "a later secret")
        sync(victim, helper)
        seen = member(carol, room, new)
        assert (seen["nick"], seen["rank"]) == (nick, rank)
        assert not member(carol, room, old) and not member(carol, room, false)
        assert victim.bodies(room)[-2:] == helper.bodies(room)[-2:] == [
            "I am back", "a later secret"]
    assert "from before" in all_text(victim)

    carol("msg", nick, "a later secret, in private")
    sync(victim)
    victim("msg", "carol", "thanks")
    sync(carol)
    for home, other in ((victim, "carol"), (carol, nick)):
        assert len([room for room in home.json_lines("rooms") if "private_with" in room]) == 1
        assert home.bodies(f"@{other}")[-2:] == ["a later secret, in private", "thanks"]

    # Even with all that the relay holds.
    sync(thief)
    for log in lab.server.home.path.glob("rooms/*.ndjson"):
        thief.call("--offline", "import", log, code=None)
    assert not [text for text in all_text(thief) if "later secret" in text]


def test_a_thief_who_was_admitted_unchecked_is_put_out_again(lab, group):
    alice, bob, carol = group
    thief = steal(lab, bob)
    false = thief("identity", "replace", "--yes")
    assert "have not checked" in alice.call("admit", "room", false, "--everywhere").stderr
    sync(thief)
    new = bob.offline("identity", "replace", "--yes")
    sync(bob, alice)
    # The old key is banned, so its announcement reaches nobody.
    assert "Ask a moderator" in bob.fails("sync", "room")
    alice("ban", "room", false, "--everywhere")
    for room in ("room", "dev"):
        alice("admit", room, new)
    sync(bob, carol)
    for room in ("room", "dev"):
        assert member(carol, room, new)["nick"] == "bob" and not member(carol, room, false)


def test_from_an_export_and_on_the_other_devices(lab, group):
    alice, bob, _ = group
    text = export(bob)
    desktop, fresh = restore(lab, text), restore(lab, text, "fresh")
    assert "--yes" in fresh.fails("identity", "replace", code=2)
    new = fresh("identity", "replace", "--yes")
    assert "has to admit" not in fresh.fails("send", "room", "x")
    assert "yet to be admitted" in fresh.fails("identity", "replace", "--yes")
    assert "'identity import' here" in desktop.call("sync", "room").stderr
    alice("admit", "room", "bob", "--everywhere")
    sync(fresh)
    restore(lab, export(fresh))
    assert desktop("whoami") == new and names(desktop) == ["dev", "room"]
    desktop("send", "dev", "from the desktop")
    sync(alice)
    assert alice.json_lines("log", "dev")[-1]["sender"] == new


def test_a_key_that_was_replaced_never_comes_back(lab):
    laptop = lab.user("laptop")
    keys = [laptop("whoami"), laptop("identity", "replace", "--yes")]
    desktop = restore(lab, export(laptop))
    keys.append(desktop("identity", "replace", "--yes"))
    restore(lab, export(desktop), "laptop")
    assert laptop("whoami") == keys[-1] and laptop("identity", "replace", "--yes") not in keys


def test_the_screen_leads_through_an_owners_new_key(lab, group):
    alice, bob, _ = group
    alice("send", "room", "from before")
    hers, his = lab.ui(alice), lab.ui(bob)
    his.enter("/room room").sees("from before")
    hers.enter("/help stolen").sees("/identity replace")
    hers.keys("Escape").loses("/identity replace")
    hers.enter("/identity replace").sees("(y/n)")
    hers.enter("y").sees("Your new key is")
    his.sees("has a new key")
    his.enter("/accept room").sees("room (old)", "dev (old)", "bob joined")
    his.enter("welcome back")
    hers.keys("Escape").sees("welcome back")
    for ui in (hers, his):
        ui.keys("PageUp").sees("from before")


def test_the_help_knows_the_words(lab):
    for word in ("lost", "stolen"):
        assert "megchat identity replace" in lab.home("a")("help", word)


@slow
def test_the_last_release_stays_in_the_room(lab, group):
    alice, bob, carol = group
    dave = lab.user("dave", release.program("1.1"))
    dave("join", lab.link)
    new = bob("identity", "replace", "--yes")
    alice("admit", "room", new)
    sync(bob)
    bob("send", "room", "I am back")
    sync(dave, carol)
    assert dave.bodies()[-1] == "I am back" and dave.digest() == carol.digest()

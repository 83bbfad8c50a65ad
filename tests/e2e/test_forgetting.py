"""Rooms that forget: timers, history from the join on, links that close, and `forget`."""
import json
import shutil
import time

import pytest

import release
from harness import Server, slow, wait_for
from nats_cluster import Cluster
from test_devices import export, names, restore

HOUR, DAY = 3600, 86400


class Calendar:
    """Sets the clock of all that the lab runs, by way of a file."""

    def __init__(self, lab):
        self.file = lab.folder / "clock"
        self.set(0)
        lab.env.update(lab.shim(CLOCK_SHIFT_FILE=str(self.file)))

    def set(self, seconds):
        self.file.with_suffix(".new").write_text(str(seconds))
        self.file.with_suffix(".new").rename(self.file)


def sync(*homes):
    for home in homes:
        home("sync")


def ciphertext_of(home, event):
    lines = map(json.loads, home("export", "room").split("\n"))
    return next(line for line in lines if line["event_id"] == event)["content"]["ciphertext"]


def test_seized_homes_and_a_seized_relay_open_nothing(lab):
    calendar, relay = Calendar(lab), lab.relay()
    alice, bob = lab.room(relay.url)
    alice("send", "room", "from before the timer")
    alice("timer", "room", "1h")
    event = alice("send", "room", "the first quokka")
    alice("edit", "room", event, "the second quokka")
    (lab.folder / "quokka.txt").write_text("a quokka in a file")
    attached = alice("attach", "room", lab.folder / "quokka.txt")
    alice("pin", "room", event)
    sync(bob)
    bob("send", "room", "--reply", event, "a quokka in a reply")
    assert bob("save", "room", attached, "-") == "a quokka in a file"
    assert bob("timer", "room") == "1h"
    message = bob.json_lines("log", "room")[1]
    assert (message["body"], message["expires"] - message["ts"]) == ("the second quokka", 3600000)
    ciphertext = ciphertext_of(bob, event).encode()
    archive = lab.home("archive")
    shutil.copytree(relay.home.path, archive.path)

    def read_with(home, name):
        """The home's identity and keys, all that the relay ever had, and the clock set back."""
        seized = lab.home(name)
        shutil.copytree(home.path, seized.path,
                        ignore=shutil.ignore_patterns("*.ndjson", "*.index"))
        for log in (archive.log_file(), relay.home.log_file()):
            seized.call("--offline", "import", log, code=None)
        return seized.offline("log", "room")

    assert "quokka" in read_with(bob, "in time")
    for day in (1, 2, 3):
        calendar.set(HOUR + day * DAY - DAY + 60)
        sync(alice, bob, alice)
    for home in (alice, bob):
        assert home.bodies() == ["from before the timer"]
        assert home("search", "quokka") == home("pins", "room") == home("files", "room") == ""
        assert "quokka" not in home("log", "room", "--transcript") + home("graph", "room")
        assert "has expired" in home.fails("save", "room", attached, "-")
    for home in (alice, bob, relay.home):
        assert ciphertext not in home.all_bytes() and not list(home.path.glob("rooms/file-*"))
    calendar.set(0)
    for home in (alice, bob):
        text = read_with(home, "seized " + home.path.name)
        assert "from before the timer" in text and "quokka" not in text


def test_a_relay_erases_with_nobody_there_and_gets_its_quota_back(lab):
    calendar, relay = Calendar(lab), lab.relay("--room-quota", "2", "--idle", "1")
    alice, = lab.room(relay.url, guests=())
    alice("timer", "room", "1h")
    pile = "\n".join(["x" * 30000] * 45)
    alice("send", "room", "-", stdin=pile)
    size = relay.home.log_file().stat().st_size
    relay.stop()
    calendar.set(2 * HOUR)
    relay.start()
    wait_for(lambda: relay.home.log_file().stat().st_size < size / 10)
    assert "quota" not in alice.call("send", "room", "-", stdin=pile).stderr


def test_a_relay_gets_the_quota_of_an_expired_file_back(lab):
    calendar, relay = Calendar(lab), lab.relay("--room-quota", "2")
    alice, = lab.room(relay.url, guests=())
    alice("timer", "room", "1h")
    path = lab.folder / "file"
    path.write_bytes(bytes(1_000_000))
    alice("attach", "room", path)
    assert "quota" in alice.call("attach", "room", path, code=None).stderr
    calendar.set(2 * HOUR)
    assert "quota" not in alice.call("attach", "room", path).stderr
    assert len(list(relay.home.path.glob("rooms/file-*.data"))) == 1


def test_those_who_were_away_read_or_are_told(lab):
    calendar, relay = Calendar(lab), lab.relay()
    alice, bob, carol = lab.room(relay.url, guests=("bob", "carol"))
    alice("timer", "room", "30d")
    alice("channel", "room", "brief")
    alice("timer", "room#brief", "5m")
    assert "only owners and moderators" in bob.fails("timer", "room", "off")
    alice("send", "room", "for a month")
    alice("react", "room", alice("send", "room#brief", "for a moment"), "+1")
    alice("send", "room#brief", "and another")
    sync(bob)
    bob.offline("send", "room#brief", "in a tunnel")
    for day in range(1, 4):
        calendar.set(day * DAY)
        alice("send", "room", f"day {day}")
    assert "1 message of yours expired before anyone had it" in bob.call("sync").stderr
    assert "before anyone" not in bob.call("sync").stderr
    calendar.set(25 * DAY)
    assert "you missed 3 messages" in carol.call("sync").stderr
    assert carol.bodies() == ["for a month", "day 1", "day 2", "day 3"]
    assert "missed" not in carol.call("sync").stderr


def test_a_new_device_says_what_it_waits_for(lab):
    alice, bob = lab.room(lab.relay().url)
    alice("history", "room", "joined")
    alice("send", "room", "lasting")
    alice("timer", "room", "7d")
    alice("send", "room", "timed")
    desktop = restore(lab, export(bob))
    first, second = desktop.bodies()
    assert first == "lasting" and "once a member who has it is online" in second
    sync(alice, desktop)
    assert desktop.bodies() == ["lasting", "timed"]


@pytest.mark.parametrize("setting", [("history", "joined"), ("timer", "7d")])
def test_a_newcomer_reads_from_their_join_on(lab, setting):
    alice, bob = lab.room(lab.relay().url)
    alice("channel", "room", "food")
    alice("send", "room", "open to all")
    alice(setting[0], "room", setting[1])
    event = alice("send", "room#food", "about the newcomer")
    carol = lab.user("carol")
    carol("join", lab.link)
    alice("edit", "room", event, "more about the newcomer")
    alice("send", "room#food", "welcome")
    sync(bob, carol, alice, carol)
    assert bob.bodies() == ["open to all", "more about the newcomer", "welcome"]
    assert carol.bodies() == ["open to all", "welcome"]
    assert "newcomer" not in carol("graph", "room").replace("set newcomers", "")
    assert carol(setting[0], "room") == setting[1] and "food" in carol("channels", "room")
    alice("ban", "room", "bob")
    alice("send", "room", "after the ban")
    bob.pull(alice)
    assert "after the ban" not in bob.offline("log", "room")


def test_either_person_sets_a_timer_and_a_move_keeps_one(lab):
    alice, bob = lab.room(lab.relay().url)
    alice("msg", "bob", "hello")
    sync(bob)
    bob("timer", "@alice", "90s")
    alice("msg", "bob", "briefly")
    sync(bob)
    assert [("expires" in m, m["body"]) for m in bob.json_lines("log", "@alice")] == [
        (False, "hello"), (True, "briefly")]
    alice("timer", "room", "1d")
    alice("pin", "room", alice("send", "room", "a timed pin"))
    alice("move", "room")
    assert alice("timer", "room") == "1d" and alice.bodies() == []


def test_the_screen_forgets(lab):
    calendar = Calendar(lab)
    alice, bob = lab.room(lab.relay().url)
    hers, his = lab.ui(alice), lab.ui(bob)
    hers.enter("/timer 5m").sees("alice set the timer: new messages expire", "[5m] alice>")
    his.sees("[5m] bob>")
    hers.enter("a quokka")
    his.sees("a quokka")
    his.enter("/pin").sees("pinned: a quokka")
    hers.enter("/timer off").sees("turned off the timer")
    his.sees("turned off the timer")
    his.enter("/reply lasting words").sees("lasting words")
    hers.keys("Up", "Up").sees("alice> a quokka")
    his.enter("/search quokka").sees("<alice> a quokka")
    calendar.set(HOUR)
    bob("send", "room", "later")
    assert "no longer" not in his.loses("<alice>")
    his.keys("Escape")
    for ui in (hers, his):
        ui.sees("later", "(expired)")
        assert "pinned" not in ui.loses("quokka")


@pytest.mark.parametrize("terms, words", [(["--once"], "has been used"),
                                          (["--expires", "1h"], "has expired")])
def test_a_relay_turns_a_closed_link_away(lab, terms, words):
    calendar, relay = Calendar(lab), lab.relay()
    alice, = lab.room(relay.url, guests=())
    alice("revoke", "room", "all")
    link = alice("invite", "room", *terms)
    assert ("for one person" if terms == ["--once"] else "until 20") in alice("links", "room")
    bob, carol = lab.user("bob"), lab.user("carol")
    bob("join", link)
    calendar.set(2 * HOUR)
    assert words in carol.fails("join", link)
    bob("send", "room", "I am in")
    alice("sync", "room")
    assert alice("links", "room") == "" and alice.bodies() == ["I am in"]
    assert words in carol.fails("join", link)
    bob("send", "room", "and stay in")


def test_closing_a_link_waits_a_day_for_a_relay_that_may_have_a_join(lab):
    calendar, first, second = Calendar(lab), lab.relay(), lab.relay(name="second")
    alice, = lab.room(first.url, second.url, guests=())
    alice("revoke", "room", "all")
    link, bob = alice("invite", "room", "--expires", "1h"), lab.user("bob")
    first.stop()
    bob("join", link)
    second.stop()
    first.start()
    calendar.set(2 * HOUR)
    sync(alice)
    second.start()
    sync(alice)
    assert alice("links", "room") == "" and "bob" in alice("members", "room")
    alice("invite", "room", "--expires", "1h")
    second.stop()
    calendar.set(2 * DAY)
    sync(alice)
    assert alice("links", "room") == ""


def test_a_cluster_erases_what_has_expired(lab):
    cluster = Cluster(lab, 1)
    calendar, relay = Calendar(lab), cluster.relay("relay")
    alice, = lab.room(relay.url, guests=())
    alice("timer", "room", "1h")
    ciphertext = ciphertext_of(alice, alice("send", "room", "a quokka")).encode()
    (lab.folder / "file").write_bytes(bytes(100_000))
    alice("attach", "room", lab.folder / "file")
    wait_for(lambda: cluster.holds(ciphertext)
             and cluster.info("MEGCHAT2_FILES")["state"]["bytes"] > 100_000)
    relay.stop()
    calendar.set(2 * HOUR)
    relay.start()
    wait_for(lambda: not cluster.holds(ciphertext)
             and cluster.info("MEGCHAT2_FILES")["state"]["bytes"] < 1000)


def test_a_link_that_is_used_twice_comes_to_light(lab):
    relay = lab.relay()
    alice, = lab.room(relay.url, guests=())
    link = alice("invite", "room", "--once")
    bob, carol = lab.user("bob"), lab.user("carol")
    for home in (bob, carol):
        home.pull(alice)
        home.offline("join", link)
    sync(bob)
    assert "has been used" in carol.fails("sync", "room")
    alice.pull(carol)
    assert "a link for one person was used by 2" in alice.call("sync", "room").stderr


def test_a_forgotten_room_stays_away(lab):
    alice, bob = lab.room(lab.relay().url)
    alice("create", "other", "--in", "room")
    room = bob("accept", "other")
    alice("msg", "bob", "psst")
    (lab.folder / "file").write_text("text")
    event = alice("attach", "other", lab.folder / "file")
    desktop = restore(lab, export(bob))
    sync(bob)
    bob("save", "other", event, "-")
    assert "leave it first" in bob.fails("forget", "other", "--yes")
    for name in ("other", "@alice"):
        bob("leave", name)
        assert "--yes" in bob.fails("forget", name, code=2)
        bob("forget", name, "--yes")
    alice("msg", "bob", "again")
    sync(desktop, bob, desktop, bob)
    assert names(bob) == ["room"] and not list(bob.path.glob("rooms/file-*"))
    assert not [path for path in bob.path.rglob("*") if room[1:] in path.name]
    bob("msg", "alice", "by choice")
    bob("accept", "other")
    assert names(bob) == ["alice", "other", "room"]


def test_forgetting_on_the_screen(lab):
    alice, bob = lab.room(lab.relay().url)
    ui = lab.ui(bob)
    ui.enter("/leave --yes").sees("/create")
    ui.enter("/forget room").sees("Remove room from this device")
    ui.enter("y").sees("is removed from this device")
    ui.quit()
    assert not list(bob.path.glob("rooms/room-*"))


@slow
@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_earlier_releases_go_on_and_are_told(lab, version):
    calendar, old = Calendar(lab), release.program(version)
    relay = Server(lab.home("relay", old), "relay")
    alice, bob = lab.room(relay.url)
    dave = lab.user("dave", old)
    dave("join", lab.link)
    alice("timer", "room", "1h")
    ciphertext = ciphertext_of(alice, alice("send", "room", "a quokka")).encode()
    dave("send", "room", "what was that?")
    assert "please upgrade" in dave.bodies()[0] and "quokka" not in dave("log", "room")
    sync(bob)
    assert [(m["body"], m.get("lasting")) for m in bob.json_lines("log", "room")] == [
        ("a quokka", None), ("what was that?", True)]
    calendar.set(2 * HOUR)
    sync(alice, bob)
    dave("sync", "room")
    assert ciphertext not in relay.home.all_bytes() + dave.all_bytes()
    assert dave.digest() == bob.digest()


def secrets(home):
    """Those of its device keys and epoch keys."""
    lines = [line.split() for path in home.path.glob("rooms/*.keys")
             for line in path.read_text().splitlines()]
    return {words[1] for words in lines if words[0] in ("device", "epoch")}


@pytest.mark.parametrize("parting", [["leave", "@alice"], ["ignore", "alice"],
                                     ["identity", "replace", "--yes"]])
def test_keys_end_in_a_conversation_that_no_longer_syncs(lab, parting):
    calendar = Calendar(lab)
    alice, bob = lab.room(lab.relay().url)
    of_the_group = secrets(bob)
    alice("msg", "bob", "hello")
    sync(bob)
    bob("timer", "@alice", "1h")
    if parting[0] != "ignore":
        alice("msg", "bob", "a quokka")
    sync(bob)
    before = secrets(bob) - (of_the_group if parting[0] != "identity" else set())
    bob(*parting)
    for day in (1, 2, 3):
        calendar.set(day * DAY)
        bob.call("sync", code=None)
    assert before and not before & secrets(bob)
    if parting[0] == "ignore":
        alice("msg", "bob", "meanwhile")
        bob("unignore", "alice")
        sync(bob, alice, bob)
        assert bob.bodies("@alice")[-1] == "meanwhile"


@pytest.mark.parametrize("has_other_room, first_day", [(True, 1), (False, 33)])
def test_keys_end_in_a_room_whose_relay_is_gone(lab, has_other_room, first_day):
    calendar, relay = Calendar(lab), lab.relay()
    alice, bob = lab.room(relay.url)
    alice("timer", "room", "1h")
    alice("send", "room", "a quokka")
    sync(bob)
    before = secrets(bob)
    relay.stop()
    if has_other_room:
        bob("create", "other")
        bob("addresses", "other", "--add", lab.relay(name="other").url)
    for day in sorted({1, 2, first_day, first_day + 1}):
        calendar.set(day * DAY)
        bob.call("sync", code=None)
        assert bool(before & secrets(bob)) == (day <= first_day)


def test_the_three_days_are_those_of_the_calendar(lab):
    calendar = Calendar(lab)
    monday = DAY - int(time.time()) % DAY
    calendar.set(monday + 18 * HOUR)
    alice, bob = lab.room(lab.relay().url)
    alice("timer", "room", "5m")
    alice("send", "room", "a quokka")
    sync(bob)
    before = secrets(bob)
    for day, hour in ((1, 9), (2, 22), (3, 7)):
        calendar.set(monday + day * DAY + hour * HOUR)
        sync(bob)
    assert before and not before & secrets(bob)


def test_hiding_a_moderator_leaves_their_timer_on(lab):
    alice, bob = lab.room(lab.relay().url)
    alice("promote", "room", "bob")
    alice("channel", "room", "food")
    bob("timer", "room", "1h")
    bob("history", "room", "joined")
    alice("ban", "room", "bob", "--hide")
    assert (alice("timer", "room"), alice("history", "room")) == ("1h", "joined")
    assert "bob set the timer" in alice("log", "room", "--transcript")
    assert "whole room" in alice.fails("history", "room#food", "all")


def test_a_new_key_reads_the_timed_messages_of_the_old_one(lab):
    alice, bob = lab.room(lab.relay().url)
    alice("timer", "room", "7d")
    alice("send", "room", "before the theft")
    fresh = restore(lab, export(bob))
    alice("admit", "room", fresh("identity", "replace", "--yes"))
    sync(fresh, alice, fresh)
    assert fresh.bodies() == ["before the theft"]


def test_a_member_whose_clock_is_behind_is_told(lab):
    shim = lab.shim(CLOCK_SHIFT_FILE=str(lab.folder / "behind"))
    (lab.folder / "behind").write_text(str(-HOUR))
    alice, bob = lab.room(lab.relay().url)
    assert "clock" not in bob.call("sync", env=shim).stderr
    alice("timer", "room", "5m")
    assert "clock" not in bob.call("sync").stderr
    assert "expire too early" in bob.call("send", "room", "hello", env=shim).stderr


def test_a_bot_forgets_a_room_with_its_drafts(lab):
    alice, bob = lab.room(lab.relay().url)
    ui = lab.ui(bob)
    ui.type("my draft").sees("my draft")
    ui.keys("C-c", "C-c")
    ui.ends()
    bob("leave", "room")
    request = {"jsonrpc": "2.0", "id": 1, "method": "forget", "params": {"room": "room"}}
    assert "result" in bob("rpc", stdin=json.dumps(request) + "\n")
    bob("join", lab.link)
    assert "my draft" not in lab.ui(bob).sees("bob>")

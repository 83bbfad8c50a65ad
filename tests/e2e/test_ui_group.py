"""What a group does every day, in the UI."""
import re

import pytest

import release
from harness import slow, wait_for
from test_channels import settle, voters


@slow
def test_a_week_with_three_channels(lab):
    relay = lab.relay()
    alice, bob, carol = lab.room(relay.url, guests=("bob", "carol"))
    old = lab.user("dave", release.program("1.1"))
    old("join", lab.link)
    uis = a, b, c = [lab.ui(home) for home in (alice, bob, carol)]
    a.enter("/channel plans").sees("room #plans")
    a.enter("/topic where to go").enter("/poll Where to? sea hills").sees("( ) 2. hills")
    b.sees("2  #plans")
    b.enter("/channel food").enter("who cooks?").enter("/pin").sees("who cooks? (pinned)")
    for ui in uis:
        ui.sees("3  #food")
        ui.keys("M-2").sees("where to go", "Poll: Where to?")
    old("sync")
    poll, = (m for m in old.json_lines("log", "room") if "Where to?" in m["body"])
    assert re.search(r"1\W+sea.*2\W+hills", poll["body"], re.S)

    relay.stop()
    for ui, option in zip(uis, "122"):
        ui.sees(" offline ")
        ui.enter(f"/vote {option}").sees(f"(x) {option}.")
    a.enter("/vote 2").enter("/vote 1").enter("/channel Photos").enter("sunset")
    c.enter("/channel photos").enter("sunrise")
    old.offline("react", "room", poll["event_id"], "1")
    old.offline("send", "room", "from the old release")
    relay.start()
    old("sync")

    for ui in uis:
        ui.enter("/sync").sees("  connected ")
    for ui in uis:
        ui.keys("M-4")
        screen = ui.sees("room #photos", "sunset", "sunrise")
        assert "who cooks" not in screen and "5 " not in [row[:2] for row in screen.split("\n")]
        ui.keys("M-2").matches(r"1\. sea: (alice, dave|dave, alice)")
        ui.matches(r"2\. hills: (bob, carol|carol, bob)")
        ui.keys("M-3").enter("/pins").sees("(pins)", "<bob> who cooks?")
        ui.keys("Escape", "M-1").sees("from the old release")
    a.enter("/ban --yes carol").sees("/ban: done")
    c.sees(" removed ")
    b.keys("M-3").enter("just us now")
    a.keys("M-3").sees("just us now")
    wait_for(lambda: old("sync") is not None and "just us now" in old.bodies())
    assert {"who cooks?", "sunset", "sunrise"} < set(old.bodies())
    assert voters(alice) == voters(bob) and "just us now" not in carol.bodies()


def test_each_channel_has_its_draft_its_unread_and_its_mute(lab):
    alice, bob = lab.room()
    for name in ("plans", "noise"):
        bob("channel", "room", name)
        bob("send", f"room#{name}", f"alice, this is {name}")
    alice.pull(bob)
    ui = lab.ui(alice)
    ui.matches(r"2  #pla\S* +1 @1")
    ui.type("for main").keys("M-3").sees("this is noise")
    ui.enter("/mute").sees(" muted ")
    assert " muted " not in ui.keys("M-2").sees("this is plans")
    ui.type("see #no").keys("Tab").sees("see #noise")
    ui.keys("M-3").enter("/leave").sees("#noise is put away", "> for main")
    assert "3  #noise" not in ui.screen()
    ui.keys("M-3", "M-2", "C-e").sees("> see #noise")
    ui.keys("Enter", "C-s", "o").sees("room #noise")
    ui.enter("/join #noise").keys("M-1").sees("3  #noise")
    ui.keys("M-2").type("half a thought").keys("M-3")
    ui.quit()
    ui = lab.ui(alice)
    ui.sees("room #noise", " muted ")
    ui.keys("M-2").sees("> half a thought")


def test_forks_elsewhere_leave_a_channel_straight(lab):
    alice, bob = lab.room()
    alice("channel", "room", "calm")
    alice("send", "room#calm", "before")
    bob.pull(alice)
    alice("send", "room", "left")
    bob("send", "room", "right")
    alice.pull(bob)
    alice("send", "room#calm", "after")
    ui = lab.ui(alice)
    assert "●" in ui.sees("left", "right")
    assert "●" not in ui.keys("M-2").sees("before", "after")


@pytest.fixture
def backlog(lab):
    """Alice comes back to 300 messages, two of which name her."""
    alice, bob = lab.room()
    lines = [f"alice: question {i}" if i in (40, 200) else f"chatter {i}" for i in range(300)]
    bob("send", "room", "-", stdin="\n".join(lines).encode())
    alice.pull(bob)
    return alice, bob


def test_mentions_are_answered_one_by_one(lab, backlog):
    ui = lab.ui(backlog[0])
    ui.sees("@2", "chatter 299")
    ui.enter("/mentions").sees("question 200", "question 40")
    ui.keys("Down", "Enter").sees(" selected ", "chatter 41")
    screen = ui.keys("r").enter("yes").sees("Your reply is sent", "question 40")
    assert "chatter 299" not in screen and "@1" in screen
    ui.keys("M-n").sees("question 200")
    ui.keys("M-n").sees("No mention is unread")


@pytest.mark.parametrize("keys", [["/reply "], ["M-Up", "r"]])
def test_a_reply_is_to_the_mention_that_a_key_has_led_to(lab, backlog, keys):
    alice = backlog[0]
    ui = lab.ui(alice)
    ui.sees("@2", "chatter 299")
    ui.keys("M-n").sees("question 40")
    ui.keys(*keys).enter("yes").sees("Your reply is sent")
    log = alice.json_lines("log", "room")
    assert log[-1]["reply_to"] == log[40]["event_id"]


def test_a_selection_ends_with_the_command_that_followed_it(lab):
    alice, = lab.room(guests=())
    alice("send", "room", "-", stdin=b"keep\ntypo")
    ui = lab.ui(alice)
    ui.keys("M-Up", "Up").enter("/topic news").sees("set the topic")
    ui.enter("/edit mended").sees("mended (edited)")
    assert alice.bodies() == ["keep", "mended"]


def test_a_large_badge_leaves_the_name_whole(lab, backlog):
    lab.ui(backlog[0]).matches(r"1 room 2\d\d @2")


def test_the_news_of_a_pin_has_the_text_as_it_stands(lab):
    alice, = lab.room(guests=())
    message = alice("send", "room", "door code 1234")
    alice("pin", "room", message)
    alice("edit", "room", message, "door code:\nask me")
    alice("pin", "room", alice("poll", "room", "Where to?", "sea", "hills"))
    text = alice("log", "room", "--transcript")
    assert re.findall("pinned: (.*)", text) == ["door code: ask me", "Poll: Where to?"]
    assert "1234" not in text


def test_a_command_or_a_link_is_not_taken_for_a_newcomers_name(lab):
    alice, = lab.room(lab.relay().url, guests=())
    ui = lab.ui(lab.home("newcomer"))
    ui.enter("/create mine").sees("what should others call you?")
    ui.enter("/rpc").sees("a command for the shell")
    ui.enter("/create mine").sees("what should others call you?")
    ui.paste(lab.link).keys("Enter").sees("Enter joins its room.")
    ui.keys("Enter").sees("what should others call you?")
    ui.enter("erin").sees("You have joined room", "erin joined")


def test_marking_read_can_be_undone_and_talk_keeps_mentions(lab, backlog):
    ui = lab.ui(backlog[0])
    ui.sees("unread above")
    ui.keys("Escape").sees("/unread undoes that")
    assert "unread above" not in ui.screen()
    ui.enter("/unread").matches(r"@2 +2\d\d unread above")
    ui.enter("hello all").matches(r"@2 +2 unread above")


def test_what_flashes_past_stays_unread(lab):
    alice, bob = lab.room(lab.relay().url)
    ui = lab.ui(alice)
    ui.sees("  connected ")
    bob("send", "room", "-", stdin="\n".join(f"line {i}" for i in range(1000)).encode())
    screen = ui.sees("line 999")
    shown = len(re.findall(r"line \d+", screen))
    ui.sees(f" {1000 - shown} unread above")


def test_a_mention_and_a_private_message_both_ring(lab):
    alice, bob = lab.room(lab.relay().url)
    alice("msg", "bob", "hello")
    bob("msg", "alice", "hello")
    settle(alice, bob)
    rung = lab.folder / "rung"
    (lab.folder / "ring").write_text(f'#!/bin/sh\necho "$1" >> {rung}\n')
    (lab.folder / "ring").chmod(0o755)
    alice("set", "notify_command", lab.folder / "ring")
    lab.ui(alice).sees("  connected ")
    bob.offline("send", "room", "alice: one")
    bob.offline("msg", "alice", "two")
    bob("sync")
    wait_for(lambda: rung.exists() and "one" in rung.read_text() and "two" in rung.read_text())


def test_search_lists_all_rooms_and_forgets_what_is_deleted(lab):
    alice, = lab.room(guests=())
    alice("create", "Тест")
    alice("channel", "Тест", "plans")
    alice("send", "Тест#plans", "László brings the tent")
    regret = alice("send", "room", "no tent for laszlo")
    ui = lab.ui(alice)
    ui.enter("/search tent laszlo").sees("Тест#plans <alice> László brings", "room <alice> no tent")
    alice("delete", "room", regret)
    ui.loses("no tent")
    ui.keys("Down", "Enter").sees("Тест #plans", " selected ")
    ui.keys("q").enter("/search nothing like it").sees("No message in any room")
    ui.enter("/room room").enter("/room тест").matches(r"\A Тест( |\n)(?! *#)")


def test_a_newcomer_is_led(lab):
    relay = lab.relay()
    alice, = lab.room(relay.url, guests=())
    alice("channel", "room", "plans")
    alice("send", "room#plans", "first line\nsecond line")
    ui = lab.ui(lab.home("newcomer"), size=(50, 15))
    ui.enter(f"/join {lab.link}").sees("what should others call you?", "> /nick")
    ui.enter("Erin Ó").sees("You have joined room", "  connected ")
    alice("send", "room#plans", "welcome")
    assert "!" not in ui.enter("/rooms").sees("1 room", "2  #plans")
    ui.sees("1 elsewhere")
    ui.enter("/rooms").sees("2  #plans: 1 unread")
    ui.enter("/relay").sees("megchat relay")
    ui.enter(f"/export {lab.folder}/all.txt").sees("Written to")
    assert "<alice> first line\n        second line" in (lab.folder / "all.txt").read_text()
    ui.enter("/create mine").enter("/invite").sees(f"Use {relay.url}")
    ui.keys("Enter").sees("Give this link")
    alice("sync")
    assert [m["nick"] for m in alice.json_lines("members", "room")] == ["alice", "Erin Ó"]
    ui = lab.ui(alice)
    ui.type("/msg eri").keys("Tab").enter("hi").sees("(private)", "hi")


def test_pasted_paths_are_not_published(lab):
    alice, = lab.room(guests=())
    for name in "ab":
        (lab.folder / name).write_text(name)
    ui = lab.ui(alice)
    ui.type("/attach ").paste(f"{lab.folder}/a\n{lab.folder}/b\n")
    ui.keys("Enter")
    wait_for(lambda: len(alice.json_lines("files", "room")) == 2, ui.screen)
    assert sorted(alice.bodies()) == ["a", "b"]


def test_someone_who_is_waiting_can_leave(lab):
    alice, = lab.room(lab.relay().url, guests=())
    bob = lab.user("bob")
    alice.offline("revoke", "room", "all")
    bob("join", lab.link)
    alice("sync")
    ui = lab.ui(bob)
    ui.sees(" waiting ")
    ui.enter("/leave").keys("y", "Enter").sees("Welcome to megchat")

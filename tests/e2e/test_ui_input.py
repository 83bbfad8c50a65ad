"""What is pasted into the input line, and what of it outlasts a restart."""
import pytest

from harness import wait_for


def last_line(screen):
    return screen.rstrip("\n").split("\n")[-1]


def test_a_paste_is_sent_as_it_is(lab):
    alice, = lab.room(guests=())
    ui = lab.ui(alice, "--offline")
    pastes = ["// count\nint n;", "// one line", "/usr/bin/env is there", "/quit\n/leave",
              "\tindented\n  twice"]
    for count, text in enumerate(pastes, 1):
        ui.paste(text).keys("Enter")
        wait_for(lambda: alice.bodies() == pastes[:count], ui.screen)
    ui.enter("//typed").paste("/topic pasted").keys("Enter").sees("pasted line is a command")
    assert "pasted" not in alice("topic", "room")
    ui.keys("Enter")
    wait_for(lambda: alice("topic", "room") == "pasted")
    assert alice.bodies() == [*pastes, "/typed"]


@pytest.mark.parametrize("passed_on", [
    lambda link: link[:30] + "\u200b" + link[30:] + ".",
    lambda link: f"Join us: \u201cM{link[1:50]}\r\n> {link[50:]}\u201d! See you there"])
def test_a_link_joins_as_it_was_passed_on(lab, passed_on):
    relay = lab.relay()
    lab.room(relay.url, guests=())
    lab.user("bob")("join", passed_on(lab.link))
    ui = lab.ui(lab.user("carol"))
    ui.type("/join ").paste(passed_on(lab.link)).keys("Enter").sees("bob joined")


def test_drafts_and_history_survive_a_restart_and_nothing_deleted_lingers(lab):
    alice, = lab.room(guests=())
    ui = lab.ui(alice, "--offline")
    ui.enter("first words").enter("the password is swordfish").enter("/me waves")
    ui.enter("/set proxy http://user:hunter2@127.0.0.1:1").enter("/create attic").sees("2 attic")
    ui.type("half a thought").keys("M-1").sees("waves")
    ui.keys("C-c").ends()
    alice.offline("delete", "room", alice.json_lines("log", "room")[1]["event_id"])
    assert b"thought" not in alice.all_bytes()
    ui = lab.ui(alice, "--offline")
    for recalled in ("/create attic", "/me waves", "first words"):
        ui.keys("Up").until(lambda screen: last_line(screen).endswith(recalled))
    alice.offline("delete", "room", alice.json_lines("log", "room")[0]["event_id"])
    ui.loses("first words")
    ui.keys("M-2").until(lambda screen: last_line(screen).endswith("half a thought"))
    ui.keys("C-u").enter("/set keep_input no")
    wait_for(lambda: not (alice.path / "input").exists())

"""A group's day, in three UIs through a relay."""
import random
import re
import struct
import zlib

import pytest

from harness import Server, wait_for


def red_png():
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(
            ">I", zlib.crc32(kind + data))
    return (b"\x89PNG\r\n\x1a\n" + chunk(b"IHDR", struct.pack(">IIBBBBB", 16, 16, 8, 2, 0, 0, 0))
            + chunk(b"IDAT", zlib.compress((b"\0" + b"\xff\0\0" * 16) * 16)) + chunk(b"IEND", b""))


@pytest.fixture
def opener(lab):
    """Stands in for xdg-open, and notes what it is given."""
    script = lab.folder / "bin" / "xdg-open"
    script.parent.mkdir()
    script.write_text(f'#!/bin/sh\nprintf "%s|" "$@" >> {lab.folder}/opened\n')
    script.chmod(0o700)
    lab.env["PATH"] = f"{script.parent}:{lab.env['PATH']}"
    (lab.folder / "opened").touch()
    return (lab.folder / "opened").read_text


def test_a_groups_day(lab, opener):
    relay = lab.relay("--members-create")
    homes = alice, bob, carol = lab.room(relay.url, guests=("bob", "carol"))
    ann, ben, cy = (lab.ui(home, size=(130, 30)) for home in homes)

    ann.sees("3 of 3 online", "● bob", "● carol")
    cy.enter("/away at the dentist")
    ann.sees("○ carol")
    ann.keys("F4").sees("away: at the dentist")
    ann.keys("q")
    ben.type("Lunch")
    ann.sees("bob is typing")
    ben.enter(" at one?")
    ann.sees("Lunch at one?")
    ann.loses("is typing")
    cy.quit()
    ann.sees("2 of 3 online")

    ann.enter("/reply yes, where?").enter("something else")
    ben.sees("something else")
    ben.keys("M-Up", "Up", "r").enter("the corner place")
    ann.sees("the corner place")
    thread = ann.keys("M-Up", "Up", "Up", "t").sees("(thread)")
    assert re.search(r"(?s)Lunch at one.*> alice.*yes, where.*the corner place", thread)
    assert "something else" not in thread
    ann.keys("Escape").loses("(thread)")

    ann.enter("/msg carol the party is a surprise").sees("(private)", "✓")
    plan = lab.folder / "party plan.txt"
    plan.write_text("balloons and cake\n" * 20000)
    ann.type(f"/attach {lab.folder}/par\t").enter(" for you").sees("party plan.txt: for you",
                                                                   "[file, 360 kB]")
    ann.keys("M-1").enter("/create dev --in room").sees("offered to all")
    ben.sees("/accept dev")
    ben.type("/accept d\t").enter("").matches("^ dev")
    ann.sees("bob joined")
    (lab.folder / "red.png").write_bytes(red_png())
    ann.enter(f"/attach {lab.folder}/red.png")
    ben.sees("red.png", "[file,")
    ben.keys("M-Up").sees("p preview")
    ben.keys("p").until(lambda _: re.search(r"\x1b\[(48;5;(9|196)|48;2;25\d;0;0|10?1|41)m",
                                            ben.screen("-e")))
    assert opener() == ""
    ben.keys("q", "o").sees("Saved as")
    wait_for(lambda: opener() == f"{lab.folder}/Downloads/red.png|")
    ann.quit()

    cy = lab.ui(carol, size=(130, 30))
    cy.matches(r"@alice +2 @2")
    cy.keys("M-a").sees("the party is a surprise", "party plan.txt: for you")
    cy.keys("M-Up", "s").sees("Saved as")
    assert (lab.folder / "Downloads" / "party plan.txt").read_text() == plan.read_text()
    cy.keys("M-1").enter("/list").sees("dev")
    cy.keys("q").enter("/ignore bob").loses("Lunch at one?")
    cy.enter("/unignore bob").sees("Lunch at one?")

    ben.keys("M-1").enter("/move --owner carol --without alice").sees(
        "owned by you and carol, without alice? (y/n)")
    ben.keys("y").sees("This is the new room")
    cy.sees("bob propos", "alice")
    cy.keys("M-m").enter("").sees("You have joined", "room (old)")
    ben.sees("carol joined")
    cy.sees("1 room ", "3 room (old)")
    cy.keys("M-3").enter("in the old one").sees("left out can read it", "> in the old one")
    cy.enter("").sees("│ in the old one")

    for home in relay.home, bob:
        everything = home.all_bytes()
        assert not [text for text in (b"surprise", b"party", b"balloons", b"dentist")
                    if text in everything]
    assert len(list(bob.path.glob("rooms/file-*"))) == 1


def test_presence_and_typing_can_each_be_turned_off(lab):
    alice, bob = lab.room(lab.relay().url)
    bob.settings("typing = no")
    ann, ben = (lab.ui(home, size=(130, 20)) for home in (alice, bob))
    ann.sees("● bob")
    ben.type("half a thought").keys("C-a").enter("/away ")
    assert "typing" not in ann.sees("○ bob")
    ben.enter("/set presence no").enter("/set typing yes").type("more")
    ann.sees("1 of 2 online", "bob is typing")


def test_a_file_that_nobody_has_now_comes_later_and_is_not_opened(lab, opener):
    alice, bob = lab.room(lab.relay("--room-quota", "1").url)
    (lab.folder / "big").write_bytes(random.Random(1).randbytes(900_000))
    ann = lab.ui(alice)
    ann.enter(f"/attach {lab.folder}/big").matches(r"(?s)only while you are.*quota")
    ann.quit()
    ben = lab.ui(bob)
    ben.sees("[file, 900 kB]")
    ben.keys("M-Up", "o").sees("nobody who has the file is online")
    ben.enter("/connect " + Server(alice, "serve").url)
    wait_for((lab.folder / "Downloads" / "big").exists)
    assert opener() == ""


def test_the_bare_view_and_the_clipboard_give_the_exact_text(lab):
    alice, = lab.room(guests=())
    url = "https://example.org/" + "x" * 150
    alice("send", "room", f"{url}\na\tb 👍🏽 \x1b]2;owned\x07")
    ui = lab.ui(alice)
    ui.tmux("set", "-g", "set-clipboard", "on")
    ui.keys("M-Up", "y").sees("Copied")
    assert ui.tmux("show-buffer") == f"{url}\na\tb 👍🏽 ^[]2;owned^G"
    output = lab.folder / "output"
    ui.tmux("pipe-pane", f"cat > {output}")
    ui.keys("v").sees("Esc close")
    assert url in ui.screen("-J") and ui.show("mouse_any_flag") == "0"
    wait_for(lambda: "a\tb 👍🏽 ^[]2;owned^G".encode() in output.read_bytes())
    alice("delete", "room", alice.json("log", "room")["event_id"])
    assert "xxx" not in ui.sees("[deleted]") and ui.show("pane_title") != "owned"


def test_a_long_message_is_viewed_a_page_at_a_time(lab):
    alice, = lab.room(guests=())
    alice("send", "room", "\n".join(f"line {number}." for number in range(40)))
    ui = lab.ui(alice)
    assert "line 23." not in ui.keys("M-Up", "v").sees("line 0.", "line 22.", "PgDn more")
    ui.keys("NPage").sees("line 23.", "line 39.", "PgUp back")


def test_a_key_opens_a_url_and_asks_which_of_several(lab, opener):
    alice, = lab.room(guests=())
    alice("send", "room", "(see https://example.org/a_(b)?c=$(d).) file:///etc/passwd")
    ui = lab.ui(alice)
    ui.keys("M-Up", "o").sees("Opening")
    wait_for(lambda: opener() == "https://example.org/a_(b)?c=$(d)|")
    ui.enter("http://one.example, or <http://two.example>").keys("M-Up", "o").sees("Which? 1:")
    ui.enter("2")
    wait_for(lambda: opener().endswith("|http://two.example|"))
    ui.enter("none").keys("M-Up", "o").sees("neither a file nor a URL")

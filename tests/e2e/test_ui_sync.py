"""The main job, on real screens: chat, go offline, come back, and watch the fork close."""
import os
import re
import select
import signal
import time

import pytest

from harness import Server, Terminal, free_port, is_listening, wait_for

LINK = r"megchat:1:[\w\n-]+,[\w\n:/.]+"


def both_see(terminals, *texts):
    return [terminal.sees(*texts) for terminal in terminals]


@pytest.mark.parametrize("way", ["relay", "direct"])
def test_two_people_chat_split_and_heal(lab, way):
    relay = lab.relay() if way == "relay" else None
    address = f"127.0.0.1:{free_port()}"
    alice = lab.ui(lab.home("alice"), *([] if relay else ["--listen", address]))
    bob = lab.ui(lab.home("bob"))
    alice.sees("/create NAME", "/invite", "/join LINK")
    alice.enter("/nick alice").enter("/create room").enter(f"/invite {relay.url if relay else ''}")
    link = alice.matches(LINK).group().split("\n\n")[0]
    alice.keys("Escape").sees("F1 help", "  connected " if relay else "listening")
    bob.enter("/nick bob").type("/join ").paste(link).keys("Enter").sees("You have joined room")
    alice.sees("bob joined")
    alice.enter("one")
    bob.sees("one")
    bob.enter("two")
    both_see([alice, bob], "one", "two", "width 1", "  connected ")

    relay.stop() if relay else alice.enter("/listen off")
    alice.sees("  offline " if relay else "  not connected ")
    bob.sees("  offline ")
    alice.enter("three").sees("three")
    bob.enter("four").sees("four")
    relay.start() if relay else alice.enter("/listen " + address)
    for screen in both_see([alice, bob], "one", "two", "three", "four", "width 2"):
        assert screen.count("◉") == 2 and "├─" in screen
    bob.enter("five")
    for screen in both_see([alice, bob], "five", "width 1"):
        assert re.search("(?s)one.*two.*three.*four.*five", screen)
    alice.quit()
    bob.quit()
    lab.ui(lab.home("bob"), "--offline").sees("one", "five", "offline")


def test_invite_without_a_relay_asks_before_it_listens(lab):
    alice = lab.ui(lab.user("alice"))
    alice.enter("/create room").enter("/invite").sees("Listen for connections")
    assert "listening" not in alice.keys("n").loses("Listen for connections")
    alice.enter("/invite").sees("(y/n)")
    link = alice.keys("y").matches(LINK).group()
    assert re.search(r",ws://[\d.]+:77\d\d", link.replace("\n", ""))
    alice.keys("Escape").sees("listening")


def test_each_own_message_shows_how_far_it_got(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    relay.stop()
    ui = lab.ui(alice)
    ui.enter("hello").matches("hello +·\n")
    ui.keys("F5").sees(relay.url, "not connected", "last error: cannot connect")
    relay.start()
    ui.sees("in sync")
    ui.keys("F5").matches("hello +✓\n")
    bob("sync", "room")
    bob("send", "room", "got it")
    ui.matches("hello +✓✓\n")


def test_a_late_message_is_announced_even_after_a_restart(lab):
    alice, bob = lab.room()
    bob("send", "room", "from the other side")
    alice("send", "room", "-", stdin="".join(f"filler {n}\n" for n in range(60)))
    ui = lab.ui(alice)
    ui.sees("filler 59")
    alice.pull(bob)
    assert "other side" not in ui.sees("1 late unread", "width 2")
    ui.quit()
    ui = lab.ui(alice, size=(100, 24))
    ui.sees("1 late unread")
    assert "late unread" not in ui.keys("M-u").sees("from the other side")
    ui.keys("Escape").sees("filler 59")
    ui.enter("/collapse").sees("Sent 1 dummy event", "width 1")


def test_a_slow_lookup_and_a_frozen_peer_leave_the_ui_alive(lab):
    relay = lab.relay()
    alice, = lab.room(relay.url, guests=())
    ui = lab.ui(alice, env=lab.shim())
    ui.sees("  connected ")
    relay.process.send_signal(signal.SIGSTOP)
    ui.enter("/connect ws://slow.invalid").enter("still typing").matches("still typing +·")
    ui.keys("F5").matches("slow.invalid\n +connecting")
    ui.keys("F5").quit()


def test_a_failed_sync_to_disk_keeps_the_typed_text(lab):
    alice, = lab.room(guests=())
    flag = lab.folder / "full"
    ui = lab.ui(alice, env=lab.shim(FAIL_SYNC_WHILE=flag))
    flag.touch()
    ui.enter("precious words").sees("not sent", "No space left", "alice> precious words")
    assert alice.bodies() == []
    flag.unlink()
    ui.keys("Enter").loses("alice> precious")
    assert alice.bodies() == ["precious words"]


def test_membership_in_the_ui_and_a_void_event_in_the_graph(lab):
    alice, bob, carol = lab.room(guests=("bob", "carol"))
    bob.pull(alice)
    ui = lab.ui(alice, size=(130, 30))
    ui.sees("of 3 online", "~alice")
    ui.enter("/promote carol").sees("%carol")
    ui.enter("/demote carol").sees("dismissed as moderator: carol")
    ui.enter("/topic our plans").matches("^ room  our plans")
    ui.enter("/ban bob").keys("y").sees("alice removed bob", "of 2 online", "is now revoked")
    bob("send", "room", "racing")
    carol.pull(bob)
    carol("send", "room", "on top")
    ui.keys("F2").sees("✗ void")
    alice.pull(carol)
    ui.matches("✗.*bob \\(a void message\\)")
    ui.keys("Up", "Enter").sees("lost its right in a race: alice removed bob")
    assert "racing" not in ui.keys("q", "q").sees("on top")
    ui.enter("/members").matches("alice +here owner +" + alice("whoami"))
    ui.keys("q").enter("/leave").keys("y").sees("Welcome to megchat")


def test_a_serving_member_gives_a_missing_key_and_the_screen_resolves(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    alice("promote", "room", "bob")
    carol = lab.user("carol")
    carol("join", bob("invite", "room"))
    alice.offline("revoke", "room", lab.link)
    alice.offline("send", "room", "under a new key")
    ui = lab.ui(carol)
    carol.pull(alice)
    ui.sees("cannot decrypt")
    Server(alice, "serve")
    ui.sees("under a new key")


def test_the_demo_forks_heals_and_collapses(lab):
    ui = Terminal(lab, lab.home("unused").argv("demo"), size=(100, 30))
    ui.sees("width 2", "Now I reconnect")
    assert "late unread" not in ui.sees("width 1 ", "names both ends", "!  bo-bot")
    ui.keys("F3").matches(r"Width 12(?s:.*)model predicts width 15(?s:.*)bot-\d+ +\d+ s ago")
    ui.sees("Width 1\n", "█")
    ui.keys("F3").sees("Your turn", "12 branches at once")
    ui.matches("1[02] branches join")
    ui.quit()
    wait_for(lambda: not list(lab.folder.glob("megchat-demo-*")))
    assert not lab.home("unused").path.exists()


def test_the_demo_starts_on_a_busy_machine(lab):
    master, terminal = os.openpty()
    demo = lab.spawn(lab.home("visitor").argv("demo"), env={"TERM": "xterm"}, stdin=terminal,
                     stdout=terminal, stderr=terminal)
    drawn = bytearray()

    def has_started():
        """Each round takes the processor from it for longer than a session's slice of time."""
        assert demo.poll() is None, drawn
        for _ in range(20):
            demo.send_signal(signal.SIGSTOP)
            time.sleep(0.007)
            demo.send_signal(signal.SIGCONT)
            time.sleep(0.001)
        if select.select([master], [], [], 0)[0]:
            drawn.extend(os.read(master, 65536))
        return b"F1 help" in drawn

    wait_for(has_started)
    demo.kill()
    demo.wait()
    os.close(master)
    os.close(terminal)


def test_a_bare_link_is_not_posted_and_a_removed_member_is_told(lab):
    relay = lab.relay()
    alice, = lab.room(relay.url, guests=())
    bob = lab.user("bob")
    bob("create", "work")
    ui = lab.ui(bob)
    ui.paste(lab.link).keys("Enter").sees("That is an invitation")
    ui.keys("Enter").sees("You have joined room", "  connected ")
    assert bob.bodies("work") == []
    ui.enter("hello").matches("hello +✓")
    alice("ban", "room", "bob")
    ui.sees("you were removed")
    ui.enter("hello?").sees("not sent: you were removed")
    assert alice.bodies() == bob.bodies() == ["hello"]


def test_a_mistyped_address_is_reported_and_breaks_nothing(lab):
    relay, port, dead = lab.relay(), free_port(), f"ws://127.0.0.1:{free_port()}"
    ui = lab.ui(lab.user("alice"))
    ui.enter("hello").sees("there is no room yet")
    ui.enter("/create room").enter("/invite " + dead).sees("Nobody can join yet")
    ui.keys("q").enter("/connect " + relay.url).sees(dead + ": cannot connect", "  connected ")
    ui.enter(f"/listen 127.0.0.1:{port}").sees("Listening on")
    ui.enter("/listen " + relay.address).sees("already in use", "listening")
    assert is_listening(port)

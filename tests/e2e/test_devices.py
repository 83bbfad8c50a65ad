"""One person's devices follow each other."""
import shutil
import time

import pytest

import release
from harness import slow, wait_for

PASSPHRASE = {"MEGCHAT_PASSPHRASE": "correct horse"}


def export(home):
    return home("identity", "export", env=PASSPHRASE)


def restore(lab, text, name="desktop"):
    home = lab.home(name)
    home("identity", "import", stdin=text, env=PASSPHRASE)
    return home


def names(home):
    return sorted(room["name"] for room in home.json_lines("rooms"))


@pytest.fixture
def devices(lab):
    lab.server = lab.relay()
    alice, laptop = lab.room(lab.server.url)
    lab.export = export(laptop)
    return alice, laptop, restore(lab, lab.export)


def test_rooms_and_choices_follow_though_the_devices_are_never_online_together(lab, devices):
    alice, laptop, desktop = devices
    other = lab.relay(name="other")
    laptop("create", "made")
    laptop("addresses", "made", "--add", other.url)
    alice("create", "joined")
    laptop("join", alice("invite", "joined", "--via", other.url))
    alice("create", "accepted", "--in", "room")
    laptop("accept", "accepted")
    alice("channel", "room", "food")
    laptop("sync")
    for words in (["mute", "joined"], ["leave", "room#food"], ["set", "highlight", "quokka"],
                  ["nick", "wombat"], ["verify", "alice", "--confirm"],
                  ["alias", "alice", "narwhal"], ["ignore", "@" + "A" * 43]):
        laptop(*words)
    desktop("sync")
    views = [["rooms"], ["notify", "joined"], ["channels", "room", "--json"], ["set", "highlight"],
             ["members", "room"], ["ignore"], ["addresses", "made"]]
    assert names(desktop) == ["accepted", "joined", "made", "room"]
    assert [desktop(*words) for words in views] == [laptop(*words) for words in views]
    desktop("create", "new")
    assert desktop.json("members", "new")["nick"] == "wombat"
    assert not [word for word in (b"quokka", b"wombat", b"narwhal", b"made")
                if word in lab.server.home.all_bytes() + other.home.all_bytes()]

    for words in (["leave", "joined"], ["leave", "made"], ["unignore", "@" + "A" * 43],
                  ["unset", "highlight"], ["alias", "alice", "--remove"]):
        desktop(*words)
    laptop("sync")
    old = restore(lab, lab.export, "from the old export")
    for home in (laptop, old):
        assert names(home) == ["accepted", "room"] and home("ignore") == ""
        assert "quokka" not in home("set", "highlight") and "alice✓" in home("members", "room")
    laptop("sync")
    assert (laptop.path / "nick").read_text() == (old.path / "nick").read_text() == "wombat\n"

    size = len(lab.server.home.all_bytes())
    for home in (laptop, desktop, old) * 2:
        home("sync")
    assert len(lab.server.home.all_bytes()) == size


def test_a_device_that_was_behind_takes_nothing_back(lab, devices):
    alice, laptop, desktop = devices
    backup = lab.home("backup")
    shutil.copytree(laptop.path, backup.path)
    laptop("nick", "wombat")
    laptop("mute", "room")
    alice("create", "later")
    desktop("join", alice("invite", "later", "--via", lab.server.url))
    desktop.offline("ignore", "alice")
    for home in (backup, desktop, laptop, backup):
        home("sync")
    alice("sync")
    assert [each["nick"] for each in alice.json_lines("members", "later")] == ["alice", "wombat"]
    for home in (laptop, desktop, backup):
        assert "none" in home("notify", "room") and "alice" in home("ignore")


def test_a_device_follows_a_room_to_its_new_relay_when_the_old_one_is_gone(lab, devices):
    alice, laptop, desktop = devices
    first, second = lab.relay(name="first"), lab.relay(name="second")
    laptop("create", "made")
    laptop("addresses", "made", "--add", first.url)
    desktop("sync")
    laptop("addresses", "made", "--add", second.url)
    laptop("addresses", "made", "--remove", first.url)
    first.stop()
    laptop("send", "made", "over here")
    desktop.call("sync", code=None)
    assert desktop.bodies("made") == ["over here"] and desktop("addresses", "made") == second.url


def test_a_new_device_is_announced_once_on_the_older_ones(lab, devices):
    alice, laptop, desktop = devices
    assert "new device" not in desktop.call("sync").stderr
    assert laptop.call("sync").stderr.count("a new device uses your key") == 1
    assert "new device" not in laptop.call("sync").stderr
    assert [device["this"] for device in laptop.json_lines("devices")] == [True, False]
    assert [device["this"] for device in alice.json_lines("devices")] == [True]
    ui = lab.ui(desktop)
    copy = lab.home("copy")
    shutil.copytree(laptop.path, copy.path)
    copy("sync")
    ui.sees("a new device uses your key")
    ui.enter("/devices").sees("this device", "last heard")


def test_a_clock_that_was_ahead_and_is_set_right_starts_no_endless_writing(lab, devices):
    alice, laptop, desktop = devices
    (lab.folder / "ahead").write_text(str(10 * 86400))
    laptop("sync", env=lab.shim(CLOCK_SHIFT_FILE=str(lab.folder / "ahead")))
    laptop("mute", "room")
    size = len(lab.server.home.all_bytes())
    for _ in range(2):
        laptop("sync")
    assert len(lab.server.home.all_bytes()) == size
    desktop("sync")
    assert max(device["last_heard"] for device in desktop.json_lines("devices")) <= (
        time.time() * 1000)


def test_notes_to_oneself_follow_and_show_nothing_else(lab, devices):
    alice, laptop, desktop = devices
    assert names(laptop) == ["room"]
    for number in range(15):
        laptop("notify", "room", ("all", "none")[number % 2])
    laptop("msg", "bob", "buy milk")
    desktop("sync")
    desktop("msg", "me", "and eggs")
    laptop("sync")
    assert laptop.bodies("bob") == ["buy milk", "and eggs"]
    assert laptop("export", "bob").count('"ciphertext"') < 15
    ui = lab.ui(desktop)
    screen = ui.enter("/msg me").sees("(your notes)", "buy milk")
    assert "ledger" not in screen and "deleted" not in screen


def test_what_is_read_on_one_device_is_not_unread_and_does_not_ring_on_another(lab, devices):
    alice, laptop, desktop = devices
    rang = lab.folder / "rang"
    script = lab.folder / "ring"
    script.write_text(f'#!/bin/sh\necho "$1" >> {rang}\n')
    script.chmod(0o755)
    desktop("set", "notify_command", script)
    for room in ("room#food", "room#work"):
        alice("channel", "room", room[5:])
    desktop("sync")
    lab.ui(desktop).quit()
    alice("send", "room#food", "bob: read there")
    asked = alice("send", "room#work", "bob: answered there")
    ui = lab.ui(laptop)
    ui.sees("@2")
    ui.enter("/join #food").sees("read there")
    ui.quit()
    laptop("send", "room", "--reply", asked, "yes")
    alice("send", "room#work", "unread everywhere")
    ui = lab.ui(desktop)
    ui.until(lambda screen: "1 elsewhere" in screen and "@" not in screen)
    alice("send", "room#food", "bob: this one rings")
    assert wait_for(lambda: rang.exists() and rang.read_text()).count("bob:") == 1
    assert "this one rings" in rang.read_text()


def test_a_relay_that_refuses_the_room_for_one_is_named_and_fails_nothing(lab):
    token = lab.folder / "token"
    token.write_text("sesame\n")
    relay = lab.relay("--token-file", token)
    alice, bob = lab.user("alice"), lab.user("bob")
    alice("create", "room")
    bob("join", alice("invite", "room", "--via", relay.url, "--token", "sesame"))
    assert "--members-create" in bob.call("identity", "export", env=PASSPHRASE).stderr
    assert "cannot follow" in bob.call("sync").stderr
    desktop = restore(lab, export(alice))
    alice("mute", "room")
    assert desktop.call("sync").stderr == "" and "none" in desktop("notify", "room")


def test_the_ui_exports_and_imports(lab):
    alice, bob = lab.room(lab.relay().url)
    alice("send", "room", "hello there")
    ui = lab.ui(bob)
    ui.enter("/identity export ~/me.txt").sees("Choose a passphrase for the export")
    ui.enter("secret").enter("secret").sees("Written to")
    ui.enter("/mute").sees("muted")
    other = lab.ui(lab.home("desktop"))
    other.enter("/identity import ~/me.txt").sees("Give the passphrase")
    other.enter("wrong").sees("passphrase is wrong")
    other.enter("/identity import ~/me.txt").sees("Give the passphrase")
    other.enter("secret").sees("hello there", "muted")
    other.enter("/unmute")
    ui.loses("muted")
    other.quit()


@slow
def test_devices_from_the_last_release_begin_to_follow(lab):
    relay = lab.relay()
    alice, = lab.room(relay.url, guests=())
    old = lab.user("bob", release.program("1.1"))
    old("join", lab.link)
    desktop, laptop = restore(lab, export(old)), lab.home("bob")
    desktop("send", "room", "from the desktop")
    laptop("mute", "room")
    laptop("sync")
    desktop("sync")
    assert "none" in desktop("notify", "room")
    assert names(old) == ["room"] and old.bodies() == ["from the desktop"]
    again = lab.home("again", release.program("1.1"))
    assert again("identity", "import", stdin=export(laptop), env=PASSPHRASE) == old("whoami")

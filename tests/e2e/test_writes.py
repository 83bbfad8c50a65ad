"""A write that fails, or that races with another, loses nothing."""
import json
import resource
import signal
import subprocess

import pytest

from harness import wait_for
from links import SlowLink


def at_once(lab, home, commands):
    running = [lab.spawn(home.argv(*words), stdout=subprocess.PIPE) for words in commands]
    outputs = [process.communicate()[0].decode().strip() for process in running]
    assert [process.returncode for process in running] == [0] * len(commands)
    return outputs


def notes_file(home):
    return next(home.path.glob("rooms/*.notes"))


def test_files_attached_at_once_can_all_be_deleted(lab):
    alice, = lab.room(guests=())
    (lab.folder / "file").write_bytes(bytes(300_000))
    events = at_once(lab, alice, [("attach", "room", lab.folder / "file")] * 12)
    assert len(json.loads(notes_file(alice).read_text())["files"]) == 12
    at_once(lab, alice, [("delete", "room", event) for event in events])
    assert not list(alice.path.glob("rooms/*file-*"))


def test_settings_and_the_ignored_are_changed_at_once(lab):
    alice = lab.user("alice")
    people = [lab.user(f"user{number}")("whoami") for number in range(8)]
    changes = {"bell": "no", "presence": "no", "keep_input": "no", "downloads": "/in",
               "room_list": "no", "member_list": "no"}
    at_once(lab, alice, [("ignore", person) for person in people] +
            [("set", name, value) for name, value in changes.items()])
    assert sorted(alice("ignore").split()) == sorted(people)
    lines = (alice.path / "settings.ini").read_text().splitlines()
    assert {f"{name} = {value}" for name, value in changes.items()} <= set(lines)


@pytest.mark.parametrize("damage, kept", [
    (lambda text: text[:-2], {"addresses", "invitation"}),
    (lambda text: text[:text.index('"invitation"') + 20], {"addresses"}),
    (lambda text: text.replace('"hosts":', "\0" * 8), {"addresses", "invitation"}),
    (lambda text: "\ufeff" + text + "\r\n", {"addresses", "invitation"}),
    (lambda text: "", set())])
def test_damaged_notes_are_kept_salvaged_and_reported_once(lab, damage, kept):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    bob("sync", "room", "--token", "secret")
    bob("notify", "room", "all")
    whole = notes_file(bob).read_text()
    notes_file(bob).write_text(damage(whole))
    said = bob.call("send", "room", "hello").stderr
    copy, = bob.path.glob("rooms/*.notes-*.damaged")
    assert "damaged" in said and copy.name in said and "secret" not in said
    assert copy.read_bytes() == damage(whole).encode()
    before, after = json.loads(whole), json.loads(notes_file(bob).read_text())
    assert {name for name in ("addresses", "invitation") if after.get(name) == before[name]} == kept
    assert "damaged" not in bob.call("log", "room").stderr


def test_notes_that_cannot_be_read_are_not_written_over(lab):
    alice, bob = lab.room()
    with notes_file(bob).open("a") as file:
        file.write(" " * 2**24)
    assert "cannot read" in bob.fails("notify", "room", "all")
    assert "invitation" in notes_file(bob).read_text()


def test_an_attach_that_fails_sends_nothing(lab):
    alice, = lab.room(guests=())
    (lab.folder / "file").write_text("words")
    blocker = alice.log_file().with_suffix(".notes.new")
    blocker.mkdir()
    assert "cannot write" in alice.fails("attach", "room", lab.folder / "file")
    assert alice.bodies() == [] and not list(alice.path.glob("rooms/*file-*"))
    blocker.rmdir()
    alice("attach", "room", lab.folder / "file")
    assert alice.bodies() == ["file"]


def test_a_transfer_that_fills_the_disk_gives_the_space_back(lab):
    def fill_up():
        resource.setrlimit(resource.RLIMIT_FSIZE, (500_000, 500_000))
    roomy, small = lab.relay(), lab.relay(name="small", preexec_fn=fill_up)
    alice, bob = lab.room(roomy.url, small.url)
    (lab.folder / "file").write_bytes(bytes(900_000))
    sent = alice.call("attach", "room", lab.folder / "file", code=1)
    assert "cannot write to its disk" in sent.stderr
    assert "cannot write" in bob.fails("save", "room", sent.stdout.strip(), preexec_fn=fill_up)
    for home in small.home, bob:
        assert not list(home.path.glob("rooms/file-*"))


def test_a_killed_save_leaves_nothing_where_it_saves(lab):
    relay = lab.relay()
    alice, bob = lab.room(SlowLink(relay.port, 16_000_000).url)
    (lab.folder / "file").write_bytes(bytes(2_000_000))
    event, place = alice("attach", "room", lab.folder / "file"), lab.folder / "out"
    place.mkdir()
    saving = lab.spawn(bob.argv("save", "room", event, place))
    wait_for(lambda: list(bob.path.glob("rooms/*.part")))
    saving.send_signal(signal.SIGKILL)
    saving.wait()
    assert not list(place.iterdir())
    (place / ".megchat-0123abcd.part").write_text("left by release 1.1")
    bob("save", "room", event, place)
    assert [path.name for path in place.iterdir()] == ["file"]

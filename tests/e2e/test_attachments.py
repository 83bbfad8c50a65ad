"""Files, through relays and members' servers."""
import json
import os
import random
import shutil
import signal
import subprocess

import pytest

import release
from harness import Server, wait_for
from links import SlowLink

CHUNK = 65536


def sample(lab, size, name="sample.bin"):
    path = lab.folder / name
    path.write_bytes(random.Random(size).randbytes(size))
    return path


def stored(home, ending="*"):
    return list(home.path.glob(f"rooms/file-*.{ending}"))


def saved(home, event, *place):
    with open(home("save", "room", event, *place), "rb") as file:
        return file.read()


@pytest.mark.parametrize("size", [0, 1, CHUNK - 1, CHUNK, CHUNK + 1, 9_000_000])
def test_a_file_arrives_whole_after_its_sender_has_gone(lab, size):
    alice, bob = lab.room(lab.relay().url)
    path = sample(lab, size)
    event = alice("attach", "room", path, "the", "plans")
    assert bob("save", "room", event) == str(lab.folder / "Downloads" / "sample.bin")
    assert (lab.folder / "Downloads" / "sample.bin").read_bytes() == path.read_bytes()
    message, = bob.json_lines("log", "room")
    assert message["body"] == "sample.bin: the plans"
    assert message["file"] == {"name": "sample.bin", "size": size}


def test_nothing_is_fetched_unasked_and_the_relay_reads_nothing(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    path = lab.folder / "salaries.txt"
    path.write_text("a secret line\n" * 9000)
    alice("attach", "room", path)
    bob("sync")
    assert stored(relay.home, "data") and not stored(bob)
    for home in relay.home, alice, bob:
        assert b"salaries" not in home.all_bytes() and b"a secret line" not in home.all_bytes()


def test_standard_input_and_output_carry_a_file(lab):
    alice, bob = lab.room(lab.relay().url)
    event = alice("attach", "room", "-", stdin="piped\n" * 20000)
    assert bob.call("save", "room", event, "-").stdout == "piped\n" * 20000


def test_save_overwrites_nothing(lab):
    alice, = lab.room(guests=())
    path = sample(lab, 10, "a.tar.gz")
    event = alice("attach", "room", path)
    assert "overwrites nothing" in alice.fails("save", "room", event, path)
    (lab.folder / "a (2).tar.gz").symlink_to(lab.folder / "elsewhere")
    assert alice("save", "room", event, lab.folder) == str(lab.folder / "a (3).tar.gz")
    assert not (lab.folder / "elsewhere").exists() and not list(lab.folder.glob(".megchat*"))
    assert "has no file" in alice.fails("save", "room", alice("send", "room", "words"))


@pytest.mark.parametrize("name, safe", [
    (".bashrc", "_bashrc"), ("-rf", "_rf"), ("a\x1b[2J\n.txt", "a_[2J_.txt"),
    ("gpj.\u202eexe", "gpj._exe"), ("..\\up", "_._up"), ("é" * 120 + ".pdf", "é" * 98 + ".pdf")])
def test_a_name_is_only_a_name(lab, name, safe):
    alice, = lab.room(guests=())
    alice.settings("downloads = ~/in box\n")
    event = alice("attach", "room", sample(lab, 5, name))
    assert alice("save", "room", event) == str(lab.folder / "in box" / safe)


def test_what_cannot_be_attached_is_refused_with_its_cause(lab):
    alice, = lab.room(guests=())
    with (lab.folder / "huge").open("wb") as huge:
        huge.truncate(2**32 + 1)
    os.mkfifo(lab.folder / "fifo")
    for name, cause in (("huge", "4096 MiB"), ("fifo", "no ordinary file"), ("alice", "folder"),
                        ("absent", "No such file")):
        assert cause in alice.fails("attach", "room", lab.folder / name)
    assert alice.bodies() == [] and not list(alice.path.glob("rooms/*file-*"))


def test_a_file_attached_offline_goes_with_the_next_sync(lab):
    alice, bob = lab.room(lab.relay().url)
    path = sample(lab, 200_000)
    event = alice.offline("attach", "room", path)
    alice("sync")
    assert saved(bob, event) == path.read_bytes()


def test_a_relay_that_lacks_a_file_gets_it_from_a_member_who_is_online(lab):
    relay = lab.relay()
    alice, bob, carol = lab.room(relay.url, guests=("bob", "carol"))
    path = sample(lab, 300_000)
    event = alice("attach", "room", path)
    saved(bob, event)
    stored(relay.home)[0].unlink()
    assert "nobody who has the file is online" in carol.fails("save", "room", event)
    Server(bob, "serve")
    wait_for(lambda: carol.call("save", "room", event, lab.folder / "out", code=None)
             .returncode == 0)
    assert (lab.folder / "out").read_bytes() == path.read_bytes()


def test_a_members_server_keeps_and_serves_files(lab):
    alice, bob, carol = lab.room(guests=("bob", "carol"))
    alice("addresses", "room", "--add", Server(alice, "serve").url)
    for home in bob, carol:
        home.pull(alice)
    path = sample(lab, 100_000)
    assert saved(carol, bob("attach", "room", path)) == path.read_bytes()


def test_a_download_resumes_where_it_broke(lab):
    relay = lab.relay()
    alice, = lab.room(relay.url, guests=())
    path = sample(lab, 40 * CHUNK)
    event = alice("attach", "room", path)
    link = SlowLink(relay.port, 16_000_000)
    bob = lab.user("slow")
    bob("join", lab.link.split(",")[0] + "," + link.url)
    relay.stop()
    alice.offline("addresses", "room", "--add", link.url)
    alice.offline("addresses", "room", "--remove", relay.url)
    bob.pull(alice)
    relay.start()
    first = lab.spawn(bob.argv("save", "room", event), stdout=subprocess.DEVNULL)
    wait_for(lambda: any(part.stat().st_size > 20 * CHUNK for part in stored(bob, "part")))
    first.send_signal(signal.SIGKILL)
    first.wait()
    before = len(link.carried[1])
    assert saved(bob, event) == path.read_bytes()
    assert len(link.carried[1]) - before < 24 * CHUNK


def rot(path):
    """Changes it as a failing disk does, with no sign in its time."""
    before = path.stat()
    with path.open("r+b") as file:
        file.seek(3 * CHUNK)
        file.write(b"rot")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def test_a_false_copy_is_refused_and_another_is_taken(lab):
    bad, good = lab.relay(name="bad"), lab.relay(name="good")
    alice, bob, carol = lab.room(bad.url, good.url, guests=("bob", "carol"))
    path = sample(lab, 5 * CHUNK)
    event = alice("attach", "room", path)
    rot(stored(bad.home)[0])
    good.stop()
    assert "does not match the file's hash" in carol.fails("save", "room", event, lab.folder / "x")
    assert not (lab.folder / "x").exists()
    good.start()
    alice("sync")
    rot(stored(bad.home)[0])
    assert saved(bob, event) == path.read_bytes()


def test_a_copy_that_rots_at_home_is_fetched_again(lab):
    alice, = lab.room(lab.relay().url, guests=())
    path = sample(lab, 1000)
    event = alice("attach", "room", path)
    with stored(alice)[0].open("r+b") as file:
        file.write(b"rot")
    assert "was damaged" in alice.fails("save", "room", event)
    assert saved(alice, event) == path.read_bytes()


@pytest.mark.parametrize("by_moderator", [False, True])
def test_a_deletion_removes_the_file_everywhere(lab, by_moderator):
    relay = lab.relay()
    alice, bob, carol = lab.room(relay.url, guests=("bob", "carol"))
    event = bob("attach", "room", sample(lab, 100_000))
    saved(carol, event)
    (alice if by_moderator else bob)("delete", "room", event)
    for home in bob, carol:
        home("sync")
    assert not stored(relay.home) and not stored(carol)
    assert bool(stored(bob)) == by_moderator
    assert "deleted" in carol.fails("save", "room", event)


def test_a_full_relay_says_so_and_chat_goes_on(lab):
    relay = lab.relay("--room-quota", "1")
    alice, bob = lab.room(relay.url)
    first = alice("attach", "room", sample(lab, 700_000))
    refused = alice.call("attach", "room", path := sample(lab, 200_000), code=1)
    assert "quota" in refused.stderr and "not uploaded" in refused.stderr
    bob("send", "room", "still here")
    alice("delete", "room", first)
    assert "not uploaded" not in alice.call("sync").stderr
    assert alice.bodies()[-1] == "still here"
    assert saved(bob, refused.stdout.strip()) == path.read_bytes()


def test_a_removed_member_gets_no_file(lab):
    alice, bob = lab.room(lab.relay().url)
    event = alice("attach", "room", sample(lab, 1000))
    bob("sync")
    alice("ban", "room", "bob")
    assert "removed" in bob.fails("save", "room", event)
    assert not stored(bob)


def test_released_programs_show_the_name_and_pass_the_message_on(lab):
    relay = Server(lab.home("relay", release.program()), "relay")
    alice, = lab.room(relay.url, guests=())
    old = lab.user("old", release.program())
    old("join", lab.link)
    done = alice.call("attach", "room", sample(lab, 10), "look", code=1)
    assert "needs an upgrade" in done.stderr
    old("sync", "room")
    assert old.bodies() == ["sample.bin: look"] and old.digest() == alice.digest()


def test_an_export_says_that_it_leaves_the_files_out(lab):
    alice, = lab.room(guests=())
    alice("attach", "room", sample(lab, 10))
    done = alice.call("export", "room")
    assert "not the files" in done.stderr
    assert json.loads(done.stdout.splitlines()[-1])["content"]["file"]["size"] == 10


def assert_is_served(home, event, path):
    assert saved(home, event) == path.read_bytes()


@pytest.mark.parametrize("loss", ["backup", "removed", "overwritten", "cut short"])
@pytest.mark.parametrize("supplier", ["author", "reader"])
def test_a_relay_that_has_lost_a_file_gets_it_from_whoever_has_it(lab, loss, supplier):
    relay = lab.relay()
    alice, bob, carol = lab.room(relay.url, guests=("bob", "carol"))
    shutil.copytree(relay.home.path, lab.folder / "backup")
    event = alice("attach", "room", path := sample(lab, 5 * CHUNK))
    saved(bob, event)
    relay.stop()
    if loss == "backup":
        shutil.rmtree(relay.home.path)
        shutil.copytree(lab.folder / "backup", relay.home.path)
    elif loss == "removed":
        stored(relay.home)[0].unlink()
    elif loss == "cut short":
        os.truncate(stored(relay.home)[0], 100)
    else:
        with stored(relay.home)[0].open("r+b") as file:
            file.write(b"other bytes")
    relay.start()
    assert (alice if supplier == "author" else bob).call("sync").stderr == ""
    assert_is_served(carol, event, path)


def test_a_new_address_gets_the_earlier_files(lab):
    first, second = lab.relay(), lab.relay(name="second")
    alice, bob = lab.room(first.url)
    event = alice("attach", "room", path := sample(lab, 1000))
    alice("addresses", "room", "--add", second.url)
    alice("sync")
    bob("sync")
    first.stop()
    assert_is_served(bob, event, path)


def test_a_relay_whose_copy_has_rotted_mends_it_while_the_author_is_online(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    event = alice("attach", "room", path := sample(lab, 5 * CHUNK))
    rot(stored(relay.home)[0])
    lab.ui(alice).sees("  connected ")
    assert_is_served(bob, event, path)


def test_a_hide_that_is_undone_gives_the_file_back(lab):
    relay = lab.relay()
    alice, bob, carol, mod = lab.room(relay.url, guests=("bob", "carol", "mod"))
    alice("promote", "room", "mod")
    event = bob("attach", "room", path := sample(lab, 1000))
    mod("delete", "room", event)
    bob("sync")
    assert not stored(relay.home)
    alice("demote", "room", "mod", "--since", mod.json("status", "room")["extremities"][0])
    bob("sync")
    assert_is_served(carol, event, path)


def test_the_command_that_delivers_a_files_message_delivers_the_file(lab):
    alice, bob = lab.room(lab.relay().url)
    event = alice.offline("attach", "room", path := sample(lab, 5 * CHUNK))
    alice("send", "room", "see above")
    assert_is_served(bob, event, path)

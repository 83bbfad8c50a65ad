"""A home under a passphrase."""
import hashlib
import itertools
import pathlib
import shutil
import subprocess
import unicodedata

import pytest

import release
from harness import Server, Terminal, slow, wait_for

PASSPHRASE = "crème brûlée 42"
SECRETS = ("wombat", "axolotl", "pangolin", "narwhal", "quokka", "sesame", "hunter2")


def saved(lab, data, name="passphrase"):
    path = lab.folder / name
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    return path


def lock(home, passphrase=PASSPHRASE):
    """Locks the home, and gives the environment that opens it at once."""
    path = saved(home.lab, passphrase + "\n")
    home("passphrase", "set", "--passphrase-file", path)
    return {"MEGCHAT_TICKET": home("--passphrase-file", path, "passphrase", "ticket")}


def fingerprint(home):
    return {path: hashlib.sha256(path.read_bytes()).digest()
            for path in home.path.rglob("*") if path.is_file()}


@pytest.fixture
def furnished(lab):
    """A member who has a name, a link, a token, settings and an ignored user to lose."""
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    alice("rename", "room", "pangolin")
    alice("channel", "pangolin", "narwhal")
    alice("send", "pangolin#narwhal", "-", stdin="axolotl\n" * 1500)
    bob("nick", "wombat")
    bob("mute", "pangolin#narwhal")
    bob("msg", "alice", "hello")
    bob("sync", "pangolin", relay.url, "--token", "sesame")
    bob("set", "highlight", "quokka")
    bob("set", "proxy", "http://me:hunter2@127.0.0.1:9")
    bob("ignore", "@" + "A" * 43)
    return bob


def test_a_copy_of_a_locked_home_yields_nothing_and_unlocking_loses_nothing(lab, furnished):
    bob = furnished
    view = [["log", "pangolin", "--json"], ["rooms"], ["channels", "pangolin", "--json"], ["set"],
            ["whoami"], ["ignore"]]
    before = [bob.offline(*words) for words in view]
    small = [path.read_bytes().strip() for path in bob.path.rglob("*")
             if path.name in ("identity", "ignored") or path.suffix == ".notes"]
    index = max(bob.path.glob("rooms/*.index"), key=lambda path: path.stat().st_size)
    ticket = lock(bob)
    assert not index.exists()
    assert [bob.offline(*words, env=ticket) for words in view] == before
    assert index.exists() and [bob.offline(*words, env=ticket) for words in view] == before
    bob.offline("set", "highlight", "quokka", env=ticket)
    copy = bob.all_bytes()
    assert not [secret for secret in [*map(str.encode, SECRETS), *small] if secret in copy]
    assert "is locked" in bob.fails("rooms", start_new_session=True)
    assert "is locked" in bob.fails("relay", "--listen", "127.0.0.1:0")

    bob("passphrase", "remove", "--passphrase-file", lab.folder / "passphrase")
    assert [bob.offline(*words) for words in view] == before
    assert b"megchat sealed" not in bob.all_bytes()
    assert (bob.path / "format").read_text() == "megchat home 1\n"


def test_a_wrong_passphrase_changes_nothing_and_the_right_one_works_however_it_is_saved(lab):
    alice, = lab.room(guests=())
    me = alice("whoami")
    lock(alice)
    before = fingerprint(alice)
    wrong = saved(lab, "creme brulee 42", "wrong")
    for words in (["send", "room", "x"], ["passphrase", "remove"]):
        assert "passphrase is wrong" in alice.fails("--passphrase-file", wrong, *words)
    assert fingerprint(alice) == before
    for data in (unicodedata.normalize("NFD", PASSPHRASE), "\ufeff" + PASSPHRASE + "\r\n",
                 ("\r\n" + PASSPHRASE + "\r\n").encode("utf-16")):
        assert alice("whoami", "--passphrase-file", saved(lab, data)) == me
    assert "empty" in alice.fails("--passphrase-file", saved(lab, "\n"), "whoami")


def test_an_export_opens_by_its_passphrase_in_another_unicode_form(lab):
    alice = lab.user("alice")
    text = alice("identity", "export", env={"MEGCHAT_PASSPHRASE": PASSPHRASE})
    other = {"MEGCHAT_PASSPHRASE": unicodedata.normalize("NFD", PASSPHRASE)}
    assert lab.home("other")("identity", "import", stdin=text, env=other) == alice("whoami")


def test_a_command_gives_the_passphrase_and_a_change_ends_the_tickets(lab):
    alice, = lab.room(guests=())
    alice("set", "passphrase_command", f"cat {lab.folder}/passphrase; echo a second line")
    ticket = lock(alice)
    alice("send", "room", "-", stdin="from stdin\n")
    answer = alice("--offline", "rpc", stdin='{"jsonrpc":"2.0","id":1,"method":"whoami"}\n')
    assert alice("whoami", env=ticket) in answer
    alice("passphrase", "set", "--passphrase-file", saved(lab, "another", "new"))
    assert "earlier passphrase" in alice.fails("rooms", env=ticket)
    assert "passphrase_command: the passphrase is wrong" in alice.fails("rooms")
    saved(lab, "another\n")
    assert alice.bodies() == ["from stdin"]
    alice("set", "passphrase_command", "false")
    assert "passphrase_command gave no passphrase" in alice.fails("rooms")


@pytest.mark.parametrize("accident", ["DIE_AT_RENAME", "FULL_AT_RENAME"])
@pytest.mark.parametrize("verb", ["set", "remove", "change"])
def test_an_accident_at_any_step_leaves_a_home_that_opens(lab, accident, verb):
    alice, = lab.room(guests=())
    alice("send", "room", "kept")
    alice("set", "highlight", "quokka")
    alice("mute", "room")
    me, old = alice("whoami"), lock(alice) if verb != "set" else {}
    new, shim = saved(lab, "new", "new"), lab.shim()
    words = ["remove"] if verb == "remove" else ["set", "--passphrase-file", new]
    for step in itertools.count(1):
        home = lab.home(f"step{step}")
        shutil.copytree(alice.path, home.path)
        done = home.call("passphrase", *words, code=None, env={**shim, **old, accident: str(step)})
        env = old
        if home.call("whoami", code=None, env=old, start_new_session=True).returncode:
            env = {"MEGCHAT_TICKET": home("--passphrase-file", new, "passphrase", "ticket")}
        assert home("whoami", env=env) == me and "kept" in home("log", "room", env=env)
        assert "quokka" in home("set", "highlight", env=env)
        assert "none" in home("notify", "room", env=env)
        is_locked = "home 2" in (home.path / "format").read_text()
        held = home.all_bytes()
        assert is_locked == (b"quokka" not in held) == (b"alice" not in held)
        if done.returncode == 0:
            break
    assert step > (1 if verb == "change" else 5) and is_locked == (verb != "remove")


def test_a_home_is_not_locked_under_a_running_program_and_strange_files_are_named(lab):
    alice, = lab.room(guests=())
    server = Server(alice, "serve")
    path = saved(lab, PASSPHRASE)
    assert "stop it first" in alice.fails("passphrase", "set", "--passphrase-file", path)
    server.stop()
    shutil.copy(alice.path / "identity", alice.path / "identity.bak")
    (lab.folder / "linked").hardlink_to(alice.path / "nick")
    assert "identity.bak" in alice.call("passphrase", "set", "--passphrase-file", path).stderr
    assert (lab.folder / "linked").read_text() == "alice\n"
    server = Server(alice, "serve", "--passphrase-file", path)
    limits = pathlib.Path(f"/proc/{server.process.pid}/limits").read_text()
    assert [line.split()[4:6] for line in limits.splitlines() if "core" in line] == [["0", "0"]]
    alice("--passphrase-file", path, "passphrase", "set", env={"MEGCHAT_PASSPHRASE": "other"})


def test_damaged_notes_of_a_locked_home_are_set_aside(lab):
    alice, = lab.room(guests=())
    alice("mute", "room")
    ticket = lock(alice)
    notes = next(alice.path.glob("rooms/*.notes"))
    notes.write_bytes(notes.read_bytes()[:-3])
    assert "damaged" in alice.call("send", "room", "still works", env=ticket).stderr
    (alice.path / "format").write_text("megchat home 2\nshort\n")
    assert "should hold the home's key" in alice.fails("rooms", env=ticket)


def test_the_ui_offers_the_lock_once_and_then_asks_for_it(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    alice("send", "room", "-", stdin="filler\n" * 20000 + "axolotl\n")
    alice("set", "notify_command", f"touch {lab.folder}/rang")
    ui = lab.ui(alice)
    ui.sees("/passphrase locks this device", "axolotl")
    ui.quit()
    ui = lab.ui(alice)
    assert "/passphrase" not in ui.sees("axolotl")
    ui.enter("/lock").sees("no passphrase yet")
    ui.keys("C-u").enter("/passphrase").sees("Choose a passphrase")
    ui.enter("one").enter("two").sees("differ")
    ui.enter(PASSPHRASE).enter(PASSPHRASE).sees("The passphrase is set", "axolotl")
    ui.enter("/lock")
    ui.until(lambda screen: "megchat is locked" in screen and "alice" not in screen)
    bob("send", "room", "alice: narwhal")
    wait_for((lab.folder / "rang").exists)
    ui.keys("Escape", "F2").enter("guess").sees("passphrase is wrong")
    assert not any("narwhal" in screen or "guess" in screen for screen in ui.seen)
    ui.enter(PASSPHRASE).sees("narwhal")
    ui.type("my draft").sees("my draft")
    ui.keys("C-u").enter("/set lock_after 1s").sees("megchat is locked")
    ui.keys("C-c").ends()

    alice("--passphrase-file", saved(lab, PASSPHRASE), "set", "lock_after", "off")
    ui = Terminal(lab, alice.argv())
    ui.sees("Passphrase of this home")
    ui.enter("guess").sees("That is wrong")
    ui.enter(PASSPHRASE).sees("narwhal")
    ui.enter("/passphrase remove").sees("take it off")
    ui.enter(PASSPHRASE).sees("no passphrase any more")
    ui.quit()
    assert alice.bodies()[-1] == "alice: narwhal"


@slow
@pytest.mark.parametrize("version", ["1.0", "1.1"])
def test_earlier_releases_refuse_a_locked_home_untouched(lab, version):
    alice, = lab.room(guests=())
    lock(alice)
    before = fingerprint(alice)
    done = subprocess.run([release.program(version), "--home", alice.path, "rooms"],
                          capture_output=True, env=lab.env)
    assert done.returncode == 1 and b"newer megchat" in done.stderr
    assert fingerprint(alice) == before

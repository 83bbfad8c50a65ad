"""Files, paths and text in the forms that people, shells and desktops give them."""
import os
import shutil

import pytest

from harness import wait_for

NAMES = ("a.txt", "b.txt", "c d.txt", "it's.md", "README", "é 100%.png")


@pytest.fixture
def alice(lab, monkeypatch):
    """Alone in her room, in a folder of files."""
    (lab.folder / "box").mkdir()
    for name in NAMES:
        (lab.folder / "box" / name).write_text(name)
    monkeypatch.chdir(lab.folder / "box")
    return lab.room(guests=())[0]


def test_a_quote_is_drawn_without_signs(lab, alice):
    for text in ("run `make` *now*", "```ERROR\n*no* disk\n```", "char *a, char* b"):
        alice("send", "room", "yes", "--reply", alice("send", "room", text))
    ui = lab.ui(alice)
    screen = ui.sees("alice: run make now", "alice: ERROR *no* disk", "alice: char *a, char* b")
    assert "`" not in screen and screen.count("ERROR") == 2
    ui.enter("/set markup no").sees("alice: run `make` *now*")


def test_only_tab_puts_in_an_emoji(lab, alice):
    cases = {":thumbsup:\t": "👍", "ok :thumbs\t": "ok 👍", ":thumbs\t\t": "👎",
             "(:thumbs_up:\t)": "(👍)", ":heart\t": "❤️", ":rocket\t:rocket\t": "🚀🚀",
             ":thumbsup:": ":thumbsup:", "at 12:30\t": "at 12:30", "1:100\t": "1:100",
             "http://a.b/:heart\t": "http://a.b/:heart", ":D\t": ":D"}
    ui = lab.ui(alice)
    for typed in cases:
        ui.enter(typed)
    wait_for(lambda: len(alice.bodies()) == len(cases), ui.screen)
    assert alice.bodies() == list(cases.values())


@pytest.mark.parametrize("words, bodies", [
    (NAMES, NAMES),
    (["README", "a.txt"], ["README", "a.txt"]),
    (["a.txt", "see", "the", "README"], ["a.txt: see the README"]),
    (["a.txt", "README is attached"], ["a.txt: README is attached"]),
    (["a.txt", "it's", "and/or", "v1.2", "*"], ["a.txt: it's and/or v1.2 *"]),
    (["a.txt", "https://example.org/a.html"], ["a.txt: https://example.org/a.html"]),
    (["a.txt", "b.txt", "--caption", "README"], ["a.txt: README", "b.txt"]),
    (["{}/a.txt", "{}/b.txt", "both", "here"], ["a.txt: both here", "b.txt"]),
    (["file://{}/c%20d.txt\r\nfile://localhost{}/a.txt\r\n"], ["c d.txt", "a.txt"]),
    (["~/box/a.txt ", "'c d.txt'"], ["a.txt", "c d.txt"])])
def test_the_command_sends_every_file(alice, words, bodies):
    printed = alice("attach", "room", *(word.replace("{}", os.getcwd()) for word in words))
    assert alice.bodies() == list(bodies) and len(printed.split()) == len(bodies)


def test_what_is_unclear_is_refused(lab, alice):
    for words in ("a.txt README is attached", "a.txt b.txt the plans", "a.txt typo.txt",
                  "a.txt typo.txt b.txt", "a.txt /no/such", "a.txt *.pdf", "a.txt ../box",
                  f"a.txt and {lab.folder}/box/b.txt", "- README"):
        assert "put --caption between" in alice.fails("attach", "room", *words.split())
    assert "no file on this computer" in alice.fails("attach", "room", "file://far/etc/passwd")
    assert "is a folder" in alice.fails("attach", "room", "a.txt", "..", "--caption", "x")
    assert "cannot read typo" in alice.fails("attach", "room", "a.txt", "typo", "--caption", "x")
    ui = lab.ui(alice, size=(160, 24))
    ui.enter("/attach a.txt README is attached").sees("'README'", "put --caption between")
    ui.enter("/attach *.pdf").sees("no file matches *.pdf")
    assert alice.bodies() == []


def test_a_piped_file_can_be_named(alice):
    event = alice("attach", "room", "-", "--name", "log.txt", "from", "today", stdin="piped")
    assert alice.bodies() == ["log.txt: from today"]
    assert alice("save", "room", event, "-") == "piped"
    assert "piped" in alice.fails("attach", "room", "a.txt", "--name", "x", code=2)


def test_the_ui_takes_paths_as_they_are_dropped_or_typed(lab, alice):
    cases = {
        "'{}/c d.txt' '{}/it'\\''s.md' ": ["c d.txt", "it's.md"],
        '"{}/c d.txt" "{}/a.txt" for you': ["c d.txt: for you", "a.txt"],
        "{}/c\\ d.txt {}/it\\'s.md ": ["c d.txt", "it's.md"],
        "file://{}/%C3%A9%20100%25.png file://localhost{}/a.txt": ["é 100%.png", "a.txt"],
        "~/box/*.txt all three": ["a.txt: all three", "b.txt", "c d.txt"],
        "it's.md c d.txt": ["it's.md", "c d.txt"],
        "c d.txt it's \"new\", isn't it?": ["c d.txt: it's \"new\", isn't it?"],
        "a.txt is *EAD* it": ["a.txt: is *EAD* it"],
        "a.txt --caption README is attached": ["a.txt: README is attached"],
        "'~/bo\tc \t \"it\t": ["c d.txt", "it's.md"],
        "a.txt 'it\t c\\ \t": ["a.txt", "it's.md", "c d.txt"],
        "it's.md c \t": ["it's.md", "c d.txt"],
        "a.txt well done :tada\t": ["a.txt: well done 🎉"]}
    ui = lab.ui(alice, size=(160, 50))
    sent = []
    for typed, bodies in cases.items():
        ui.enter("/attach " + typed.replace("{}", os.getcwd()))
        sent += bodies
        wait_for(lambda: len(alice.bodies()) >= len(sent), ui.screen)
        assert alice.bodies() == sent
    ui.enter("/save '~/bo\tnew name'").sees(f"Saved as {lab.folder}/box/new name")


@pytest.mark.parametrize("text, folder", [
    ('# XDG_DOWNLOAD_DIR="/no"\nXDG_DOWNLOAD_DIR="$HOME/Télé chargé"\n'.encode(), "Télé chargé"),
    ('\ufeffXDG_DOWNLOAD_DIR="$HOME/in"\r\nXDG_MUSIC_DIR="$HOME/no"\r\n'.encode(), "in"),
    ('XDG_DOWNLOAD_DIR="$HOME/in"\r\n'.encode("utf-16"), "in"),
    (b'export XDG_DOWNLOAD_DIR = ${HOME}/in # mine', "in"),
    (b'XDG_DOWNLOAD_DIR="$HOME/a \\$\\"b"', 'a $"b'),
    (b'XDG_DOWNLOAD_DIR="$HOME/"', ""),
    (b'XDG_DOWNLOAD_DIR="$HOME/$(echo no)"', "Downloads"),
    (b'XDG_DOWNLOAD_DIR="relative"', "Downloads")])
def test_downloads_go_where_the_desktop_has_them(lab, alice, text, folder):
    event = alice("attach", "room", "a.txt")
    (lab.folder / ".config").mkdir()
    (lab.folder / ".config/user-dirs.dirs").write_bytes(text)
    assert alice("save", "room", event) == str(lab.folder / folder / "a.txt")
    (lab.folder / ".config").rename(lab.folder / "other")
    assert alice("save", "room", event, env={"XDG_CONFIG_HOME": str(lab.folder / "other")}) == \
        str(lab.folder / folder / "a (2).txt")


def test_a_number_goes_before_the_whole_extension(lab, alice):
    for name, second in (("backup.tar.gz", "backup (2).tar.gz"), (".bashrc", "_bashrc (2)"),
                         ("v1.2.notes.txt", "v1.2.notes (2).txt"), ("v1.2", "v1.2 (2)")):
        event = alice("attach", "room", "-", "--name", name)
        alice("save", "room", event)
        assert alice("save", "room", event) == str(lab.folder / "Downloads" / second)


def test_a_tilde_works_in_ca_file(lab, alice):
    url = lab.relay().url.replace("ws:", "wss:")
    alice("set", "ca_file", "~/ca.pem")
    assert f"cannot read ca_file {lab.folder}/ca.pem" in alice.fails("sync", "room", url)
    assert "~/ca.pem" in alice("set")


@pytest.mark.skipif(not shutil.which("tor"), reason="tor is absent")
def test_a_tilde_works_in_torrc(lab, alice):
    (lab.folder / "torrc").write_text("DisableNetwork 1\nNoSuchOption 1\n")
    alice("set", "torrc", "~/torrc")
    assert "NoSuchOption" in alice.fails("sync", "room", "ws://" + "a" * 56 + ".onion")


def test_a_tilde_works_in_notify_command(lab):
    alice, bob = lab.room(lab.relay().url)
    (lab.folder / "ring").write_text('#!/bin/sh\necho "$2" >"$1"\n')
    (lab.folder / "ring").chmod(0o700)
    alice("set", "notify_command", "~/ring ~/rung")
    lab.ui(alice).enter("/create other").matches("(?m)^ other")
    bob("send", "room", "alice: hello")
    wait_for(lambda: (lab.folder / "rung").exists())
    assert "~/ring ~/rung" in alice("set")


def test_a_private_room_does_not_date_from_1970(lab):
    alice, _ = lab.room()
    alice("msg", "bob", "hello")
    room = next(each["room_id"] for each in alice.json_lines("rooms") if each["name"] != "room")
    assert "Width over all" in (why := alice("status", room, "--why")) and "1970-" not in why
    assert all(stretch["ts"] > 0 for stretch in alice.json("status", room, "--why")["history"])
    assert "1970-" not in alice("graph", room)
    assert "1970-" not in alice("status", "--file", "-", stdin=alice("export", room))
    ui = lab.ui(alice, size=(140, 40))
    timeline = ui.enter("/msg bob again").sees("hello", "again")
    assert "January 1970" not in timeline
    assert "1970-" not in ui.keys("F3").sees("Width over all")
    ui.keys("Escape").loses("Width over all")
    assert "1970-" not in ui.keys("F2").sees("--:--:--")


def test_files_dropped_on_an_empty_line_are_asked_about(lab, alice):
    box = lab.folder / "box"
    ui = lab.ui(alice, size=(160, 50))
    ui.paste(f"'{box}/c d.txt' '{box}/a.txt' ").keys("Enter").sees("Send these 2 files?")
    ui.enter("y")
    wait_for(lambda: len(alice.bodies()) == 2, ui.screen)
    ui.paste(f"{box}/b.txt").keys("Enter").sees("Send the file", "(y/n)")
    ui.keys("n", "Up", "Enter").sees(f"│ {box}/b.txt")
    ui.paste(f"{box}/b.txt is the one").keys("Enter").sees("is the one")
    wait_for(lambda: len(alice.bodies()) == 4, ui.screen)
    assert alice.bodies() == ["c d.txt", "a.txt", f"{box}/b.txt", f"{box}/b.txt is the one"]


def test_export_and_import_take_a_place_as_it_is_typed(lab, alice):
    alice("send", "room", "hello")
    ui = lab.ui(alice, size=(160, 50))
    ui.enter('/export "~/all of it.txt"').sees("Written to")
    assert "<alice> hello" in (lab.folder / "all of it.txt").read_text()
    ui.enter("/export ~/events").enter("/import ~/events").sees("0 imported")

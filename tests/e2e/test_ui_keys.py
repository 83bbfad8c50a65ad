"""Every terminal's keys, and the settings that rebind them and change the looks."""
import re
import subprocess

import pytest

from harness import Terminal, wait_for

TERMINALS = ["xterm-256color", "tmux-256color", "screen", "linux", "rxvt-unicode-256color", "vt220",
             "putty", "konsole", "vte", "st", "kitty", "alacritty"]


@pytest.fixture
def alice(lab):
    return lab.room(guests=())[0]


def sequence(terminal, name):
    return subprocess.run(["tput", "-T", terminal, name], capture_output=True).stdout


@pytest.mark.parametrize("promised", ["xterm-256color", "tmux-256color", "vt100"])
def test_the_editing_keys_of_every_terminal_work_whatever_term_says(lab, alice, promised):
    ui = lab.ui(alice, env={"TERM": promised})
    expected = []
    for terminal in TERMINALS:
        key = {name: sequence(terminal, name) for name in
               ("khome", "kend", "kcub1", "kcuf1", "kdch1", "kbs", "kich1", "kf9", "kf20", "kcbt")}
        home, end = key["khome"] or b"\x01", key["kend"] or b"\x05"
        ui.type(b"bXd" + home + b"a" + key["kcuf1"] + key["kdch1"] + end + key["kcub1"] + b"cY"
                + key["kbs"] + key["kich1"] + key["kf9"] + key["kf20"] + end
                + f" {terminal}\r".encode())
        expected.append(f"abcd {terminal}")
    ui.sees(expected[-1])
    assert alice.bodies() == expected


@pytest.mark.parametrize("promised", ["xterm", "tmux-256color"])
def test_the_keypad_types_in_either_mode(lab, alice, promised):
    ui = lab.ui(alice, env={"TERM": promised})
    ui.keys("KP1", "KP+", "KP2", "KPEnter").sees("│ 1+2")
    ui.type("\x1bOs\x1bOj\x1bOt\x1bOn\x1bOu\x1bOM").sees("│ 3*4.5")
    assert alice.bodies() == ["1+2", "3*4.5"]


def test_no_sequence_leaves_stray_letters(lab, alice):
    ui = lab.ui(alice)
    ui.type("a\x1b[I\x1b[O\x1b[?62;22c\x1b[12;40R\x1b]11;rgb:00/00/00\x1b\\\x1bP>|term\x1b\\"
            "\x1b[<0;3;4M\x1b[<0;3;4m\x1b[M ))\x1b[29;5~\x1bOz\x1b[57441u\x1b[[Zb")
    ui.type("\x1b[").sees("alice> ab")
    ui.type("1;5D").type("c\x1b[100u\x1b[27;1;101~").sees("alice> cdeab")
    ui.type("\x1b[13;2uf\x1b[13u").sees("│ fab")
    assert alice.bodies() == ["cde\nfab"]


@pytest.mark.parametrize("name", ["xterm-of-the-future", ""])
def test_an_unknown_terminal_type_falls_back(lab, alice, name):
    lab.ui(alice, env={"TERM": name}).enter("hello").sees("│ hello")


def test_a_terminal_without_a_cursor_is_explained(lab, alice):
    terminal = Terminal(lab, alice.argv(), env={"TERM": "dumb"})
    terminal.until(lambda _: "cannot move its cursor" in terminal.errors.read_text())


def test_set_changes_at_once_and_keeps_the_files_comments(lab, alice):
    dotfile = lab.folder / "dotfile"
    dotfile.write_bytes(b"# mine\r\n[ui]\r\nASCII = no\t# for now\r\nbell = no ; quiet")
    (alice.path / "settings.ini").symlink_to(dotfile)
    ui = lab.ui(alice)
    assert "│" not in ui.enter("/set ascii on").sees("ascii = yes")
    ui.enter("/set max_parents 99").sees("from 2 to 20")
    ui.enter("/set notify_command say a # b").sees("notify_command = say a # b")
    ui.enter("/set discover yes").sees("at the next start")
    ui.enter("/unset discover").enter("/unset bell").sees("bell = yes")
    assert dotfile.read_bytes() == (b"# mine\r\n[ui]\r\nASCII = on\t# for now\r\n; quiet\r\n"
                                    b'notify_command = "say a # b"\r\n')
    assert alice("set", "notify_command") == "notify_command = say a # b"
    ui.type("/set width_t\t").enter("3").sees("width_threshold = 3")
    ui.keys("F3").sees("above 3")
    ui.keys("q").enter("/set").sees("ascii = yes", "downloads =")


@pytest.mark.parametrize("line, value", [
    ("notify_command = say hi\t# a comment", "say hi"),
    ("notify_command = find . -exec true ;", "find . -exec true ;"),
    ("notify_command = 'say #1' # a comment", "say #1"),
    ("notify_command: a#b", "a#b"),
    ("\xa0notify_command\xa0=\xa0 say\xa0hi\xa0", "say\xa0hi"),
    ("notify_command = # nothing", "")])
def test_comments_in_the_settings(alice, line, value):
    alice.settings(line)
    assert alice("set", "notify_command") == f"notify_command = {value}".strip()


def test_damaged_settings_are_not_rewritten(alice):
    damaged = b"bell = no\n# \0\0\0\n"
    (alice.path / "settings.ini").write_bytes(damaged)
    assert "has a zero byte" in alice.fails("set", "bell", "yes")
    assert (alice.path / "settings.ini").read_bytes() == damaged


def test_a_password_stays_off_the_screen(alice):
    assert alice("set", "proxy", "http://ann:pw@host:1") == "proxy = http://...@host:1"


def test_keys_are_rebound_and_the_help_follows(lab, alice):
    alice.settings("key.graph = Ctrl-N F9")
    alice("create", "zoo")
    ui = lab.ui(alice)
    ui.sees("Ctrl-N graph")
    ui.keys("C-n").sees("? keys")
    ui.keys("F9").enter("/help keys").matches("none +The next room")
    ui.keys("q").enter("/set key.next_room Alt-j").keys("M-j").matches("^ zoo")
    ui.enter("/set key.send x").sees("could not be typed")
    ui.enter("/set key.sned F9").sees("no action named 'sned'")
    ui.enter("/set key.send Hyper-Q").sees("is no key")
    ui.enter("still sends").sees("│ still sends")
    assert (alice.path / "settings.ini").read_text().count("key.") == 2


def test_a_key_that_is_taken_away_is_named_and_one_to_send_with_stays(alice):
    assert "key.send is now Ctrl-J" in alice.call("set", "key.help", "Enter").stderr
    assert "no key to send with" in alice.fails("set", "key.graph", "Ctrl-J")
    assert "no key to send with" in alice.fails("set", "key.send", "none")
    assert "key.send is now Enter Ctrl-J" in alice.call("unset", "key.help").stderr


def test_a_bad_key_or_colour_in_the_file_names_its_line(lab, alice):
    alice.settings("bell = no\ncolor.bar = mauve")
    terminal = Terminal(lab, alice.argv())
    terminal.until(lambda _: "line 2: 'mauve' is no colour" in terminal.errors.read_text())


def test_colours_are_set_and_panels_hidden(lab, alice):
    ui = lab.ui(alice, size=(130, 20))
    ui.enter("/set colour.bar 226 on 53").until(lambda _: "48;5;53m" in ui.screen("-e"))
    ui.sees("1 room", "~alice")
    ui.keys("F7").loses("1 room")
    assert "~alice" not in ui.enter("/set member_list no").sees("member_list = no")
    ui.keys("F8").sees("~alice")


def test_notices_can_be_read_again_and_leaving_asks(lab):
    _, bob = lab.room()
    ui = lab.ui(bob)
    ui.enter("/topci").sees("did you mean")
    ui.enter("/leave").sees("Leave room?")
    ui.keys("n").loses("did you mean")
    ui.keys("F6").matches(r"\d\d:\d\d there is no command 'topci'")
    assert bob.json("rooms")["membership"] == "member"
    ui.keys("q").enter("/leave").keys("y").sees("Welcome")


def test_help_is_grouped_by_task_and_fits_80_columns(lab, alice):
    text = alice("--help")
    assert re.search(r"(?s)Start\n.*  create .*Talk\n.*  send .*Moderate\n.*  ban ", text)
    assert "Other" not in text and max(map(len, text.splitlines())) <= 80
    ui = lab.ui(alice, size=(100, 200))
    ui.keys("F1").sees("Talk", "Keys while typing")
    # Rows of the chat stand below the help until the whole frame has arrived.
    wait_for(lambda: max(map(len, ui.screen().splitlines()[1:-2])) <= 80, ui.screen)
    assert "Other" not in ui.screen()


def test_the_room_list_is_as_wide_as_its_names(lab, alice):
    ui = lab.ui(alice, size=(190, 20))
    ui.matches("\n1 room {5}│")
    ui.enter("/create a-longer-one").matches("\n. room {13}│")

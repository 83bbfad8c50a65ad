"""Living in the UI: rooms, keys, scrollback, and the faults that other clients have had."""
import json
import os
import re
import shlex
import signal

import pytest

from harness import Terminal, wait_for

AWKWARD = "❤️🇩🇪👨‍👩‍👧👍🏽日本語"


@pytest.fixture
def chat(lab):
    lab.alice, lab.bob = lab.room()
    return lab


def bob_says(chat, *texts, room="room"):
    chat.bob.pull(chat.alice, room)
    chat.bob("send", room, "-", stdin="\n".join(texts))
    chat.alice.pull(chat.bob, room)


def test_unread_counts_mentions_drafts_and_the_read_marker(chat):
    notes = chat.folder / "notes"
    notifier = chat.folder / "notify"
    notifier.write_text(f'#!/bin/sh\nprintf "%s|" "$@" > {notes}\n')
    notifier.chmod(0o700)
    chat.alice.settings(f"notify_command = {notifier} first")
    bob_says(chat, "old")
    chat.alice("create", "zoo")
    ui = chat.ui(chat.alice)
    ui.type("a draft").keys("C-n").matches("^ zoo(?s:.*)alice>\n")
    bob_says(chat, "plain", "Alice: $(touch pwned); hi")
    ui.matches("1 room +2 @1")
    wait_for(lambda: notes.exists() and notes.read_text())
    assert notes.read_text() == "first|[room] bob: Alice: $(touch pwned); hi|"
    wait_for(lambda: ui.show("window_bell_flag") == "1")
    ui.keys("M-1").sees("alice> a draft")
    ui.keys("M-2").matches("^ zoo")
    bob_says(chat, "while away")
    ui.matches("1 room +1│")
    ui.quit()
    ui = chat.ui(chat.alice)
    ui.matches("^ zoo(?s:.*)1 room +1│")
    ui.keys("M-a").matches("hi\n.*new messages.*\n.*while away")


def test_a_backlog_stays_unread_until_it_is_seen(chat):
    bob_says(chat, "alice: look", *(f"line {number}." for number in range(60)))
    ui = chat.ui(chat.alice)
    ui.matches(r"line 59(?s:.*)@1 +\d+ unread above")
    ui.quit()
    ui = chat.ui(chat.alice)
    ui.sees("@1", "unread above")
    assert "unread above" not in ui.keys("M-u").sees("alice: look", "new below")
    ui.enter("reply with e and d").sees("│ reply with e and d")
    assert not re.search("unread|new below", ui.screen())


@pytest.mark.parametrize("count, mention", [(1100, "@1"), (10100, "")])
def test_a_backlog_past_the_count_keeps_its_start(chat, count, mention):
    bob_says(chat, "old")
    chat.ui(chat.alice).quit()
    bob_says(chat, "first", "alice: look", *(f"line {number}." for number in range(count)))
    chat.ui(chat.alice).quit()
    ui = chat.ui(chat.alice)
    ui.matches(mention + r" +\d+\+ unread above")
    ui.keys("M-u").matches(r"new messages.*\n.*first(?s:.*)\d\+ new below")
    ui.keys("NPage").sees("line 30.")
    ui.keys("M->").matches(r"\d\+ unread above")
    assert "line 10." not in ui.keys("M-u").sees("line 40.")
    ui.keys("M->").sees("unread above")
    ui.keys("Escape").loses("unread above")


def test_what_arrives_after_the_start_gets_the_divider(chat):
    bob_says(chat, "old")
    chat.ui(chat.alice).quit()
    ui = chat.ui(chat.alice)
    assert "new messages" not in ui.sees("old")
    bob_says(chat, "fetched")
    ui.matches("old\n.*new messages.*\n.*fetched")


def test_a_draft_never_becomes_a_reaction(chat):
    bob_says(chat, "a question")
    ui = chat.ui(chat.alice)
    ui.type("a private thought").keys("C-s", "+").sees("send or clear what you have typed")


def test_a_new_room_takes_no_number_away_and_a_draft_that_is_not_kept_delays_quitting(chat):
    chat.alice.settings("keep_input = no\n")
    ui = chat.ui(chat.alice)
    ui.enter("/create attic").matches("1 room.*\n2 attic")
    ui.type("half a thought").keys("M-1", "C-c").sees("unsent draft in attic")
    ui.keys("C-c").ends()


def test_irc_habits_work_or_are_explained(chat):
    ui = chat.ui(chat.alice)
    ui.enter("/NAMES").sees("2 members")
    ui.keys("q").enter("/whois nobody").sees("no member", "F1 help")
    assert "owner" not in ui.enter("/whois bob").sees(chat.bob("whoami"))
    ui.keys("q").enter("/nick alicia").matches(r"alice@[\w-]{6} is now known as alicia")
    ui.type("hi @b\t").sees("alicia> hi @bob")
    ui.keys("C-u").enter("/j megchat:1:abc").sees("mistyped")
    ui.keys("Up").sees("alicia> /j megchat:1:abc")
    ui.keys("C-u").enter("/exit").ends()
    assert chat.alice.bodies() == []


def test_a_url_that_fits_the_screen_is_not_broken(chat):
    url = "https://example.org/" + "x" * 42
    bob_says(chat, f"see {url} for more")
    chat.ui(chat.alice).sees(url, "for more")


def test_utf_8_is_typed_whole_in_the_c_locale(chat):
    chat.ui(chat.alice, env={"LC_ALL": "C"}).enter("café ok").matches(r"\| caf.* ok")
    assert chat.alice.bodies() == ["café ok"]


def test_replies_edits_reactions_and_deletions_in_place(chat):
    bob_says(chat, "a question")
    ui = chat.ui(chat.alice)
    ui.keys("M-Up", "r").enter("an anser").matches("↱ bob: a question\n.*alice │ an anser")
    ui.keys("C-s", "e", "C-b", "C-b").enter("w").sees("an answer (edited)")
    ui.keys("C-s", "Up", "+").enter("👍").matches("a question\n.*\\[👍 alice\\]")
    ui.keys("C-s", "Up", "+").enter("👍").loses("👍")
    ui.enter("/reply so it is").sees("↱ alice: an answer")
    ui.enter("/me waves").sees("* │ alice waves")
    ui.keys("C-s", "g").matches("▸.*waves")
    ui.keys("C-r").enter("an answer").matches(r"▸.*\(an edit\) an answer")
    ui.keys("q", "d", "y").sees("[deleted]")
    assert "waves" not in ui.screen()
    ui.keys("C-s", "Up", "Up").sees("selected", "r reply")
    assert ui.keys("d", "y").loses("(edited)").count("│ [deleted]") == 2


def test_names_align_words_wrap_and_days_are_separated(chat):
    url = "https://example.org/a/rather/long/path/kept"
    bob_says(chat, "word " * 8 + url + " end")
    ui = chat.ui(chat.alice)
    rows = ui.enter("mine").sees("mine", url).split("\n")
    assert len({row.rindex("│") for row in rows if re.search("word|mine|example", row)}) == 1
    assert any(re.search(r"─ \w+day +\d+ \w+ \d{4} ─", row) for row in rows)
    colour = re.search(r"(\x1b\[38;5;\d+m) *bob", ui.screen("-e")).group(1)
    assert re.search(re.escape(colour) + " *bob", chat.ui(chat.alice).screen("-e"))


def test_scrollback_stays_put_and_search_finds_as_you_type(chat):
    bob_says(chat, *(f"line {number}." for number in range(3000)))
    ui = chat.ui(chat.alice)
    ui.sees("unread above")
    ui.keys("Escape").loses("unread above")
    bottom = re.findall(r"line \d+\.", ui.keys("PPage", "PPage").sees("more below"))[-1]
    bob_says(chat, "fresh")
    assert re.findall(r"line \d+\.", ui.sees("1 new below"))[-1] == bottom
    ui.resize(60, 12).until(lambda screen: len(screen.splitlines()) == 12 and re.search(
        re.escape(bottom) + "\n width 1", screen))
    ui.resize(80, 24).keys("M-<").sees("alice created the room", "line 0.")
    ui.keys("M->").sees("fresh")
    wheel_up, wheel_down, press, release = (f"\x1b[M{button}))" for button in "`a #")
    ui.type(wheel_up).loses("fresh")
    ui.type(wheel_down).sees("fresh")
    ui.type(press).type(release)
    bob_says(chat, "after a click")
    ui.sees("after a click")
    ui.keys("C-r").type("299 LINE").matches("▸.*line 2999")
    ui.keys("C-r").matches("▸.*line 2998")
    ui.type(" 1299").matches(r"▸.*line 1299")
    ui.type("x").sees("no match")


def test_line_editing_history_and_completion(chat):
    ui = chat.ui(chat.alice)
    ui.type("two three").keys("C-a").type("one ").keys("C-e", "C-w", "M-b", "C-y", "Space", "C-k")
    ui.keys("BSpace", "M-Enter").enter("second line").sees("│ one three", "│ second line")
    ui.type("B\t").enter("hello").sees("│ bob: hello")
    ui.keys("Up").sees("alice> bob: hello")
    ui.keys("Down").type("/roo\t").type("r\t").sees("alice> /room room")
    ui.keys("C-u").enter("/topci").sees("did you mean /topic")
    ui.enter("//etc").enter("/help").sees("/create NAME", "Make a room")
    assert chat.alice.bodies() == ["one three\nsecond line", "bob: hello", "/etc"]


def test_a_paste_never_sends_or_runs_by_itself(chat):
    ui = chat.ui(chat.alice)
    ui.paste("/quit\n\x03\tsecond\n").sees("alice> /quit", "^C    second")
    assert chat.alice.bodies() == []
    ui.keys("Enter").sees("│ /quit")
    assert chat.alice.bodies() == ["/quit\n\x03\tsecond"]


def test_cjk_and_four_byte_characters_are_sent_as_typed(chat):
    ui = chat.ui(chat.alice)
    ui.type("日本語𠮷😀x").keys("BSpace").type(b"\xc3").type(b"\xa9 caf\xe9 ok\r").sees("│ 日本語")
    assert chat.alice.bodies() == ["日本語𠮷😀é caf? ok"]


def border_columns(ui, row):
    """Asks tmux itself in which cells the row's borders are."""
    ui.tmux("copy-mode", ";", "send", "-X", "top-line", ";", "send", "-X", "start-of-line")
    ui.tmux("send", "-N", row, "-X", "cursor-down", ";", "send", "-X", "start-of-line")
    columns = []
    for _ in range(3):
        ui.tmux("send", "-X", "jump-forward", "│")
        columns.append(ui.show("copy_cursor_x"))
    ui.tmux("send", "-X", "cancel")
    return columns


def test_emoji_and_cjk_move_no_border(chat):
    chat.alice("rename", "room", AWKWARD)
    chat.bob("nick", AWKWARD)
    room = chat.alice.json("rooms")["room_id"]
    bob_says(chat, "plain", *[AWKWARD * 12] * 8, "last 🇫🇷🇮🇹", room=room)
    ui = chat.ui(chat.alice, size=(130, 16))
    ui.sees("last 🇫🇷IT", "日本語")
    assert len({tuple(border_columns(ui, row)) for row in range(1, 14)}) == 1


def test_every_small_size_works_and_the_screen_recovers(chat):
    bob_says(chat, AWKWARD * 5, "the bottom")
    ui = chat.ui(chat.alice)
    before = ui.type("日本語").sees("the bottom", "alice> 日本語")
    pid = int(ui.show("pane_pid"))
    for view in ("F2", "F3", "F5", "F1", "C-l"):
        ui.keys("F3", "F5", "F5", view)
        for size in [(w, h) for w in (1, 2, 3, 9, 37, 61) for h in (1, 2, 3, 5)]:
            ui.resize(*size).keys("C-l")
            os.kill(pid, signal.SIGWINCH)
    ui.resize(80, 24).until(lambda screen: screen == before)


def test_escapes_and_overrides_show_as_text(chat):
    hostile = "\x1b]2;owned\x07\x1b[2J\u202e"
    chat.bob("nick", "\x1b[31m")
    chat.bob("topic", "room", hostile)
    bob_says(chat, hostile)
    ui = chat.ui(chat.alice)
    assert ui.sees("^[[31m │ ^[]2;owned^G^[[2J<U+202E>").startswith(" room  ^[]2;owned")
    ui.keys("F2").sees("^[[31m ^[]2;owned^G")
    assert ui.show("pane_title") != "owned"


@pytest.mark.parametrize("skew", [-600_000, 600_000, -315_360_000_000, 315_360_000_000])
def test_a_wrong_clock_puts_no_answer_above_its_question(chat, skew):
    chat.alice("send", "room", "first question")
    answer = chat.bob.as_client(chat.alice).encrypted(
        "skewed answer", origin_server_ts=chat.alice.json("log", "room")["ts"] + skew)
    chat.alice("import", "-", stdin=json.dumps(answer))
    chat.ui(chat.alice).enter("last word").matches("(?s)first question.*skewed answer.*│ last word")


@pytest.mark.parametrize("env, forbidden", [
    ({"NO_COLOR": "1"}, r"\x1b\[[34][0-8]"),
    ({"TERM": "xterm"}, r"\x1b\[[34]8;"),
    ({"LC_ALL": "C"}, r"[^\x00-\x7f]"),
], ids=["no_color", "eight_colours", "ascii"])
def test_plain_terminals(chat, env, forbidden):
    chat.bob("send", "room", "théirs")
    chat.alice("send", "room", "mine")
    chat.alice.pull(chat.bob)
    ui = chat.ui(chat.alice, env=env)
    for key, text in (("C-l", "width 2"), ("F2", "extremity"), ("F3", "Extremities")):
        ui.keys(key).sees(text)
        assert not re.search(forbidden, ui.screen("-e"))


def test_suspend_interrupt_and_hang_up_leave_things_in_order(chat):
    shell = Terminal(chat, ["sh", "-c", "exec env PS1='$ ' bash --norc -i 2>&1"])
    start = shlex.join(chat.alice.argv())
    shell.enter("stty -g > ~/before; " + start).sees("F1 help")
    shell.keys("C-z").sees("Stopped")
    assert (shell.show("alternate_on"), shell.show("mouse_any_flag")) == ("0", "0")
    shell.enter("fg").sees("F1 help")
    shell.enter("one").sees("│ one")
    shell.keys("C-c").loses("F1 help")
    shell.enter("stty -g | cmp - ~/before && echo same$?").sees("same0")
    ui = chat.ui(chat.alice)
    ui.enter("two").sees("│ two")
    pid = ui.show("pane_pid")
    ui.tmux("kill-server")
    wait_for(lambda: not os.path.exists(f"/proc/{pid}/fd/0"))
    assert chat.alice.bodies() == ["one", "two"] and "all sound" in chat.alice("verify")

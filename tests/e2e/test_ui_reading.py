"""What reaches the screen, and what calls for the user."""
import re

import pytest

from harness import wait_for


@pytest.fixture
def chat(lab):
    lab.alice, lab.bob = lab.room()
    lab.notes = lab.folder / "notes"
    lab.notes.touch()
    (lab.folder / "notify").write_text(f'#!/bin/sh\necho "$1" >> {lab.notes}\n')
    (lab.folder / "notify").chmod(0o700)
    lab.alice.settings(f"notify_command = {lab.folder}/notify\n")
    return lab


def bob_says(chat, *texts):
    chat.bob.pull(chat.alice)
    for text in texts:
        chat.bob("send", "room", "--", text)
    chat.alice.pull(chat.bob)


def test_mentions_and_highlights_are_whole_words(chat):
    chat.alice("nick", "Ян")
    chat.alice("create", "zoo")
    ui = chat.ui(chat.alice)
    ui.keys("M-2").enter("/set highlight deploy, 会议").sees("highlight = deploy")
    bob_says(chat, "деревянный", "redeployed", "Ян, привет", "Deploy now", "明天会议室见")
    ui.matches("1 room +5 @3")


def test_a_muted_room_keeps_quiet(chat):
    chat.alice("create", "zoo")
    ui = chat.ui(chat.alice)
    ui.enter("/mute").sees(" muted ")
    bob_says(chat, "alice: hushed")
    ui.sees("hushed")
    ui.keys("M-2").matches("^ zoo")
    bob_says(chat, "alice: hushed again")
    assert not re.search("@1|elsewhere", ui.keys("M-a").sees("No other room has unread"))
    assert chat.alice("notify", "room", "all") == "room notifies of: all"
    ui.sees("elsewhere")
    bob_says(chat, "plain words")
    assert wait_for(chat.notes.read_text) == "[room] bob: plain words\n"


def test_a_scripts_joiners_reach_the_terminal_and_a_new_emoji_is_named(chat):
    bob_says(chat, "می\u200cخواهم", "a heart \U0001fa77.")
    screen = chat.ui(chat.alice).sees("می\u200cخواهم")
    assert "<U+1FA77>." in screen or "\U0001fa77." in screen


def test_markup_is_drawn_and_a_block_keeps_its_indentation(chat):
    bob_says(chat, "run `make all` *now*", "```py\nif x:\n\treturn 2*3  # " + "y" * 40 + "\n```")
    ui = chat.ui(chat.alice)
    ui.matches(r"run make all now.*\n.*▏if x:\n.*▏    return 2\*3  # y+\n.*▏y+\n")
    assert re.search(r"38;5;73mmake all.*\x1b\[3m.*now", ui.screen("-e"))
    ui.enter("/set markup no").sees("run `make all` *now*", "```py")

"""Typing never destroys anything, wherever the keys happen to go."""
import string

import pytest

from harness import wait_for

PROSE = ["dylan is in", "excellent", "yes we can", "yep", "a moment", "all good", "see you",
         "e.g. this", "dye it", "good day", "very nice", "quite", "odd", "the end", "+1 dy",
         *(f"{letter}dy e" for letter in string.ascii_lowercase if letter not in "jknq")]
PLACES = {"selected": ["M-Up"], "thread": ["M-Up", "t"], "exact text": ["M-Up", "v"],
          "graph": ["M-Up", "g"], "deleting": ["M-Up", "d"], "found": ["C-r", "m", "i", "Enter"],
          "banning": ["/ban bob", "Enter"], "leaving": ["/leave", "Enter"],
          "moving": ["/move", "Enter"]}


@pytest.fixture
def chat(lab):
    lab.alice, lab.bob = lab.room()
    lab.alice.settings("keep_input = no\n")
    lab.first = lab.alice("send", "room", "mine")
    return lab


def await_keys(ui, marker):
    """Leaves whatever view or mode it is in, and waits until the keys so far are handled."""
    ui.keys("F5", "F5", "C-u").enter("x").keys("C-u").type(marker).sees(f"> {marker}")
    ui.keys("C-u", "Escape").loses(marker)
    ui.matches(r"\nalice>\s*$")


@pytest.mark.parametrize("place", PLACES)
def test_prose_reaches_no_edit_no_deletion_and_no_yes(chat, place):
    ui = chat.ui(chat.alice)
    for number, words in enumerate(PROSE):
        ui.keys(*PLACES[place]).enter(words)
        await_keys(ui, f"zz{number}")
    log = chat.alice.json_lines("log", "room")
    assert log[0]["body"] == "mine"
    assert not [line for line in log if line.get("edited") or line.get("deleted")]
    assert len(chat.alice.json_lines("members", "room")) == 2
    assert len(chat.alice.json_lines("rooms")) == 1


def test_a_word_that_starts_with_a_key_is_sent_whole(chat):
    ui = chat.ui(chat.alice)
    for words in "dylan is in", "excellent":
        ui.keys("M-Up").enter(words).sees(f"│ {words}")
    assert chat.alice.bodies() == ["mine", "dylan is in", "excellent"]


def test_typing_in_a_thread_replies_there(chat):
    ui = chat.ui(chat.alice)
    ui.keys("M-Up", "t").enter("dylan is in").enter("quite so")
    ui.matches(r"(?s)\(thread\).*dylan is in.*quite so.*reply to alice>")
    ui.keys("Escape").loses("(thread)")
    ui.enter("elsewhere").sees("│ elsewhere")
    assert [line.get("reply_to") for line in chat.alice.json_lines("log", "room")] == [
        None, chat.first, chat.first, None]


@pytest.mark.parametrize("answer", ["y", "y\r", "Yes\r"])
def test_a_yes_deletes_what_was_asked_about_even_after_a_reload(chat, answer):
    chat.alice("send", "room", "later")
    ui = chat.ui(chat.alice)
    ui.keys("M-Up", "Up", "d").sees("Delete this message")
    log = chat.alice.log_file()
    copy = log.with_suffix(".copy")
    copy.write_bytes(log.read_bytes())
    copy.replace(log)
    chat.alice("send", "room", "latest")
    ui.sees("latest", "Delete this message")
    ui.type(answer).sees("[deleted]")
    wait_for(lambda: "mine" not in chat.alice.bodies())
    assert chat.alice.bodies()[-2:] == ["later", "latest"]


def test_a_paste_answers_no_question(chat):
    ui = chat.ui(chat.alice)
    ui.keys("M-Up", "d").paste("y\n/delete\n").sees("/delete")
    assert chat.alice.bodies() == ["mine"]


@pytest.mark.parametrize("key", ["BSpace", "C-w", "Tab"])
def test_taking_back_a_stray_letter_leaves_the_edit_that_it_began(chat, key):
    ui = chat.ui(chat.alice)
    ui.sees("mine")
    ui.keys("M-Up", "e", key).enter("hello all")
    wait_for(lambda: len(chat.alice.bodies()) == 2)
    assert chat.alice.bodies()[0] == "mine"


def test_a_command_does_not_become_the_text_of_an_edit(chat):
    ui = chat.ui(chat.alice)
    ui.sees("mine")
    ui.keys("M-Up", "e", "C-u").enter("/quit").sees("That is a command")
    assert chat.alice.bodies() == ["mine"]

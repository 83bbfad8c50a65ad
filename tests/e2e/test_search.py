"""Searches that are long enough for all cores. They must find what the log shows."""
import pytest

from test_rpc import Bot

pytestmark = pytest.mark.threads

ODD = ['a "needle" in quotes', "C:\\needle", "NÉEDLE", "nee*dle*", "tab\tneedle", "\\needle"]


def hay(name, count):
    return "\n".join(f"{name} needle {number}" if number % 97 == 0 else f"{name} hay {number}"
                     for number in range(count))


def found(home, *words):
    return [each["body"] for each in home.json_lines("--offline", "search", *words)]


def test_a_long_search_follows_edits_deletions_and_keys(lab):
    alice, bob = lab.room()
    bob("send", "room", "-", stdin=hay("bob", 400))
    alice.pull(bob)
    alice("send", "room", "-", stdin="\n".join([*ODD, hay("old", 1500)]))
    named = {each["body"]: each["event_id"] for each in alice.json_lines("log", "room")}
    alice("send", "room", "a reply with a needle", "--reply", named["old hay 1"])
    alice("timer", "room", "1h")
    alice("send", "room", "-", stdin=hay("timed", 600))
    alice("edit", "room", named["old hay 5"], "now a needle")
    alice("edit", "room", named["old needle 97"], "now hay")
    alice("react", "room", named["old hay 6"], "needle")
    alice("delete", "room", named["old needle 194"])
    alice("delete", "room", named["bob needle 97"])
    alice("send", "room", "-", stdin=hay("new", 600))
    expected = [body for body in reversed(alice.bodies()) if "needle" in body or body in ODD]
    assert len(expected) == 5 + 6 + 16 + 1 + 7 + 7 + 1 - 3 and "now a needle" in expected
    assert found(alice, "needle") == expected
    assert found(alice, "bob needle 97") == []
    alice("ignore", "bob")
    assert found(alice, "needle") == [body for body in expected if not body.startswith("bob")]


def test_a_line_feed_is_not_the_letter_of_its_escape(lab):
    alice, = lab.room(guests=())
    alice("send", "room", 'one\needle "two"')
    assert found(alice, 'eedle "two"') == ['one\needle "two"'] and found(alice, "needle") == []


def test_rooms_and_channels_are_searched_side_by_side(lab):
    alice, = lab.room(guests=())
    alice("create", "other")
    alice("channel", "room", "side")
    places = ["room", "other", "room#side", "other", "room"]
    for turn, place in enumerate(places):
        alice("send", place, "-", stdin=hay(f"turn{turn}", 500))

    def needles(*turns):
        return [f"turn{turn} needle {number}" for turn in turns for number in range(485, -1, -97)]

    assert found(alice, "needle") == needles(4, 3, 2, 1, 0)
    assert found(alice, "needle", "--room", "room#side") == needles(2)


def test_a_search_leaves_later_reads_whole(lab):
    alice, = lab.room(guests=())
    first = alice("send", "room", "first")
    alice("send", "room", "-", stdin=hay("old", 600))
    alice("edit", "room", first, "second")
    bot = Bot(alice)
    assert bot.call("search", text="third") == []
    bot.call("edit", room="room", event=first, text="third")
    assert [each["event_id"] for each in bot.call("search", text="third")] == [first]
    assert bot.call("search", text="second") == []
    bot.end()

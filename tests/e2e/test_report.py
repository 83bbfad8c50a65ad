"""Why a room or a dump is wide."""
import json
import random
import xml.etree.ElementTree

import pytest

from test_graph import event, explore, lines


def at(minute, name, sender, *parents):
    return event(name, *parents, sender=sender, origin_server_ts=60000 * minute)


# Two servers part for a while; later a third writes on an old parent, and some history is absent.
SPLIT = [at(0, "root", "@ann:x"), at(1, "x1", "@ann:x", "root"), at(2, "y1", "@bo:y", "root"),
         at(3, "x2", "@al:x", "x1"), at(4, "y2", "@bo:y", "y1"), at(5, "x3", "@ann:x", "x2"),
         at(11, "heal", "@ann:x", "x3", "y2"), at(12, "stale", "@cy:z", "x2"),
         at(20, "last", "@bo:y", "heal", "gone")]


def status(lab, events, *words):
    return lab.home("unused")("status", "--file", "-", *words, stdin=lines(events))


def test_the_report_on_a_dump(lab):
    report = json.loads(status(lab, SPLIT, "--json"))
    assert [each["width"] for each in report["history"]] == [1, 1, 2, 2, 2, 2, 1, 2, 2]
    assert report["extremity_details"][0] == {"event_id": "$stale", "sender": "@cy:z",
                                              "server": "z", "ts": 720000, "age_ms": 480000}
    assert report["forkers"]["senders"] == [{"sender": "@bo:y", "events": 1},
                                            {"sender": "@cy:z", "events": 1}]
    assert [(each["fork"], each["merge"], [side["servers"][0] for side in each["sides"]])
            for each in report["splits"]] == [
        ("$root", "$heal", [{"server": "x", "events": 3}, {"server": "y", "events": 2}]),
        ("$x2", None, [{"server": "y", "events": 3}, {"server": "z", "events": 1}])]
    assert report["gaps"] == [{"missing": "$gone", "child": "$last"}]
    assert (report["width"], report["dummies_needed"]) == (2, 1)
    text = status(lab, SPLIT)
    for part in ("healed after 10 min by $heal", "3 events: @ann:x 2, @al:x 1", "8 min old",
                 "by server: y 1, z 1", "$gone, a parent of $last", "1 dummy event of"):
        assert part in text
    assert not lab.home("unused").path.exists()


@pytest.mark.parametrize("seed", range(8))
def test_the_report_agrees_with_plain_sets_of_ancestors(lab, seed):
    chance, events, known, ends, widths = random.Random(seed), [], {}, set(), []
    for number in range(200):
        parents = {f"e{chance.randrange(max(0, number - 2 - 3 * seed), number)}"
                   for _ in range(chance.randint(1, 2) if number else 0)}
        events.append(at(number, f"e{number}", "@a:x", *parents))
        known[f"$e{number}"] = {f"$e{number}"}.union(*(known["$" + each] for each in parents))
        ends = ends - {"$" + each for each in parents} | {f"$e{number}"}
        widths.append(len(ends))
    report = json.loads(status(lab, events, "--json"))
    assert [each["width"] for each in report["history"]] == widths
    assert set(report["extremities"]) == ends and report["splits"]
    for split in report["splits"]:
        one, other = (known[f"$e{side['last_ts'] // 60000}"] for side in split["sides"])
        assert [side["events"] for side in split["sides"]] == [len(one - other), len(other - one)]
        assert split["fork"] == max(one & other, key=lambda name: int(name[2:]))


def test_names_stay_text_in_the_report(lab):
    events = [event("a"), event("b", "a"), event("c", "a", sender="@<b>&\x1b[2J:</text>")]
    svg = xml.etree.ElementTree.fromstring(status(lab, events, "--svg"))
    assert "@<b>&^[[2J:</text> 1" in "".join(svg.itertext())
    assert "\x1b" not in status(lab, events) + status(lab, events, "--json")


def test_f3_explains_a_dump(lab):
    ui = explore(lab, SPLIT)
    ui.sees("F3 why wide")
    ui.keys("F3").sees("Width 2", "$stale", "█")
    ui.keys("End").sees("$gone, a parent of $last")
    ui.keys("F3").sees("says heal")
    ui.keys("q").ends()


def wide_room(lab, writers):
    alice, *others = lab.room(guests=[f"u{number}" for number in range(writers)])
    alice.settings("width_threshold = 0\n")
    alice("send", "room", "before")
    for home in others:
        home.pull(alice)
        home("send", "room", "at once")
    for home in others:
        alice.pull(home)
    return alice


def test_the_dummy_events_that_a_report_promises_close_the_room(lab):
    alice = wide_room(lab, 11)
    report = alice.json("status", "room", "--why")
    assert sorted(report["extremities"]) == alice.json("status", "room")["extremities"]
    assert "and 6 more, at the end" in alice("status", "room", "--why")
    assert report["dummies_needed"] == len(alice("collapse", "room").split()) == 2


def test_a_wide_fork_is_one_bundle_in_the_chat(lab):
    alice = wide_room(lab, 7)
    alice("collapse", "room")
    alice("send", "room", "after")
    screen = lab.ui(alice).sees("7 branches at once", "●─┚ 7 branches join", "after")
    assert screen.count("├─● at once") == 6 and "»" not in screen

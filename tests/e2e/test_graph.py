"""Pictures of dumps made elsewhere, and of rooms."""
import json
import re
import shlex
import subprocess
import xml.etree.ElementTree

import pytest

from harness import Terminal, shared


def event(name, *parents, **more):
    return {"event_id": "$" + name, "room_id": "!r", "type": "m.room.message", "sender": "@a:x",
            "prev_events": ["$" + parent for parent in parents], "origin_server_ts": ord(name[0]),
            "content": {"body": "says " + name}, **more}


DIAMOND = [event("a", "gone"), event("b", "a"), event("c", "b"), event("d", "c"), event("e", "d"),
           event("f", "e"), event("g", "e"), event("h", "f", "g"), event("i", "g")]


def lines(events):
    return "".join(json.dumps(each) + "\n" for each in events)


def draw(lab, text, form, **more):
    return lab.home("unused")("graph", "--file", "-", "--format", form, stdin=text, **more)


@pytest.mark.parametrize("name", ["synapse-three-rooms.ndjson", "ruma-msc4297-b.json",
                                  "ruma-topic-vs-ban.json", "commit-graph-8000.ndjson"])
def test_real_dumps_give_the_expected_counts(lab, name):
    expected = json.loads(shared("graphs/expected.json").read_text())[name]
    assert json.loads(draw(lab, shared("graphs/" + name).read_bytes(), "json"))["rooms"] == expected


def without_id(each):
    return json.dumps({name: value for name, value in each.items() if name != "event_id"})


def table(row, quote=str):
    return "".join(row.format(each["event_id"], quote(without_id(each))) for each in DIAMOND)


@pytest.mark.parametrize("text", [
    lines(reversed(DIAMOND)),
    "  json  \n--------\n" + "".join(" " + json.dumps(e) + "\n" for e in DIAMOND) + "(9 rows)\n",
    "".join(f'{e["event_id"]}|!r|{{"outlier":false}}|{without_id(e)}|3\n' for e in DIAMOND),
    lines({**e, "prev_events": [[p, {"sha256": "x"}] for p in e["prev_events"]]} for e in DIAMOND),
    table("'{}','{}'\n"),
    table("{}\x1f{}\x1e"),
    "event_id,json\r\n" + table('{},"{}"\r\n', lambda text: text.replace('"', '""')),
    "[" + table('{{"event_id":"{}","json":{}}},\n', json.dumps)[:-2] + "]",
    table("event_id = {}\n    json = {}\n\n"),
    table("-[ RECORD 1 ]---\nevent_id | {}\njson     | {}\n"),
], ids=["reversed", "psql", "sqlite3", "old_room_version", "quote", "ascii", "csv", "json", "line",
        "expanded"])
def test_dumps_as_admins_make_them(lab, text):
    assert json.loads(draw(lab, text, "json"))["rooms"] == [{
        "room_id": "!r", "events": 9, "forks": 2, "merges": 1, "roots": [],
        "extremities": ["$h", "$i"], "missing": ["$gone"]}]
    assert not lab.home("unused").path.exists()


@pytest.mark.parametrize("text, cause", [
    (lines([event("a", "b"), event("b", "a")]), "line 2: event $b is its own ancestor"),
    (without_id(DIAMOND[0]), "line 1: the event has no event_id"),
    (lines(DIAMOND)[:30], "line 1: not valid JSON"),
    ("just words\n", "holds no events"),
], ids=["cycle", "no_id", "cut", "empty"])
def test_a_bad_dump_names_the_place(lab, text, cause):
    assert cause in lab.home("unused").fails("graph", "--file", "-", stdin=text)


def test_the_ascii_picture(lab):
    rows = draw(lab, lines(DIAMOND), "ascii").split("\n")
    assert rows[0] == "!r: 9 events, 2 forks, 1 merge, width 2"
    assert [row.split("$")[0].rstrip() for row in rows[1:11]] == [
        "?",
        "*",
        "*",
        "*",
        "*",
        "^",
        "+-*",
        "^ |",
        "+-@",
        "@"]


def test_hostile_text_stays_text_in_dot_and_svg(lab):
    text = lines([event("a", content={"body": '\\"];x->y[</text><script>&amp;\x1b\uffff'},
                        sender="\\N\u202e", room_id='"<')])
    svg = xml.etree.ElementTree.fromstring(draw(lab, text, "svg"))
    assert "</text><script>&amp;^[" in "".join(svg.itertext())
    drawn = subprocess.run(["dot", "-Tsvg"], input=draw(lab, text, "dot").encode(), check=True,
                           capture_output=True)
    assert drawn.stderr == b"" and drawn.stdout.count(b'class="node"') == 1
    assert "\\N<U+202E>" in "".join(xml.etree.ElementTree.fromstring(drawn.stdout).itertext())


def explore(lab, events):
    (lab.folder / "dump").write_text(lines(events))
    return Terminal(lab, lab.home("unused").argv("graph", "--file", lab.folder / "dump",
                                                 "--interactive"))


def test_the_explorer_moves_highlights_folds_and_goes_back_in_time(lab):
    ui = explore(lab, DIAMOND)
    ui.sees("width 2", "◉ extremity", "(missing)")
    for key, name in [("E", "h"), ("p", "g"), ("s", "f"), ("F", "e"), ("c", "f"), ("s", "g")]:
        ui.keys(key).matches(f"▸.*says {name}")
    screen = ui.keys("h").sees("~ concurrent")
    assert all(mark in screen for mark in ("a $e", "~ $f", "= $g", "d $h"))
    ui.keys("Enter").sees("parent    $e", '"body": "says g"')
    ui.keys("q", "z").sees("(4 events in a row)")
    assert "says h" not in ui.keys("z", "[", "[", "[").sees("3 events ago", "width 1")
    ui.keys("n").sees("says i")
    ui.keys("q").ends()


def test_a_graph_a_thousand_wide_scrolls_and_never_wraps(lab):
    middle = [event(f"m{number}", "a") for number in range(1000)]
    ui = explore(lab, [event("a"), *middle, event("z", *(e["event_id"][1:] for e in middle))])
    ui.matches("▸ ◉─┴.*\n.*\n.*lanes 1-21 of 1000")
    ui.keys("Right").sees("lanes 4-24")
    ui.keys("Home", "Down").matches(r"▸ ─+●(?s:.*)lanes 980-1000")


def test_the_explorer_finds_events_in_a_piped_dump(lab):
    (lab.folder / "dump").write_text(lines(DIAMOND))
    viewer = shlex.join(lab.home("unused").argv("graph", "--file", "-", "--interactive"))
    ui = Terminal(lab, ["sh", "-c", "cat ~/dump | " + viewer])
    ui.sees("width 2")
    ui.keys("z").type("/SAYS cq").keys("BSpace").sees("find> SAYS c")
    ui.keys("Enter").matches("▸.*says c")
    ui.paste("q\n").keys("C-r").paste("$h").keys("Enter").matches("▸.*says h")
    ui.enter("/says").matches("▸.*says g")
    ui.enter("/").matches("▸.*says f")
    ui.enter("/absent").sees("no event matches absent")
    ui.keys("q").ends()


def test_the_explorer_finds_an_event_far_back_in_a_live_room(lab):
    alice, = lab.room(guests=())
    alice("send", "room", "-", stdin="either/or\n" + "filler\n" * 5000)
    ui = lab.ui(alice)
    ui.keys("F2").sees("last 409")
    ui.keys("C-r").enter("her/or").matches("▸.*either/or")


def test_a_search_of_a_large_room_goes_on_between_keys(lab):
    alice, = lab.room(guests=())
    alice("send", "room", "-", stdin="a needle\n" + "filler\n" * 25000)
    ui = lab.ui(alice)
    ui.keys("F2").sees("last 409")
    ui.keys("C-r").enter("a needle").matches("▸.*a needle")
    ui.keys("C-r").enter("not there").sees("no event matches not there")
    alice("send", "room", "newest")
    ui.keys("n").matches("▸.*newest")
    ui.keys("F3").matches(r"Width over all 250\d\d events")
    ui.keys("F2", "z", "Escape").sees("F1 help")
    ui.quit()


def test_a_filter_keeps_the_lines_of_descent(lab):
    ui = explore(lab, [{**each, "sender": "@bob:y"} if each["event_id"][1] in "bfhi" else each
                       for each in DIAMOND])
    ui.sees("says i")
    screen = ui.enter("&BOB").sees("only BOB: 4 rows", "9 events")
    assert re.findall(r"^.(.*?) *\$(.) ", screen, re.M) == [
        ("▲", "b"), ("├─●", "f"), ("│ ◉", "h"), ("◉", "i")]
    ui.keys("Escape").sees("says e")
    assert "says b" not in ui.keys("Home", "Down", "u").sees("only @a:x: 5 rows")
    assert "◉ $" not in ui.screen()
    ui.enter("&nobody").sees("only nobody: 0 rows")
    ui.keys("j", "Enter", "m").enter("/x").enter("&room.mess").sees("9 rows")


def test_two_marks_show_how_events_relate(lab):
    ui = explore(lab, DIAMOND)
    ui.sees("says i")
    ui.keys("m").sees("[A] $i", "on another event")
    ui.enter("/says f").matches("▸.*says f")
    ui.keys("m").sees("[B] $f", "[common] $e",
                      "concurrent, 2 and 1 events past 1 latest common ancestor")
    ui.keys("l").matches("▸.*says e")
    ui.keys("m").enter("/says h").matches("▸.*says h")
    ui.keys("m").sees("A is an ancestor of B, 3 events apart")
    ui.keys("m").loses("[A]")


def member(name, parent, user, membership):
    return event(name, parent, type="m.room.member", state_key=user,
                 content={"membership": membership})


def test_a_dumped_event_shows_its_right_and_its_members(lab):
    ui = explore(lab, [event("a"), member("b", "a", "@ann:x", "join"),
                       member("c", "b", "@bo:y", "join"), member("d", "c", "@bo:y", "ban"),
                       event("e", "c", auth_events=["$c", "$lost"]), event("f", "d", "e")])
    ui.sees("says f")
    ui.keys("Enter").sees("members   1 by its ancestors in the dump: @ann:x\n")
    ui.keys("q", "Up", "Enter").sees("right     $c @a:x m.room.member join @bo:y",
                                     "right     $lost (missing)", ": @ann:x, @bo:y\n")


def test_routine_events_are_folded_and_a_right_leads_back_to_the_root(lab):
    alice, bob, _ = lab.room(guests=("bob", "cy"))
    alice("promote", "room", "bob")
    bob.pull(alice)
    bob("send", "room", "hello")
    bob("ban", "room", "cy")
    ui = lab.ui(bob, size=(100, 30))
    ui.keys("F2").matches(r"\(\d+ routine events: bob and cy joined\)")
    ui.keys("C-r").enter("hello").keys("Enter").matches(
        r"rank +moderator\nright .* alice appointed as moderator: bob\n +from .* alice created "
        r"the room\nmembers +3 at this event: alice \(owner\), bob \(moderator\), cy\n")
    ui.keys("q", "End", "Enter").sees("members   2 ")
    ui.keys("q", "r").sees("cy joined\n", "cy chose a nickname")
    ui.keys("r", "C-r").enter("cy joined").matches("▸.*cy joined\n")

"""Pictures of dumps made elsewhere, and of rooms."""
import json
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

"""Dumps as Matrix's APIs and the tools of PostgreSQL and SQLite give them."""
import glob
import gzip
import hashlib
import io
import json
import os
import pathlib
import shutil
import subprocess
import tempfile
import zipfile

import canonicaljson
import pytest
import unpaddedbase64

from harness import Terminal, shared
from test_graph import DIAMOND, draw, event, lines, without_id

COUNTS = [{"room_id": "!r", "events": 9, "forks": 2, "merges": 1, "roots": [],
           "extremities": ["$h", "$i"], "missing": ["$gone"]}]
AWKWARD = 'it\'s "}" at C:\\new\\ \né'


def counts(lab, text):
    done = lab.home("unused").call("graph", "--file", "-", "--format", "json", stdin=text)
    return json.loads(done.stdout)["rooms"], done.stderr


def without(name, each):
    return {key: value for key, value in each.items() if key != name}


WRAPPERS = {
    "messages": {"start": "t1", "chunk": DIAMOND[2:], "state": DIAMOND[:2], "end": "t2"},
    "sync": {"rooms": {"join": {"!r": {"ephemeral": {"events": [{"type": "m.typing"}]},
                                       "timeline": {"events": [without("room_id", each)
                                                               for each in DIAMOND]}}}}},
    "context": {"events_before": DIAMOND[:4], "event": DIAMOND[4], "events_after": DIAMOND[5:]},
    "search": {"search_categories": {"room_events": {"results": [
        {"rank": 1, "result": each} for each in DIAMOND]}}},
    "transaction": {"origin": "x", "pdus": DIAMOND, "edus": [{"edu_type": "m.typing"}]},
    "send_join": [200, {"state": DIAMOND[:5], "auth_chain": DIAMOND[3:]}],
    "by_id": {"events": {each["event_id"]: without("event_id", each) for each in DIAMOND}},
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("name", WRAPPERS)
def test_events_are_found_in_what_an_api_wraps_them_in(lab, name, indent):
    assert counts(lab, json.dumps(WRAPPERS[name], indent=indent)) == (COUNTS, "")


def test_a_wrapper_may_have_an_event_on_each_line(lab):
    text = '{"chunk": [\n' + ",\n".join(map(json.dumps, DIAMOND)) + '\n], "end": "t2"}'
    assert counts(lab, text) == (COUNTS, "")


def test_a_large_wrapper_on_one_line_is_read_and_so_is_gzip(lab):
    chain = [event(f"n{number}", f"n{number - 1}") for number in range(20000)]
    text = json.dumps({"pdus": chain}).encode()
    assert counts(lab, gzip.compress(text))[0][0]["events"] == 20000
    halves = [gzip.compress(lines(part).encode()) for part in (DIAMOND[:4], DIAMOND[4:])]
    assert counts(lab, b"".join(halves))[0] == COUNTS
    assert counts(lab, gzip.compress(lines(DIAMOND).encode("utf-16")))[0] == COUNTS
    fails = lab.home("unused").fails
    assert "cut short" in fails("graph", "--file", "-", stdin=gzip.compress(text)[:-9])
    assert "pg_restore" in fails("graph", "--file", "-", stdin=b"PGDMP\1\16\0")


def test_an_export_without_parents_is_explained(lab):
    export = {"room_name": "x", "messages": [without("prev_events", each) for each in DIAMOND]}
    complaint = lab.home("unused").fails("graph", "--file", "-", stdin=json.dumps(export))
    assert "have no prev_events" in complaint and '"event_format":"federation"' in complaint


@pytest.mark.parametrize("oddity", [
    b"123456789012345678901234567890", b"1e999", b'"\\ud800"', b'{"\\u0000":1}', b'"Zo\xeb"',
    b"[" * 5000 + b"]" * 5000, b"NaN"])
@pytest.mark.parametrize("wrap", [lines, lambda events: json.dumps({"pdus": events})])
def test_one_odd_event_costs_nothing(lab, wrap, oddity):
    text = wrap(DIAMOND).encode().replace(b'"says c"', oddity)
    found, warnings = counts(lab, text.replace(b'_ts": 100', b'_ts": ' + b"9" * 30))
    assert found == COUNTS and ("not UTF-8" in warnings) == (b"\xeb" in oddity)


def test_a_broken_event_is_named_and_the_rest_is_drawn(lab):
    found, warnings = counts(lab, lines(DIAMOND)[:-30] + "\n" + without_id(DIAMOND[0]))
    assert found[0]["events"] == 8
    assert "line 9: not valid JSON" in warnings and "line 10: the event has no event_id" in warnings


@pytest.mark.parametrize("has_creation", [True, False])
def test_computed_ids_are_those_of_synapse(lab, has_creation):
    events = [each for line in shared("graphs/synapse-three-rooms.ndjson").read_text().splitlines()
              if (each := json.loads(line))["type"] != "m.room.create" or has_creation]
    pdus = json.dumps({"pdus": [without("event_id", each) for each in events]})
    assert counts(lab, pdus) == counts(lab, lines(events))
    assert draw(lab, pdus, "dot").count("label=") == draw(lab, lines(events), "dot").count("label=")


@pytest.mark.parametrize("version, kind, kept, dropped", [
    ("3", "m.room.aliases", {"aliases": ["#é:x"]}, {}),
    ("5", "m.room.power_levels", {"users": {"@b:x": 2 ** 70, "@a:x": 1}}, {"invite": 0}),
    ("6", "m.room.aliases", {}, {"aliases": []}),
    ("7", "m.room.join_rules", {"join_rule": "a\n\x1f"}, {"allow": []}),
    ("8", "m.room.join_rules", {"allow": []}, {}),
    ("8", "m.room.member", {}, {"join_authorised_via_users_server": "@b:x"}),
    ("10", "m.room.member", {"join_authorised_via_users_server": "@b:x"}, {"reason": ""}),
    ("11", "m.room.member", {"third_party_invite": {"signed": {"a": 1}}}, {"displayname": "a"}),
    ("11", "m.room.power_levels", {"invite": 0}, {"notifications": {}}),
    ("11", "m.room.redaction", {"redacts": "$a"}, {"reason": "spam"}),
    ("12", "m.room.create", {"room_version": "12", "m.federate": False}, {}),
])
def test_each_room_version_hashes_what_its_redaction_keeps(lab, version, kind, kept, dropped):
    hashed = {"type": kind, "sender": "@a:x", "prev_events": [], "hashes": {"sha256": "x"},
              "depth": 1, **({"room_id": "!r"} if version != "12" else {}),
              **({"origin": "x"} if int(version) < 11 else {}), "content": kept}
    digest = hashlib.sha256(canonicaljson.encode_canonical_json(hashed)).digest()
    name = unpaddedbase64.encode_base64(digest, urlsafe=version != "3")
    pdu = {**hashed, "content": {**kept, **dropped}, "origin": "x", "signatures": {}, "age": 1}
    room, = counts(lab, json.dumps({"room_version": version, "event": pdu}))[0]
    assert (room["room_id"], room["roots"]) == ("!" + name if version == "12" else "!r",
                                                ["$" + name])


@pytest.fixture(scope="module")
def postgres():
    """Runs one of PostgreSQL's tools on a table event_json, over a socket in its own folder."""
    tools = (glob.glob("/usr/lib/postgresql/*/bin/initdb") or pytest.skip("PostgreSQL is absent"))
    folder = tempfile.mkdtemp(prefix="megchat-pg-")
    user = {} if os.getuid() else {"user": "nobody"}
    if user:
        shutil.chown(folder, "nobody")

    def run(tool, *words, stdin=None):
        env = {"PGHOST": folder, "PGDATA": folder + "/data", "PGDATABASE": "postgres",
               "PGUSER": "test", "LANG": "C.UTF-8"}
        return subprocess.run([pathlib.Path(tools[0]).with_name(tool), *words], input=stdin,
                              env=env, cwd=folder, check=True, stdout=subprocess.PIPE,
                              **user).stdout

    run("initdb", "-U", "test", "-N", "-A", "trust")
    run("pg_ctl", "start", "-l", folder + "/log", "-o", f"-c listen_addresses= -k {folder}")
    rows = ",".join(f"('{each['event_id']}', '!r', '{{\"outlier\":false}}', "
                    f"$x${without_id({**each, 'content': {'body': AWKWARD}})}$x$)"
                    for each in DIAMOND)
    run("psql", stdin=("create table event_json (event_id text, room_id text, internal_metadata "
                       f"text, json text); insert into event_json values {rows}").encode())
    yield run
    run("pg_ctl", "stop", "-m", "immediate")
    shutil.rmtree(folder)


QUERY = "select event_id, json from event_json"


@pytest.mark.parametrize("words", [
    ["pg_dump"], ["pg_dump", "--inserts"], ["pg_dump", "--column-inserts"], ["pg_dump", "-Z", "5"],
    *(["psql", *flags, "-c", QUERY]
      for flags in ([], ["-At"], ["-A", "-F", ";"], ["--csv"], ["-x"], ["-P", "border=2"])),
    *(["psql", "-c", f"copy ({query}) to stdout {form}"]
      for form in ("", "csv", "csv delimiter ';'")
      for query in (QUERY, "select * from event_json")),
    *(["psql", "-c", outer.format(inner)] for outer in ("{}", "copy ({}) to stdout") for inner in (
        "select row_to_json(e) from event_json e", "select json_agg(e) from event_json e",
        "select json::jsonb || jsonb_build_object('event_id', event_id) from event_json",
        "select event_id, jsonb_pretty(json::jsonb) from event_json")),
], ids=" ".join)
def test_what_postgresql_writes_is_read_to_the_letter(lab, postgres, words):
    text = postgres(*words)
    assert counts(lab, text) == (COUNTS, "")
    assert draw(lab, text, "text").count('it\'s "}" at C:\\new\\ ^Jé') == 9


def sqlite(lab, *commands):
    if not shutil.which("sqlite3"):
        pytest.skip("sqlite3 is absent")
    return subprocess.run(["sqlite3", "-init", os.devnull, ":memory:", synapse_tables(), *commands],
                          check=True, stdout=subprocess.PIPE, cwd=lab.folder).stdout


def long_id(name):
    return "$" + f"{name}_x-".ljust(43, name)


# Synapse's extremities are d, whose children it has set aside, and g, whose child is an outlier. b
# is none, since d follows it through two events that are set aside.
PARENTS = {"a": "", "b": "a", "s": "b", "r": "s", "d": "r", "t": "d", "u": "d", "g": "a", "o": "g",
           "m": "o", "v": "tu"}
SOFT_FAILED, REJECTED, OUTLIERS = "stv", "ru", "o"
WORDS = 'it\'s "}" | at C:\\new │ 日本語 and a long, long way after that, so that it wraps'


def ids(names):
    return sorted(map(long_id, names))


def synapse_tables():
    def row(table, *values):
        return f"insert into {table} values (" + ",".join(
            "null" if each is None else "'" + str(each).replace("'", "''") + "'"
            for each in values) + ");"

    text = """create table event_json (event_id text, room_id text, internal_metadata text,
        json text); create table rejections (event_id text, reason text, last_check text);
        create table events (event_id text, room_id text, outlier boolean, rejection_reason text);
        create table event_edges (event_id text, prev_event_id text, room_id text,
        is_state boolean); create table event_auth (event_id text, auth_id text, room_id text);"""
    for name, parents in PARENTS.items():
        pdu = {**event(name), "prev_events": ids(parents), "content": {"body": WORDS}}
        marks = {"soft_failed": name in SOFT_FAILED, "outlier": name in OUTLIERS}
        reason = "auth_error" if name in REJECTED else None
        text += row("event_json", long_id(name), "!r", json.dumps(marks), json.dumps(
            without("event_id", pdu), separators=(",", ":"), ensure_ascii=False))
        text += row("events", long_id(name), "!r", int(name in OUTLIERS), reason)
        text += row("rejections", long_id(name), reason, 1) if reason else ""
        text += row("event_auth", long_id(name), long_id("a"), "!r")
        text += "".join(row("event_edges", long_id(name), each, "!r", 0) for each in ids(parents))
    return text + row("event_edges", long_id("m"), long_id("v"), "!r", 1)


@pytest.fixture(scope="module")
def synapse(postgres):
    postgres("createdb", "synapse")
    postgres("psql", "synapse", stdin=synapse_tables().encode())
    return lambda tool, *words: postgres(tool, "-d", "synapse", *words)


def shape(lab, text):
    (room,), warnings = counts(lab, text)
    return {name: sorted(each) if isinstance(each, list) else each
            for name, each in room.items() if name != "room_id"}, warnings


SHAPE = {"events": 11, "forks": 2, "merges": 1, "roots": ids("a"), "extremities": ids("mv"),
         "missing": []}
MARKED = {**SHAPE, "soft_failed": ids(SOFT_FAILED), "rejected": ids(REJECTED),
          "outliers": ids(OUTLIERS), "synapse_width": 3, "synapse_extremities": ids("dgm")}
EDGES = {**SHAPE, "events": 10, "forks": 1, "roots": [], "missing": ids("a")}
JOINED = ("select event_id, internal_metadata, json, rejection_reason from event_json "
          "join events using (event_id)")
SQLITE_MODES = ["list", "csv", "tabs", "ascii", "quote", "line", "json", "insert", "box", "qbox",
                "table", "column", "markdown", "box --wrap 30", "table --wordwrap on"]
PSQL_FLAGS = [[], ["-A"], ["--csv"], ["-x"], ["-P", "border=2"], ["-P", "linestyle=unicode"]]


@pytest.mark.parametrize("mode", SQLITE_MODES)
def test_each_mode_of_sqlite3_is_read(lab, mode):
    def ask(query):
        return sqlite(lab, ".headers on", ".mode " + mode, query)

    assert shape(lab, ask(JOINED)) == (MARKED, "")
    assert "wordwrap" in mode or draw(lab, ask(JOINED), "text").count(WORDS) == 11
    assert shape(lab, ask("select event_id, json_extract(json, '$.prev_events') from event_json")
                 ) == (SHAPE, "")
    assert shape(lab, ask("select * from event_edges")) == (EDGES, "")
    assert shape(lab, ask("select prev_event_id, event_id from events left join (select * from "
                          "event_edges where not is_state) using (event_id)")) == (SHAPE, "")


@pytest.mark.parametrize("flags", PSQL_FLAGS, ids=" ".join)
def test_psql_gives_marks_parents_and_edges(lab, synapse, flags):
    def ask(query):
        return shape(lab, synapse("psql", *flags, "-c", query))

    assert ask(JOINED) == (MARKED, "")
    assert ask("select event_id, json::json->'prev_events' as prev_events, outlier, reason, "
               "internal_metadata::json->>'soft_failed' as soft_failed from event_json join events "
               "using (event_id) left join rejections using (event_id)") == (MARKED, "")
    assert ask("select * from event_edges") == (EDGES, "")
    assert ask("select event_id, array_agg(prev_event_id) as prev_events from event_edges "
               "where not is_state group by 1") == (EDGES, "")


def test_the_tables_of_a_whole_database_are_put_together(lab, synapse):
    assert shape(lab, sqlite(lab, ".dump")) == (MARKED, "")
    joined = synapse("psql", "-c", f"copy ({JOINED}) to stdout csv header")
    assert shape(lab, joined) == (MARKED, "")
    for flags in ([], ["--inserts"], ["--column-inserts"], ["--rows-per-insert", "4"]):
        assert shape(lab, synapse("pg_dump", *flags)) == (MARKED, "")
        assert shape(lab, synapse("pg_dump", "-t", "event_edges", "-t", "event_auth", *flags)
                     ) == (EDGES, "")


def test_columns_without_names_are_guessed_aloud(lab, synapse):
    edges = "select event_id, prev_event_id from event_edges where not is_state"
    for text, expected in [
            (sqlite(lab, edges), EDGES),
            (synapse("psql", "-c", f"copy ({edges}) to stdout"), EDGES),
            (sqlite(lab, "select event_id, json->'prev_events' from event_json"), SHAPE),
            (synapse("psql", "-c", "select event_id, json::json->'prev_events' from event_json"),
             SHAPE)]:
        found, warnings = shape(lab, text)
        assert found == expected and "no column is named prev_events" in warnings
    assert shape(lab, sqlite(lab, "select * from event_json"))[0]["soft_failed"] == ids(SOFT_FAILED)
    assert "1970" not in lab.home("unused")("status", "--file", "-", stdin=sqlite(lab, edges))


@pytest.mark.parametrize("commands, cause", [
    ([".headers off", ".mode column", QUERY], "print it as CSV"),
    ([".mode html", QUERY], "HTML"), ([".mode tcl", QUERY], "Tcl"),
    ([".headers on", "select * from event_auth"], "prev_event_id")])
def test_a_table_that_cannot_be_read_is_explained(lab, commands, cause):
    assert cause in lab.home("unused").fails("graph", "--file", "-", stdin=sqlite(lab, *commands))


def test_both_widths_are_given_everywhere(lab):
    (lab.folder / "dump").write_bytes(sqlite(lab, ".mode box", JOINED))
    home, dump = lab.home("unused"), lab.folder / "dump"
    report, picture = home("status", "--file", dump), home("graph", "--file", dump, "--fold")
    assert "!r: width 2 (3 for Synapse)" in report and "width 2 (3 for Synapse)" in picture
    assert "sets aside 3 soft-failed, 2 rejected, 1 outlier\n  $g_x-" in report
    assert list(map(picture.count, ("[soft-failed]", "[rejected]", "[outlier]"))) == [3, 2, 1]
    found = home.json("status", "--file", dump)
    assert (found["width"], sorted(found["synapse_extremities"])) == (2, ids("dgm"))
    ui = Terminal(lab, home.argv("graph", "--file", dump, "--interactive"))
    ui.sees("width 2 (3 for Synapse)")
    ui.matches(r"✗.*\$v_x.*\[soft-failed\]")
    ui.keys("F3").sees("For Synapse the width is 3")


def test_the_client_api_marks_soft_failed_events_for_an_admin(lab):
    marked = event("j", "i", unsigned={"io.element.synapse.soft_failed": True})
    room, = counts(lab, json.dumps({"chunk": [*DIAMOND, marked]}))[0]
    assert (room["soft_failed"], room["synapse_extremities"]) == (["$j"], ["$h", "$i"])


@pytest.mark.parametrize("body", ["C:\\new", "\\\\nas\\temp\\", "{C:\\new}"])
@pytest.mark.parametrize("form", [
    json.dumps, lambda each: json.dumps(each, indent="\t"), lambda each: "$a|" + json.dumps(each),
    lambda each: f"INSERT INTO e VALUES('$a','{json.dumps(each)}');"])
def test_a_backslash_in_plain_json_stays(lab, body, form):
    assert f"message {body}\n" in draw(lab, form(event("a", content={"body": body})), "text")


def test_a_later_line_tells_whether_backslashes_are_those_of_copy(lab):
    def drawn(row, escape, *bodies):
        text = "".join(row.format(json.dumps(event(str(number), content={"body": body})))
                       for number, body in enumerate(bodies))
        return draw(lab, text.replace("\\", escape), "text")

    assert "one^Jtwo" in drawn("{}\n", "\\\\", "one\ntwo", "plain", 'a "quote"')
    assert "one^Jtwo" in drawn("!r\t{}\n", "\\\\", "one\ntwo")
    assert "C:\\new" in drawn("!r\t{}\n", "\\", "C:\\new", "plain", 'a "quote"')


def test_what_gzip_finds_sound_opens(lab):
    packed = gzip.compress(lines(DIAMOND).encode())
    named = b"\x1f\x8b\x08\x1c\0\0\0\0\0\3\2\0xxname\0comment\0" + packed[10:]
    for text in (packed + b"\0", packed + bytes(200000), gzip.compress(b"") + packed, named,
                 packed + gzip.compress(b"") + bytes(9)):
        subprocess.run(["gzip", "-t"], input=text, check=True)
        assert counts(lab, text) == (COUNTS, "")
    assert "follows its gzip" in lab.home("unused").fails("graph", "--file", "-",
                                                          stdin=packed + b"more")


@pytest.mark.parametrize("method, is_piped", [
    (zipfile.ZIP_DEFLATED, False), (zipfile.ZIP_DEFLATED, True), (zipfile.ZIP_STORED, False)])
def test_a_zip_archive_of_one_file_opens(lab, method, is_piped):
    class Pipe(io.BytesIO):
        def seek(self, *_):
            raise OSError

    def zipped(*names):
        file = Pipe() if is_piped else io.BytesIO()
        with zipfile.ZipFile(file, "w", method) as archive:
            for name in names:
                archive.writestr(name, lines(DIAMOND) + f"# {os.urandom(99999).hex()}\n")
        return file.getvalue()

    def complaint(text):
        return lab.home("unused").fails("graph", "--file", "-", stdin=text)

    one = zipped("dump")
    assert counts(lab, one) == (COUNTS, "")
    assert "several files" in complaint(zipped("one", "two"))
    assert "cut short" in complaint(one[:70000])
    assert "zip data" in complaint(one[:70000] + bytes([one[70000] ^ 1]) + one[70001:])


def test_a_table_from_a_spreadsheet_is_read_and_its_odd_rows_are_named(lab):
    text = "Event ID;Prev Event ID;Room ID;Outlier\r\n$a;;!r;0.0\r\n$b;$a;;1.0\r\n"
    (room,), warnings = counts(lab, text)
    assert (room["room_id"], room["events"], room["outliers"], warnings) == ("!r", 2, ["$b"], "")
    assert "line 4: a row has parents but no event_id" in counts(lab, text + "c;$b;;0")[1]
    assert "line 4: outlier, soft_failed or is_state is" in counts(lab, text + "$c;$b;;maybe")[1]
    assert "line 4: the list of parents is cut short" in counts(lab, text + '$c;["$b", "$.')[1]


def test_an_underlined_title_is_no_table(lab):
    found, warnings = counts(lab, f"My room\n-------\n{lines(DIAMOND)[:90]}\n{lines(DIAMOND)}")
    assert found == COUNTS and "line 3: not valid JSON" in warnings

"""Dumps as Matrix's APIs and PostgreSQL's tools give them."""
import glob
import gzip
import hashlib
import json
import os
import pathlib
import shutil
import subprocess
import tempfile

import canonicaljson
import pytest
import unpaddedbase64

from harness import shared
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

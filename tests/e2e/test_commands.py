"""The command line on one machine: its contract, and its errors."""
import json
import os
import re
import shutil
import signal
import subprocess

import canonicaljson
import nacl.signing
import pytest
import signedjson.sign

import pyclient
from harness import PATIENCE, TESTS, Terminal, free_port

HOSTILE = "\x1b[2J\x1b]0;title\x07\u202eevil\u009b"


def test_first_use_makes_a_private_home(lab):
    home = lab.home("deep/new")
    assert re.fullmatch(r"@[\w-]{43}", home("whoami"))
    assert home("whoami") == home("whoami")
    home("create", "room")
    assert all(path.stat().st_mode & 0o077 == 0 for path in [home.path, *home.path.rglob("*")])


def test_json_has_the_promised_fields(lab):
    alice, bob = lab.room()
    question = alice("send", "room", "two", "words")
    answer = alice("send", "room", "--reply", question[:9], "answer")
    first, second = alice.json_lines("log", "room")
    assert first == {"event_id": question, "sender": alice("whoami"), "nick": "alice",
                     "ts": first["ts"], "body": "two words"}
    assert second["reply_to"] == question
    assert [(m["nick"], m["rank"], m["user_id"]) for m in alice.json_lines("members", "room")] == [
        ("alice", "owner", alice("whoami")), ("bob", "member", bob("whoami"))]
    status = alice.json("status", "room")
    assert (status["name"], status["width"], status["extremities"], status["forks"],
            status["pending"], status["dummy_events"]) == ("room", 1, [answer], 0, 0, 0)
    assert status["digest"] == pyclient.b64(pyclient.sha256(answer.encode()))
    assert status["events"] == len(alice("export", "room").split("\n"))
    assert alice.json("rooms")["room_id"] == status["room_id"]
    assert alice("log", "room", "--last", "1").endswith("answer")


def test_exports_verify_with_the_matrix_libraries(lab):
    alice = lab.user("alice")
    alice("create", "room")
    texts = ["\x01\x1b\x7f\\\"", "❤️ 👨‍👩‍👧 🇩🇪", "日本語\u2028"]
    alice("send", "room", "-", stdin="\n".join(texts))
    assert alice.bodies() == texts
    for line in alice("export", "room").split("\n"):
        event = json.loads(line)
        key = nacl.signing.VerifyKey(pyclient.unb64(event["sender"][1:]))
        key.alg, key.version = "ed25519", "1"
        signedjson.sign.verify_signed_json(pyclient.signed_part(event), event["sender"], key)
        assert pyclient.event_id(event) == event["event_id"]
        assert canonicaljson.encode_canonical_json(event).decode() == line


def test_odd_text_in_the_clear_is_canonical_too(lab):
    alice, = lab.room(guests=())
    client = alice.as_client(alice)
    event = client.sign("org.example", {"日": "\x00\x1b\x7f😀\u2028", "😀": 1, "\uffff": 2})
    alice("import", "-", stdin=json.dumps(event))
    assert alice.json("status", "room")["extremities"] == [pyclient.event_id(event)]


def test_collapse_brings_the_width_to_one(lab):
    alice, = lab.room(guests=())
    for number in range(4):
        twin = lab.home(f"twin{number}")
        shutil.copytree(alice.path, twin.path)
        twin("send", "room", number)
    for number in range(4):
        alice.pull(lab.home(f"twin{number}"))
    alice.settings("max_parents = 2")
    assert alice.json("status", "room")["width"] == 4
    assert len(alice("collapse", "room").split()) == 3
    status = alice.json("status", "room")
    assert (status["width"], status["dummy_events"], len(alice.bodies())) == (1, 3, 4)


def test_edits_reactions_search_and_topic(lab):
    alice, bob = lab.room()
    message = alice("send", "room", "Teh Straße")
    alice("edit", "room", message, "The Straße")
    alice("react", "room", message, "👍")
    alice("topic", "room", "plans")
    bob.pull(alice)
    assert bob("log", "room").endswith("<alice> The Straße (edited) [👍 1]")
    assert bob.json("search", "the STRASSE")["event_id"] == message
    assert (bob("search", "teh"), bob("topic", "room")) == ("", "plans")


def test_a_bot_publishes_and_another_follows(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    follower = lab.spawn(bob.argv("log", "room", "--type", "org.example.t", "--follow", "--json"),
                         stdout=subprocess.PIPE)
    sensor = lab.spawn(alice.argv("send", "room", "--type", "org.example.t", "-"),
                       stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, bufsize=0)
    for reading in (21.1, 1734799390.1234567):
        alice("send", "room", "chatter")
        sensor.stdin.write(b'{"c": %r}\n' % reading)
        assert json.loads(follower.stdout.readline())["content"] == {"c": reading}
    assert alice.bodies() == ["chatter", "chatter"]


def test_hostile_text_stays_text(lab):
    alice = lab.user("alice")
    alice("nick", HOSTILE)
    room = alice("create", HOSTILE)
    alice("send", room, HOSTILE)
    alice("topic", room, HOSTILE)
    for words in (["log", room], ["log", room, "--json"], ["graph", room], ["rooms"],
                  ["members", room], ["status", room], ["topic", room], ["search", "evil"]):
        output = alice(*words)
        assert "evil" in output and not re.search("[\x1b\x07\u202e\u009b]", output), words
    assert alice.bodies(room) == [HOSTILE]


@pytest.mark.parametrize("words, code, cause", [
    (["sned"], 2, "did you mean megchat send"),
    (["send", "room"], 2, "too few arguments"),
    (["send", "room", "-5"], 2, "put -- before"),
    (["log", "room", "--last", "x"], 2, "whole number"),
    (["log", "room", "--las", "1"], 2, "did you mean --last?"),
    (["relay", "--token=sesame"], 2, "did you mean --token-file?"),
    (["width", "expect", "-u", "9", "-d", "2", "-k", "2", "--csv"], 2, "are for simulate"),
    (["export", "room", "/dev/null"], 1, "overwrites nothing"),
    (["log", "nowhere"], 1, "no room 'nowhere'"),
    (["send", "room", ""], 1, "cannot be empty"),
    (["send", "room", "x" * 40000], 1, "32768 bytes"),
    (["send", "room", "--type", "org.example", "{"], 1, "not valid JSON"),
    (["send", "room", "--type", "org.example", "[" * 2048 + "]" * 2048], 1, "depth"),
    (["send", "room", "--reply", "$nothing", "x"], 1, "no event"),
    (["ban", "room", "nobody"], 1, "no member"),
    (["join", "hello"], 1, "no invitation link"),
    (["join", "megchat:1:abc"], 1, "mistyped"),
    (["invite", "room", "--via", "http://localhost"], 1, "must start with ws://"),
    (["sync", "room"], 1, "no address"),
    (["import", "/nonexistent"], 1, "No such file"),
    ([], 1, "needs a terminal"),
    (["width", "expect", "-u", "3", "-d", "5", "-k", "2"], 2, "more extremities than there are"),
    (["width", "simulate", "-u", "9", "-d", "2", "-k", "2", "--strategy", "x"], 2, "spread"),
], ids=lambda value: str(value)[:30])
def test_bad_input_gets_its_cause_and_changes_nothing(lab, words, code, cause):
    alice = lab.user("alice")
    alice("create", "room")
    before = alice.all_bytes()
    assert cause in alice.fails(*words, code=code)
    assert alice.all_bytes() == before


def test_an_ambiguous_name_lists_its_candidates(lab):
    alice = lab.user("alice")
    rooms = [alice("create", "twice") for _ in range(2)]
    assert all(room in alice.fails("status", "twice") for room in rooms)
    assert alice.json("status", rooms[0][:12])["room_id"] == rooms[0]


def test_help_works_on_every_command_and_makes_no_home(lab):
    home = lab.home("unused")
    names = re.findall(r"^  (\w+)", home("--help"), re.M)
    assert len(names) > 30
    for name in names:
        assert home(name, "--help").startswith(f"usage: megchat {name}")
    assert re.fullmatch(r"megchat \d+\.\d+\.\d+", home("--version"))
    assert not home.path.exists()


def test_an_unreadable_or_newer_home_is_refused_untouched(lab):
    home = lab.home("file")
    home.path.write_text("")
    assert "Not a directory" in home.fails("whoami")
    home = lab.user("alice")
    (home.path / "identity").write_text("scribble")
    assert "identity is damaged" in home.fails("whoami")
    (home.path / "format").write_text("megchat home 2\n")
    before = home.all_bytes()
    assert "newer megchat" in home.fails("create", "room")
    assert home.all_bytes() == before


def test_an_identity_moves_under_its_passphrase(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    alice("send", "room", "history")
    secret = {"MEGCHAT_PASSPHRASE": "correct horse"}
    exported, phone = bob("identity", "export", env=secret), lab.home("phone")
    assert (bob.path / "identity").read_text()[:40] not in exported
    wrong = {"MEGCHAT_PASSPHRASE": "x"}
    assert "passphrase is wrong" in phone.fails("identity", "import", stdin=exported, env=wrong)
    assert "would be lost" in alice.fails("identity", "import", stdin=exported, env=secret)
    mailed = "Here it is:\r\n" + "\r\n".join(re.findall(".{1,72}", exported)) + "\r\n\r\nBob\r\n"
    assert phone("identity", "import", stdin=mailed, env=secret) == bob("whoami")
    phone("send", "room", "from the phone")
    bob("sync", "room")
    assert bob.bodies() == phone.bodies() == ["history", "from the phone"]


def test_a_lost_identity_is_not_replaced_in_silence(lab):
    alice, = lab.room(guests=())
    (alice.path / "identity").unlink()
    assert "restore the file 'identity'" in alice.call("whoami").stderr


def test_an_undelivered_write_warns_and_succeeds(lab):
    alice, = lab.room(f"ws://127.0.0.1:{free_port()}", guests=())
    assert "not delivered" in alice.call("send", "room", "kept").stderr
    assert alice.call("--offline", "send", "room", "quiet").stderr == ""
    assert "cannot connect" in alice.fails("sync", "room")
    assert alice.bodies() == ["kept", "quiet"]


def test_the_width_commands(lab):
    home = lab.home("unused")
    model = home.json("width", "expect", "-u", 10, "-d", 2, "-k", 3)
    assert model["mean_removed"] == pytest.approx(4.88, abs=1e-9)
    assert sum(model["stationary_distribution"]["probabilities"]) == pytest.approx(1)
    large = home.call("width", "expect", "-u", 10**6, "-d", 10, "-k", 10**4, "--json")
    assert "left out" in large.stderr and 0 < json.loads(large.stdout)["variance"] < 10**5
    words = ["width", "simulate", "-u", 1000, "-d", 5, "-k", 50, "--rounds", 3, "--trials", 200,
             "--strategy", "uniform", "--seed", 4]
    result = home.json(*words)
    assert result == home.json(*words)
    assert result["mean_width"] == pytest.approx(result["model_width"], rel=0.01)
    assert "*" in home(*words) and home(*words, "--svg").endswith("</svg>")
    assert len(home(*words, "--csv").split("\n")) == 4


@pytest.mark.parametrize("closes_first", [True, False])
def test_a_closed_pipe_ends_a_follower(lab, closes_first):
    alice, = lab.room(guests=())
    alice("send", "room", "anyone?")
    reader, writer = os.pipe()
    if closes_first:
        os.close(reader)
    follower = lab.spawn(alice.argv("log", "room", "--follow"), stdout=writer)
    os.close(writer)
    if not closes_first:
        assert os.read(reader, 200).endswith(b"anyone?\n")
        os.close(reader)
    assert follower.wait(PATIENCE) == 0


@pytest.mark.parametrize("words", [["whoami"], ["log", "room", "--follow"], ["send", "room", "-"],
                                   ["export", "room"], ["--version"]])
def test_a_full_output_is_named(lab, words):
    alice, = lab.room(guests=())
    alice("send", "room", "hello")
    with open("/dev/full", "wb") as full:
        process = lab.spawn(alice.argv(*words), stdin=subprocess.PIPE, stdout=full,
                            stderr=subprocess.PIPE)
    errors = process.communicate(b"one\n", PATIENCE)[1]
    assert process.returncode == 1 and b"standard output: No space left on device" in errors


def test_closed_streams_never_become_the_log(lab):
    alice, = lab.room(guests=())
    closed = alice.call("send", "room", "hello", code=1, preexec_fn=lambda: os.closerange(0, 3))
    assert closed.stdout == "" and alice.bodies() == ["hello"]
    assert all(json.loads(line) for line in alice.log_file().read_text().splitlines())
    assert "standard input: Bad file descriptor" in alice.fails(
        "send", "room", "-", preexec_fn=lambda: os.close(0))


def test_a_long_search_shows_progress_and_can_be_interrupted(lab):
    alice, = lab.room(guests=())
    alice("send", "room", "-", stdin="hay\n" * 21000 + "needle")
    leader, follower = os.openpty()
    search = lab.spawn(alice.argv("search", "needle"), stdout=subprocess.PIPE, stderr=follower)
    assert b"searching: 20001 of" in os.read(leader, 100)
    assert search.stdout.readline().endswith(b"needle\n")
    stuck = lab.spawn(alice.argv("search", "hay"), stdout=subprocess.PIPE)
    stuck.stdout.readline()
    stuck.send_signal(signal.SIGINT)
    assert stuck.wait(PATIENCE) == -signal.SIGINT
    assert alice.bodies()[-1] == "needle"


def test_the_passphrase_prompt_shows_nothing_of_it(lab):
    alice, = lab.room(guests=())
    terminal = Terminal(lab, alice.argv("identity", "export", lab.folder / "me"))
    terminal.sees("Passphrase:")
    terminal.enter("hush").sees("Once more:")
    terminal.enter("hush").ends()
    assert "hush" not in terminal.screen("-S", "-")
    assert lab.home("phone")("identity", "import", lab.folder / "me",
                             env={"MEGCHAT_PASSPHRASE": "hush"}) == alice("whoami")


@pytest.mark.parametrize("line, expected", [
    ("sen", "send"), ("send my", "my\\ room"), ("graph --format s", "svg"),
    ("identity e", "export"), ("log x --fo", "--follow"), ("search x --room m", "my\\ room")])
def test_bash_completion(lab, line, expected):
    alice = lab.user("alice")
    alice("create", "my room")
    script = ('source "$1"; COMP_WORDS=("${@:2}"); COMP_CWORD=$(($# - 2)); _megchat; '
              'echo "${COMPREPLY[*]}"')
    argv = ["bash", "-c", script, "-", TESTS.parent / "packaging/megchat.bash"]
    assert subprocess.check_output(argv + alice.argv(*line.split()), text=True).strip() == expected


def test_a_links_qr_code_reads_back(lab):
    alice, = lab.room(guests=())
    done = alice.call("--offline", "invite", "room", "--via", "ws://127.0.0.1:1", "--qr")
    lines = re.findall(r"\x1b\[30;107m(.*)\x1b\[0m", done.stderr)
    rows = ["".join("1 1 1 1 " if cell in dark else "0 0 0 0 " for cell in line)
            for line in lines for dark in ("▀█", "▄█") for _ in range(4)]
    picture = lab.folder / "code.pbm"
    picture.write_text(f"P1\n{4 * len(lines[0])} {len(rows)}\n" + "\n".join(rows) + "\n")
    read = subprocess.run(["zbarimg", "--quiet", "--raw", "--nodbus", picture],
                          capture_output=True, text=True)
    assert read.stdout == done.stdout

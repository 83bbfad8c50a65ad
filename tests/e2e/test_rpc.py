"""megchat rpc, log --changes and msg -: what a bot in any language has."""
import json
import os
import pathlib
import select
import subprocess

import pytest

from harness import PATIENCE, wait_for
from test_offers import group


class Bot:
    def __init__(self, home, *words):
        self.process = home.lab.spawn(home.argv("rpc", *words), stdin=subprocess.PIPE,
                                      stdout=subprocess.PIPE, bufsize=0)
        self.news, self.unread = [], b""
        self.call("whoami")

    def line(self):
        while b"\n" not in self.unread:
            assert select.select([self.process.stdout], [], [], PATIENCE)[0], self.news
            more = os.read(self.process.stdout.fileno(), 1 << 16)
            assert more, "it has ended"
            self.unread += more
        line, self.unread = self.unread.split(b"\n", 1)
        return json.loads(line)

    def exchange(self, data):
        self.process.stdin.write(data + b"\n")
        while "method" in (answer := self.line()):
            self.news.append(answer)
        return answer

    def ask(self, method, **params):
        return self.exchange(json.dumps(
            {"jsonrpc": "2.0", "id": 7, "method": method, "params": params}).encode())

    def call(self, method, **params):
        answer = self.ask(method, **params)
        assert answer.keys() == {"jsonrpc", "id", "result"} and answer["id"] == 7, answer
        return answer["result"]

    def next(self, kind):
        while True:
            news = self.news.pop(0) if self.news else self.line()
            if news["method"] == kind:
                return news["params"]

    def end(self):
        self.process.stdin.close()
        self.process.stdout.read()
        assert self.process.wait(PATIENCE) == 0


def test_a_bot_hears_of_each_kind_of_change_in_all_its_rooms(lab):
    alice, bob, carol = group(lab)
    bot, room = Bot(bob), alice.json("status", "room")["room_id"]
    sent = alice("send", "room", "hello bob")
    assert bot.next("message") == {**alice.json("log", "room"), "room_id": room, "mention": True}
    alice("edit", "room", sent, "hello all")
    assert {"target": sent, "body": "hello all"}.items() <= bot.next("edit").items()
    carol("react", "room", sent, "+1")
    assert {"target": sent, "key": "+1", "nick": "carol"}.items() <= bot.next("reaction").items()
    alice("delete", "room", sent)
    wait_for(lambda: bot.next("deletion")["target"] == sent)
    alice("ban", "room", "carol")
    assert {"user_id": carol("whoami"), "membership": "ban"}.items() <= bot.next("member").items()
    dev = alice("create", "dev", "--in", "room")
    alice("send", "dev", "before the bot")
    assert bot.next("offer")["offer"]["room_id"] == dev
    assert bot.call("accept", room="dev") == {"room_id": dev}
    alice("send", "dev", "after the bot")
    assert bot.next("message")["body"] == "after the bot"
    alice("msg", "bob", "psst")
    private = bot.next("message")
    bot.call("send", room=private["room_id"], text="yes?")
    assert private["body"] == "psst" and bot.next("message")["own"]
    wait_for(lambda: alice("sync") and alice.bodies("bob") == ["psst", "yes?"])


def test_a_bot_can_do_what_the_commands_do(lab):
    relay, bob, home = lab.relay(), lab.user("bob"), lab.home("bot")
    bot = Bot(home)
    bot.call("nick", name="bot")
    room = bot.call("create", name="first")["room_id"]
    bot.call("rename", room=room, name="room")
    link = bot.call("invite", room="room", via=[relay.url])["link"]
    bot.call("sync")
    bob("join", link)
    bot.next("member")
    bot.call("promote", room="room", user=bob("whoami"))
    assert bot.call("topic", room="room", text="today")["topic"] == "today"
    first = bot.call("send", room="room", text="one")["event_id"]
    bot.call("send", room="room", text="waves", me=True)
    bot.call("send", room="room", type="org.example.reading", content={"celsius": 21})
    bot.call("edit", room="room", event=first, text="two")
    bot.call("react", room="room", event=first, text="x")
    (lab.folder / "in").write_bytes(content := os.urandom(200_000))
    file = bot.call("attach", room="room", file=str(lab.folder / "in"))["event_id"]
    theirs = bob("attach", "room", lab.folder / "in")
    bot.call("sync", room="room")
    path = bot.call("save", room="room", event=theirs, path=str(lab.folder / "out"))["path"]
    assert pathlib.Path(path).read_bytes() == content
    for method in "rooms", "members", "links":
        where = {} if method == "rooms" else {"room": "room"}
        assert bot.call(method, **where) == home.json_lines(method, *where.values())
    assert bot.call("status", room="room") == home.json("status", "room")
    assert bot.call("log", room="room") == [{**message, "room_id": room}
                                            for message in home.json_lines("log", "room")]
    assert [each["body"] for each in bot.call("log", room="room", before=file, last=1)] == ["waves"]
    assert bot.call("log", room="room", type="org.example.reading")[0]["content"] == {"celsius": 21}
    assert bot.call("search", text="TWO")[0]["event_id"] == first
    bot.call("export", room="room", file=str(lab.folder / "export"))
    assert bot.call("import", file=str(lab.folder / "export"))["events"] == 0
    assert bot.call("verify")["damages"] == 0
    bot.call("msg", user="bob", text="last word")
    bot.end()
    bob("sync")
    assert bob.bodies("bot") == ["last word"]
    assert pathlib.Path(bob("save", "room", file, lab.folder / "copy")).read_bytes() == content


def request(**fields):
    return json.dumps({"jsonrpc": "2.0", "id": 1, **fields}).encode()


BAD = [
    (b"{", -32700), (b"\xff\xfe", -32700), ('{"a":1}'.encode("utf-16"), -32700),
    (b"7", -32600), (b"[]", -32600), (b'{"id":1,"method":"whoami"}', -32600),
    (request(method=3), -32600), (request(method="whoami", id={}), -32600),
    (request(method="whoami", params=1), -32600), (b"x" * 3_000_000, -32600),
    (request(method="nothing"), -32601),
    (request(method="send", params=["room", "text"]), -32602),
    (request(method="send", params={"text": "x"}), -32602),
    (request(method="send", params={"room": "room"}), -32602),
    (request(method="send", params={"room": "room", "text": 1}), -32602),
    (request(method="send", params={"room": "room", "text": "a\0b"}), -32602),
    (request(method="send", params={"room": "room", "text": "x", "colour": "red"}), -32602),
    (request(method="send", params={"room": "room", "text": "x" * 40_000}), -32602),
    (request(method="log", params={"room": "room", "last": -1}), -32602),
    (request(method="join", params={"link": "megchat:1:short"}), -32602),
    (request(method="send", params={"room": "none", "text": "x"}), -32003),
    (request(method="promote", params={"room": "room", "user": "alice"}), -32005),
    (request(method="attach", params={"room": "room", "file": "/no/such"}), -32006),
]


def test_a_bad_request_gets_its_error_and_the_next_is_served(lab):
    _, bob, _ = group(lab)
    bot = Bot(bob)
    for line, code in BAD:
        with os.fdopen(os.dup(bot.process.stdin.fileno()), "wb") as whole:
            whole.write(line)
        assert bot.exchange(b"")["error"]["code"] == code, line[:100]
    assert bot.ask("status", room="none")["error"]["data"] == {"reason": "not_found"}
    assert "result" in bot.exchange(b"\r\n\xef\xbb\xbf" + request(method="whoami") + b"\r")
    silent = json.dumps({"jsonrpc": "2.0", "method": "nothing"}).encode()
    batch = bot.exchange(b"[" + b",".join([request(method="sync"), silent, b"1"]) + b"]")
    assert [answer.get("error", {}).get("code") for answer in batch] == [None, -32600]
    assert bob.bodies() == []


def test_requests_from_a_file_are_all_answered_and_delivered(lab):
    alice, bob, _ = group(lab)
    lines = [request(method="send", params={"room": "room", "text": f"{n}"}, id=n)
             for n in range(50)]
    answers = map(json.loads, bob("rpc", stdin=b"\n".join(lines)).split("\n"))
    assert [answer["id"] for answer in answers if "result" in answer] == list(range(50))
    alice("sync")
    assert alice.bodies() == [f"{n}" for n in range(50)]


def test_a_reader_that_stalls_misses_nothing_and_the_rooms_stay_in_sync(lab):
    alice, bob, _ = group(lab)
    bot = Bot(bob)
    alice("send", "room", "-", stdin="".join(f"{n} {'x' * 1000}\n" for n in range(1000)))
    wait_for(lambda: bob.digest() == alice.digest())
    assert [int(bot.next("message")["body"].split()[0]) for _ in range(1000)] == list(range(1000))


def test_a_bot_goes_on_after_the_last_change_that_it_handled(lab):
    alice, bob, _ = group(lab)
    alice("send", "room", "before the first run")
    bob("sync")
    bot = Bot(bob, "--reader", "bot")
    alice("send", "room", "-", stdin="one\ntwo\n")
    first = bot.next("message")
    assert first["body"] == "one" and bot.next("message")["body"] == "two"
    bot.call("handled", room="room", event=first["event_id"])
    bot.process.kill()
    alice("send", "room", "three")
    alice("msg", "bob", "four")
    bob("sync")
    bot = Bot(bob, "--reader", "bot")
    assert {bot.next("message")["body"] for _ in range(3)} == {"two", "three", "four"}
    assert "no reader" in Bot(bob).ask("handled", room="room",
                                       event=first["event_id"])["error"]["message"]


@pytest.mark.parametrize("restarts", [False, True])
def test_a_message_comes_once_its_content_has(lab, restarts):
    alice, bob = lab.room()
    bot = Bot(bob, "--reader", "bot")
    alice("send", "room", "-", stdin="late\nprompt\n")
    events = [json.loads(line) for line in alice("export", "room").split("\n")]
    del events[-2]["content"]
    bob("import", "-", stdin="\n".join(map(json.dumps, events)))
    prompt = bot.next("message")
    assert prompt["body"] == "prompt"
    bot.call("handled", room="room", event=prompt["event_id"])
    if restarts:
        bot.end()
        bot = Bot(bob, "--reader", "bot")
    bob.pull(alice)
    late = bot.next("message")
    assert late["body"] == "late"
    bot.call("handled", room="room", event=late["event_id"])
    bot.end()
    alice("send", "room", "next")
    bob.pull(alice)
    assert Bot(bob, "--reader", "bot").next("message")["body"] == "next"


def test_a_bot_writes_nothing_before_it_has_heard_of_a_ban(lab):
    alice, bob, carol = group(lab)
    alice("ban", "room", "carol")
    bob("rpc", stdin=request(method="send", params={"room": "room", "text": "not for carol"}))
    carol.pull(bob)
    assert "not for carol" not in carol.bodies() and "not for carol" in bob.bodies()


def test_log_prints_changes_only_when_asked(lab):
    alice, bob, _ = group(lab)
    alice("send", "room", "start")
    bob("sync")
    plain, changes, text = (
        lab.spawn(bob.argv("log", "room", "--follow", *words), stdout=subprocess.PIPE)
        for words in (["--json"], ["--json", "--changes"], ["--changes"]))
    for follower in plain, changes, text:
        assert b"start" in follower.stdout.readline()
    lines, words = [], []
    for command in ("send", "one"), ("edit", "two"), ("react", "+1"):
        alice(command[0], "room", *[line["event_id"] for line in lines[:1]], command[1])
        lines.append(json.loads(changes.stdout.readline()))
        words.append(text.stdout.readline().decode())
    assert [(line.get("change"), line.get("body")) for line in lines] == [
        (None, "one"), ("edit", "two"), ("reaction", None)]
    assert f"alice, edit of {lines[0]['event_id'][:9]}: two" in words[1]
    alice("delete", "room", lines[0]["event_id"])
    wait_for(lambda: json.loads(changes.stdout.readline())["target"] == lines[0]["event_id"])
    last = alice("send", "room", "end")
    assert [json.loads(plain.stdout.readline())["event_id"] for _ in range(2)] == [
        lines[0]["event_id"], last]
    assert "--follow" in bob.fails("log", "room", "--changes", code=2)


def test_msg_reads_lines_as_they_come(lab):
    alice, bob, _ = group(lab)
    writer = lab.spawn(alice.argv("msg", "bob", "-"), stdin=subprocess.PIPE,
                       stdout=subprocess.PIPE, bufsize=0)
    writer.stdin.write(b"one\r\n\ntwo\n")
    wait_for(lambda: bob("sync") and len(bob.json_lines("rooms")) == 2
             and bob.bodies("alice") == ["one", "two"])


def test_a_bot_is_told_of_its_own_ban(lab):
    alice, bob, _ = group(lab)
    bot = Bot(bob)
    alice("ban", "room", "bob")
    assert {"user_id": bob("whoami"), "membership": "ban"}.items() <= bot.next("member").items()


def test_accepting_waits_a_moment_for_a_room_that_is_behind_its_offer(lab):
    alice, bob, _ = group(lab)
    bot = Bot(bob)
    dev = alice.offline("create", "dev", "--in", "room")
    bob.pull(alice)
    bot.next("offer")
    denied = lab.hub.metrics()["megchat_denials_total"]
    bot.process.stdin.write(request(method="accept", params={"room": dev}) + b"\n")
    wait_for(lambda: lab.hub.metrics()["megchat_denials_total"] >= denied + 2)
    alice("sync")
    assert bot.exchange(b"")["result"] == {"room_id": dev}


def test_a_bot_that_follows_a_move_hears_what_was_said_there_before_it_came(lab):
    alice, bob, _ = group(lab)
    bot, new = Bot(bob), alice("move", "room")
    alice("send", new, "early")
    bot.call("accept", room=bot.next("offer")["offer"]["room_id"])
    assert bot.next("message")["body"] == "early"
    assert bot.call("send", room=new, text="here", reply=None)["event_id"]

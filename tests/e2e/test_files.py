"""Files as people pass them on, damage, and crashes."""
import json
import random
import resource
import subprocess
import time

import pytest

from harness import Server, wait_for


def as_array(text):
    return [json.loads(line) for line in text.splitlines()]


def shuffled(text):
    return "\n".join(random.Random(1).sample(text.splitlines(), len(text.splitlines())))


FORMS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16be_without_bom": lambda text: text.encode("utf-16-be"),
    "blank_lines": lambda text: ("\n# a title\n" + text.replace("\n", "\n \n")).encode(),
    "indented": lambda text: "\n".join(json.dumps(e, indent=2) for e in as_array(text)).encode(),
    "array": lambda text: json.dumps(as_array(text)).encode(),
    "indented_array": lambda text: json.dumps(as_array(text), indent=1).encode(),
    "joined": lambda text: text.encode("utf-8-sig") * 2,
    "shuffled": lambda text: shuffled(text).encode(),
}


@pytest.mark.parametrize("form", FORMS)
def test_import_reads_an_export_as_people_pass_it_on(lab, form):
    alice, bob = lab.room()
    alice("send", "room", "-", stdin="\n".join(map(str, range(200))))
    bob("import", "-", stdin=FORMS[form](alice("export", "room")))
    assert bob.digest() == alice.digest()


def test_import_keeps_the_good_and_names_the_bad(lab):
    alice, bob = lab.room()
    alice("send", "room", "-", stdin="one\ntwo\nthree\n")
    *_, one, two, three = alice("export", "room").split("\n")
    forged = json.loads(two)
    forged["signatures"] = json.loads(one)["signatures"]
    lines = ["Some title", one, one[:200], json.dumps(forged), '{"a":"' + "x" * 2**21 + '"}', three]
    errors = bob.fails("import", "-", stdin="\n".join(lines))
    for cause in ("line 1: this is text", "line 3: not valid JSON", "line 4: the signature",
                  "line 5: the event is larger", "line 6: the event lacks its parent"):
        assert cause in errors
    assert (bob.bodies(), bob.json("status", "room")["pending"]) == (["one"], 1)
    bob("import", "-", stdin=two)
    assert (bob.digest(), bob.json("status", "room")["pending"]) == (alice.digest(), 0)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_are_forgiving_and_name_a_bad_line(lab, encoding):
    alice = lab.user("alice")
    good = '# mine\r\n\r\n[chat]\r\n  Max_Parents = 3 # few\r\n\tstrategy: "Uniform"\r\n'
    (alice.path / "settings.ini").write_bytes(good.encode(encoding))
    assert alice("whoami")
    (alice.path / "settings.ini").write_bytes((good + "max_parents = 21").encode(encoding))
    assert "line 6: max_parents must be a whole number from 2 to 20" in alice.fails("whoami")


@pytest.mark.parametrize("count", [5, 300])
def test_a_damaged_line_is_named_and_fetched_again(lab, count):
    relay = lab.relay()
    alice, = lab.room(relay.url, guests=())
    texts = [str(number) for number in range(count)]
    alice("send", "room", "-", stdin="\n".join(texts))
    lines = alice.log_file().read_bytes().split(b"\n")
    lines[-4] = lines[-4][:100] + b"#" * 20 + lines[-4][120:]
    alice.log_file().write_bytes(b"\n".join(lines))
    assert f"line {len(lines) - 3} is damaged" in alice.fails("verify")
    assert alice.bodies() == texts[:-3] + texts[-2:]
    assert "messages may be missing" in alice.call("log", "room").stderr
    alice("sync", "room")
    assert alice.call("log", "room").stderr == ""
    assert alice.bodies() == texts
    assert "all sound" in alice("verify")
    subprocess.run(["jq", "-e", ".event_id", alice.log_file()], check=True, capture_output=True)


def test_a_full_disk_is_an_error_and_reports_nothing_as_sent(lab):
    alice, = lab.room(guests=())
    limit = alice.log_file().stat().st_size + 100
    done = alice.call("send", "room", "lost", code=1, preexec_fn=lambda: resource.setrlimit(
        resource.RLIMIT_FSIZE, (limit, limit)))
    assert done.stdout == "" and "cannot write" in done.stderr
    alice("send", "room", "kept")
    assert alice.bodies() == ["kept"] and "all sound" in alice("verify")


def test_several_processes_write_one_home(lab):
    alice, = lab.room(guests=())
    writers = [lab.spawn(alice.argv("--offline", "send", "room", "-"), stdin=subprocess.PIPE,
                         stdout=subprocess.PIPE, bufsize=0) for _ in range(4)]
    for number in range(100):
        for writer in writers:
            writer.stdin.write(b"%d\n" % number)
    reported = b"".join(writer.communicate()[0] for writer in writers).decode().split()
    assert sorted(m["event_id"] for m in alice.json_lines("log", "room")) == sorted(reported)
    assert (len(reported), alice.json("status", "room")["forks"]) == (400, 0)


def test_nothing_is_lost_to_a_partition_and_200_kills(lab):
    relay = lab.relay()
    homes = lab.room(relay.url)
    servers = [relay, *(Server(home, "serve") for home in homes)]
    chance, reported, kills = random.Random(7), set(), 0
    for turn in range(100):
        is_partitioned = 40 <= turn < 60
        writer = lab.spawn(chance.choice(homes).argv("send", "room", "-"), bufsize=0,
                           stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        writer.stdin.write(b"first\n")
        reported.add(writer.stdout.readline().decode().strip())
        writer.stdin.write(b"more\n" * 20)
        # This is the random moment, and no wait for anything.
        time.sleep(chance.random() * 0.004)
        victim = relay if turn == 40 else chance.choice(servers[is_partitioned:])
        writer.kill()
        victim.kill()
        kills += 2
        reported.update(name for name in writer.communicate()[0].decode().split()
                        if len(name) == 44)
        for server in servers[40 <= turn < 59:]:
            if server.process.poll() is not None:
                server.start()
    wait_for(lambda: homes[0].digest() == homes[1].digest())
    assert kills == 200
    assert reported <= {message["event_id"] for message in homes[0].json_lines("log", "room")}
    assert all("all sound" in server.home("verify") for server in servers)

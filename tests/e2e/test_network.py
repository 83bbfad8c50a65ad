"""Real sockets: relays, direct peers, TLS, and what the wire and the files give away."""
import asyncio
import json
import shutil
import signal
import socket
import subprocess
import threading
import urllib.request

import pytest

import pyclient
from harness import PATIENCE, Server, free_port, is_listening, wait_for


class Tap:
    """A TCP proxy that keeps all that it carries, with the client's WebSocket masks removed."""

    def __init__(self, port):
        self.target, self.streams = port, []
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.url = f"ws://127.0.0.1:{self.listener.getsockname()[1]}"
        threading.Thread(target=self.accept, daemon=True).start()

    def accept(self):
        while True:
            ends = self.listener.accept()[0], socket.create_connection(("127.0.0.1", self.target))
            for pair in (ends, ends[::-1]):
                threading.Thread(target=self.carry, args=pair, daemon=True).start()

    def carry(self, source, sink):
        self.streams.append(stream := bytearray())
        try:
            while data := source.recv(65536):
                stream += data
                sink.sendall(data)
            sink.shutdown(socket.SHUT_WR)
        except OSError:
            sink.close()

    def payloads(self):
        for stream in self.streams:
            rest = bytes(stream).partition(b"\r\n\r\n")[2]
            while len(rest) > 1:
                start = 2 + {126: 2, 127: 8}.get(rest[1] & 127, 0)
                length = int.from_bytes(rest[2:start], "big") or rest[1] & 127
                mask = rest[start:start + 4] if rest[1] & 128 else bytes(4)
                start += 4 * (rest[1] >> 7)
                yield bytes(c ^ mask[i % 4] for i, c in enumerate(rest[start:start + length]))
                rest = rest[start + length:]


def test_people_who_are_never_online_together_talk_and_the_relay_reads_nothing(lab):
    relay = lab.relay()
    tap = Tap(relay.port)
    alice, bob = lab.user("secret-nick"), lab.user("secret-guest")
    room = alice("create", "secret-name")
    alice("topic", room, "secret-topic")
    alice("send", room, "secret-text")
    link = alice("invite", room, "--via", tap.url)
    assert bob("join", "-", stdin=link + "\r\n") == room
    bob("send", "secret-name", "secret-answer")
    assert alice.json("sync", room)["received"] == 5
    assert alice.bodies(room) == bob.bodies(room) == ["secret-text", "secret-answer"]
    assert alice.json("sync", room)["round_trips"] == 1
    wire, files = b"".join(tap.payloads()), relay.home.all_bytes()
    assert b'"megchat"' in wire and len(wire) > 10000 and b"ciphertext" in files
    assert b"secret-" not in wire + files and room.encode() not in wire


def test_a_deletion_leaves_the_content_in_no_file(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    message = alice("send", "room", "regret")
    alice("edit", "room", message, "regret more")
    texts = [json.loads(line)["content"]["ciphertext"].encode()
             for line in alice("export", "room").split("\n")[-2:]]
    alice("send", "room", "-", stdin="filler\n" * 100)
    bob("sync", "room")
    assert all(text in bob.all_bytes() for text in texts)
    alice("delete", "room", message)
    bob("sync", "room")
    for home in (alice, bob, relay.home):
        assert not any(text in home.all_bytes() for text in texts)
        assert "all sound" in home("verify")
    assert bob.bodies()[0] == "[deleted]"


def test_ranks_removal_revocation_and_leaving(lab):
    relay = lab.relay()
    alice, bob, carol, dave = lab.room(relay.url, guests=("bob", "carol", "dave"))
    alice("promote", "room", "bob")
    bob("sync", "room")
    bob("ban", "room", "carol")
    bob("send", "room", "without carol")
    assert "removed from this room" in carol.fails("sync", "room")
    assert "removed from this room" in carol.fails("send", "room", "let me in")
    assert "revoked" in lab.user("eve").fails("join", lab.link)
    link = bob("invite", "room")
    bob("revoke", "room", link)
    error = lab.home("eve").fails("join", link)
    assert "revoked" in error and link[20:60] not in error and lab.home("eve")("rooms") == ""
    assert dave.call("leave", "room").stderr == "" and dave("rooms") == ""
    alice("demote", "room", "bob")
    assert [(m["nick"], m["rank"]) for m in alice.json_lines("members", "room")] == [
        ("alice", "owner"), ("bob", "member")]
    carol.pull(alice)
    assert alice.bodies() == ["without carol"] and "cannot decrypt" in carol.bodies()[-1]


def test_a_restored_backup_loses_nothing_on_either_side(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    shutil.copytree(alice.path, lab.folder / "backup")
    alice("send", "room", "before the loss")
    shutil.rmtree(alice.path)
    shutil.copytree(lab.folder / "backup", alice.path)
    alice("send", "room", "after the restore")
    bob("sync", "room")
    assert alice.bodies() == bob.bodies() == ["before the loss", "after the restore"]


def test_losing_one_of_two_relays_goes_unnoticed(lab):
    first, second = lab.relay(), lab.relay(name="second")
    alice, bob = lab.room(first.url)
    alice("addresses", "room", "--add", second.url)
    Server(bob, "serve")
    wait_for(lambda: second.url in bob("addresses", "room"))
    first.kill()
    assert alice.call("send", "room", "still here").stderr == ""
    wait_for(lambda: bob.bodies() == ["still here"])


@pytest.mark.parametrize("host", ["127.0.0.1", "[::1]"])
def test_direct_peers_see_commands_run_beside_them(lab, host):
    if host == "[::1]" and "lo" not in open("/proc/net/if_inet6").read():
        pytest.skip("this machine has no IPv6 loopback")
    server = Server(lab.user("alice"), "serve", listen=host + ":0")
    alice, bob = lab.room(server.url)
    Server(bob, "serve")
    alice.offline("send", "room", "one")
    wait_for(lambda: bob.bodies() == ["one"])
    bob.offline("send", "room", "two")
    wait_for(lambda: alice.bodies() == ["one", "two"])
    assert "already in use" in bob.fails("serve", "--listen", server.address)
    bob("create", "other")
    assert "does not have the room" in bob.fails("sync", "other", server.url)


def test_a_server_that_never_answers_costs_a_warning(lab):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        alice = lab.user("alice")
        alice("create", "room")
        alice.offline("invite", "room", "--via", f"ws://127.0.0.1:{silent.getsockname()[1]}")
        assert "no answer" in alice.call("send", "room", "kept").stderr


def certify(lab, name, names):
    paths = lab.folder / f"{name}.pem", lab.folder / f"{name}.key"
    subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                    "ec_paramgen_curve:prime256v1", "-nodes", "-subj", f"/CN={name}", "-addext",
                    f"subjectAltName={names}", "-out", paths[0], "-keyout", paths[1]],
                   check=True, capture_output=True)
    return paths


def test_tls_is_checked_and_reloaded(lab):
    chain, key = certify(lab, "first", "DNS:localhost")
    relay = lab.relay("--cert", chain, "--key", key)
    by_name, by_address = f"wss://localhost:{relay.port}", f"wss://127.0.0.1:{relay.port}"
    alice, = lab.room(guests=())
    assert "not trusted" in alice.fails("sync", "room", by_name)
    assert "handshake failed" in alice.fails(
        "sync", "room", lab.relay(name="plain").url.replace("ws:", "wss:"))
    assert "wss:// and not ws://" in alice.fails("sync", "room", by_address.replace("wss", "ws"))
    alice.settings(f"ca_file = {chain}")
    assert alice.json("sync", "room", by_name)["sent"] > 0
    assert "another host" in alice.fails("sync", "room", by_address)

    new_chain, new_key = certify(lab, "second", "IP:127.0.0.1")
    shutil.copy(new_key, key)
    relay.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "certificate stays as it was" in relay.errors.read_text())
    alice("sync", "room", by_name)
    shutil.copy(new_chain, chain)
    relay.process.send_signal(signal.SIGHUP)
    wait_for(lambda: "certificate was reloaded" in relay.errors.read_text())
    alice("sync", "room", by_address)
    relay.stop()


def page(url):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    return opener.open(url.replace("ws:", "http:")).read().decode()


def test_behind_nginx_under_a_path(lab):
    nginx = shutil.which("nginx", path="/usr/sbin:/usr/bin") or pytest.skip("nginx is absent")
    relay, port = lab.relay("--trust-proxy", "127.0.0.1", "--address-connections", "1"), free_port()
    temporary = "".join(f"{kind}_temp_path {lab.folder};" for kind in
                        ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
    (lab.folder / "nginx.conf").write_text(f"""
        daemon off; master_process off; pid nginx.pid; events {{}}
        http {{ access_log off; {temporary} server {{ listen 127.0.0.1:{port};
            location /chat/ {{
                proxy_pass http://{relay.address}/;
                proxy_http_version 1.1;
                proxy_set_header Upgrade $http_upgrade;
                proxy_set_header Connection "upgrade";
                proxy_set_header X-Forwarded-For $proxy_add_x_forwarded_for;
            }} }} }}""")
    lab.spawn([nginx, "-p", lab.folder, "-c", "nginx.conf", "-e", "stderr"])
    wait_for(lambda: is_listening(port))
    alice, bob = lab.room(f"ws://127.0.0.1:{port}/chat/")
    alice("send", "room", "through nginx")
    bob("sync", "room")
    assert bob.bodies() == ["through nginx"]
    assert page(f"ws://127.0.0.1:{port}/chat/healthz") == "ok\n"

    async def call_from(*addresses):
        calls = [await pyclient.Connection().start(f"ws://127.0.0.1:{port}/chat/",
                                                   local_addr=(each, 0)) for each in addresses]
        assert "as many connections" in (await calls[-1].receive("bye"))[0]["reason"]
    asyncio.run(call_from("127.0.0.2", "127.0.0.3", "127.0.0.2"))
    assert "127.0.0.2: refused" in relay.log() and "127.0.0.3" not in relay.log()


def test_metrics_name_no_room_and_idle_rooms_leave_memory(lab):
    relay = lab.relay("--idle", "0")
    alice, bob = lab.room(relay.url)
    follower = Server(bob, "serve")
    wait_for(lambda: "megchat_connections 1\n" in page(relay.url + "/metrics"))
    metrics = wait_for(lambda: "width_max 1\n" in (text := page(relay.url + "/metrics")) and text)
    assert alice.json("status", "room")["room_id"][1:] not in metrics
    follower.stop()
    wait_for(lambda: "megchat_open_rooms 0\n" in page(relay.url + "/metrics"))
    assert alice.json("sync", "room")["sent"] == 0


def test_a_token_or_a_list_decides_who_creates_rooms(lab):
    listed, other = lab.user("listed"), lab.user("other")
    (lab.folder / "token").write_text("sesame\r\n")
    (lab.folder / "allow").write_text(f"# friends\n\n{listed('whoami')} a comment\n", "utf-16")
    relay = lab.relay("--token-file", lab.folder / "token", "--allow", lab.folder / "allow")
    other("create", "room")
    assert "only with its token" in other.fails("sync", "room", relay.url)
    assert "not accept that token" in other.fails("sync", "room", relay.url, "--token", "wrong")
    assert list(relay.home.path.glob("rooms/*")) == []
    link = other("invite", "room", "--via", relay.url, "--token", "sesame")
    assert "sesame" not in link + other("export", "room")
    lab.user("guest")("join", link)
    listed("create", "room")
    assert listed.json("sync", "room", relay.url)["sent"] > 0


def test_a_hang_up_reloads_the_token_and_a_bad_file_changes_nothing(lab):
    token = lab.folder / "token"
    token.write_text("# The relay's token\nold\n")
    relay = lab.relay("--token-file", token)
    alice, = lab.room(guests=())
    alice.offline("addresses", "room", "--add", relay.url)
    for text, report in (("new\n", "was reloaded"), ("two\ntokens\n", "line 2: expected one")):
        token.write_text(text)
        relay.process.send_signal(signal.SIGHUP)
        wait_for(lambda: report in relay.errors.read_text())
    assert "not accept that token" in alice.fails("sync", "room", "--token", "old")
    assert alice.json("sync", "room", "--token", "new")["sent"] > 0


def test_a_flooded_room_can_still_be_defended(lab):
    relay = lab.relay("--room-quota", "1")
    alice, bob = lab.room(relay.url)
    assert "quota" in bob.call("send", "room", "-", stdin=("x" * 4000 + "\n") * 300).stderr
    assert alice.call("send", "room", "stop that " * 900).stderr == ""
    assert alice.call("ban", "room", "bob").stderr == ""
    assert "removed" in bob.fails("sync", "room")


def test_a_follower_tells_of_a_lost_relay_and_ends_when_removed(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    alice("send", "room", "hello")
    follower = lab.spawn(bob.argv("log", "room", "--follow"), text=True,
                         stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    assert "hello" in follower.stdout.readline()
    relay.stop()
    assert "not connected, and still trying" in follower.stderr.readline()
    relay.start()
    assert "connected again" in follower.stderr.readline()
    alice("ban", "room", "bob")
    assert follower.wait(PATIENCE) == 1 and "you were removed" in follower.stderr.read()


def test_a_leave_made_offline_is_delivered_by_the_next_sync(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    room = bob.json("status", "room")["room_id"]
    bob.offline("leave", "room")
    bob("sync", room)
    alice("sync", "room")
    assert "bob" not in alice("members", "room")


@pytest.mark.parametrize("limit, cause", [(["--room-quota", "1"], "quota of 1048576 bytes"),
                                          (["--rate", "1"], "rate of 1 events a second")])
def test_a_relays_refusal_shows_in_words(lab, limit, cause):
    relay = lab.relay(*limit)
    alice, = lab.room(relay.url, guests=())
    assert cause in alice.call("send", "room", "-", stdin=("x" * 4000 + "\n") * 300).stderr
    assert len(alice.bodies()) == 300 > relay.home.log_file().read_bytes().count(b"\n")

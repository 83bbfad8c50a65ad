"""Connections through HTTP proxies: a real one, and ones that behave oddly."""
import base64
import os
import shutil
import socket
import subprocess

import pytest

from harness import Server, free_port, is_listening, slow, wait_for
from links import Listener, Proxy, SlowLink, answering
from test_network import certify

OPEN = "HTTP/1.1 200 Connection established\r\n\r\n"


def tinyproxy(lab):
    program = shutil.which("tinyproxy") or pytest.skip("tinyproxy is absent")
    port, settings = free_port(), lab.folder / "tinyproxy.conf"
    settings.write_text(f'Listen 127.0.0.1\nPort {port}\nBasicAuth ann s3cret\n'
                        f'LogFile "{lab.folder}/tinyproxy.log"\n')
    lab.spawn([program, "-d", "-c", settings])
    wait_for(lambda: is_listening(port))
    return f"127.0.0.1:{port}"


def test_joining_through_an_office_proxy(lab):
    chain, key = certify(lab, "relay", "DNS:localhost")
    relay, proxy = lab.relay("--cert", chain, "--key", key), tinyproxy(lab)
    alice, bob = lab.user("alice"), lab.user("bob")
    alice.settings(f"ca_file = {chain}")
    alice("create", "room")
    alice("send", "room", "welcome")
    link = alice("invite", "room", "--via", f"wss://localhost:{relay.port}")
    for password in ("", "ann:wrong@"):
        bob.settings(f"ca_file = {chain}\nproxy = http://{password}{proxy}")
        problem = bob.fails("--verbose", "join", link)
        assert f"the proxy {proxy} answers 40" in problem and "check the user name" in problem
        assert "wrong" not in problem
    bob.settings(f"ca_file = {chain}\nproxy = http://ann:s%33cret@{proxy}/")
    bob("join", link)
    assert bob.bodies() == ["welcome"]
    assert f"CONNECT localhost:{relay.port}" in (lab.folder / "tinyproxy.log").read_text()


def test_a_proxy_gets_the_name_and_its_refusal_is_given(lab):
    proxy = answering("HTTP/1.1 302 Found\r\nlocation: http://login.example/\r\n\r\n")
    alice, = lab.room(guests=())
    alice.settings(f"proxy = http://a%40b:c:d@localhost:{proxy.port}")
    problem = alice.fails("sync", "room", "ws://slow.invalid:81", env=lab.shim())
    assert "answers 302 Found and points to http://login.example/" in problem
    assert proxy.requests[0].startswith(b"CONNECT slow.invalid:81 ")
    assert base64.b64encode(b"a@b:c:d") in proxy.requests[0]
    alice.fails("sync", "room", "ws://[::1]:81")
    assert proxy.requests[-1].startswith(b"CONNECT [::1]:81 ")
    for setting, words in ((f"127.0.0.1:{free_port()}", "cannot connect to the proxy"),
                           ("socks5://u:hush@localhost:1", "only an http:// proxy"),
                           ("http://u:hush@localhost:x", "must be http://HOST:PORT")):
        alice.settings(f"proxy = {setting}")
        problem = alice.fails("sync", "room", "ws://localhost:81")
        assert words in problem and "hush" not in problem


def test_the_environments_proxy_counts_only_when_asked_for(lab):
    relay, proxy = lab.relay(), answering("HTTP/1.1 403 Forbidden\r\n\r\n")
    alice, = lab.room(guests=())
    url = f"ws://localhost:{relay.port}"
    env = dict.fromkeys(("https_proxy", "http_proxy"), f"http://127.0.0.1:{proxy.port}")
    alice("sync", "room", url, env=env)
    alice.settings("proxy = environment")
    alice("sync", "room", url, env={**env, "no_proxy": "example.org, LOCALHOST"})
    assert proxy.requests == []
    assert "403 Forbidden" in alice.fails("sync", "room", url, env={**env, "no_proxy": "host"})


# PORT stands for the port that is dialled. The first list exempts the host; the second does not.
EXEMPTIONS = {
    "127.0.0.1": (["*", "127.0.0.1", "x,127.0.0.0/8", "127.0.0.0/31", "0.0.0.0/0", "127.0.0.1:PORT",
                   "::ffff:127.0.0.1", "a.example\t127.9.9.9/8"],
                  ["", "0.0.1", "127.0.0.2/31", "127.0.0.1:1", "127.0.0.0/33", "127.0.0.0/", "::/0",
                   "localhost", "[", "*/8"]),
    "[::1]": (["::1", "[::1]", "[0::1]:PORT", "::/127"], ["[::1]:1", "::2/127", "0.0.0.0/0"]),
    "none.invalid": (["NONE.invalid", ".none.invalid", "invalid.", "*.invalid", "*.invalid:PORT"],
                     ["*.none.invalid", "one.invalid", "none.invalid:1", "none.invalid:x", ".",
                      "*.", "127.0.0.0/8", "invalid/8"]),
}


@pytest.mark.parametrize("host", EXEMPTIONS)
def test_no_proxy_takes_what_curl_and_go_take(lab, host):
    proxy = answering("HTTP/1.1 403 Forbidden\r\n\r\n")
    alice, = lab.room(guests=())
    alice.settings("proxy = environment")
    env = lab.shim(https_proxy=f"127.0.0.1:{proxy.port}")
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = str(closed.getsockname()[1])
        direct, proxied = EXEMPTIONS[host]
        for entry in direct + proxied:
            problem = alice.fails("sync", "room", f"ws://{host}:{port}",
                                  env={**env, "no_proxy": entry.replace("PORT", port)})
            assert ("403 Forbidden" in problem) == (entry in proxied), entry
    assert len(proxy.requests) == len(proxied)


def behind(lab, proxy, more=""):
    alice, = lab.room(guests=())
    alice.settings(f"proxy = http://{proxy.address}\n{more}")
    return alice


@pytest.mark.parametrize("pieces", [
    list(OPEN), ["HTTP/1.0 200 OK\r\n", "Via: here\r\n\r\n"], ["HTTP/1.1 204\n\n"],
    ["HTTP/1.1 100 Continue\r\n\r\n" + OPEN], [f"HTTP/1.1 200 OK\r\nX: {'x' * 9000}\r\n\r\n"]],
    ids=["bytes", "lines", "bare", "interim", "long"])
def test_a_proxys_consent_may_have_any_form_and_come_in_pieces(lab, pieces):
    relay = lab.relay()
    proxy = Proxy(pieces, ("127.0.0.1", relay.port))
    behind(lab, proxy)("sync", "room", "ws://localhost:81")
    assert proxy.requests == ["CONNECT localhost:81 HTTP/1.1\r\nHost: localhost:81\r\n\r\n"]
    assert relay.metrics()["megchat_events_stored_total"] > 0


@pytest.mark.parametrize("pieces, words", [
    ([], "hung up before it had answered"), ([OPEN[:-2]], "hung up before it had answered"),
    (["SSH-2.0-OpenSSH\r\n"], "is no HTTP proxy"),
    (["HTTP/1.1 200 OK\r\n" + "X: y\r\n" * 20000], "gives an answer that makes no sense"),
    (list("HTTP/1.1 403 No\x1b[2J\r\n\r\n"), "answers 403 No^[[2J"),
    (["HTTP/1.1 502 Bad Gateway\r\n"], "answers 502 Bad Gateway")],
    ids=["nothing", "cut", "other", "endless", "refusal", "cut refusal"])
def test_a_proxy_is_named_when_it_is_at_fault(lab, pieces, words):
    proxy = Proxy(pieces)
    problem = behind(lab, proxy).fails("sync", "room", "ws://localhost:81")
    assert f"the proxy {proxy.address} {words}" in problem


@slow
def test_a_silent_proxy_is_named(lab):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        address = f"127.0.0.1:{silent.getsockname()[1]}"
        alice, = lab.room(guests=())
        alice.settings(f"proxy = {address}")
        problem = alice.fails("sync", "room", "ws://localhost:81")
    assert f"the proxy {address} does not answer" in problem


def test_what_is_wrong_beyond_the_proxy_is_told_apart(lab):
    server = answering("HTTP/1.1 404 Not Found\r\nContent-Length: 0\r\n\r\n")
    proxy = Proxy([OPEN], ("127.0.0.1", server.port))
    alice = behind(lab, proxy)
    problem = alice.fails("sync", "room", "ws://localhost:81/chat")
    assert "HTTP status 404" in problem and "proxy" not in problem
    assert server.requests[0].startswith(b"GET /chat ")
    assert b"\r\nHost: localhost:81\r\n" in server.requests[0]
    proxy.target = ("127.0.0.1", Listener(socket.socket.close).port)
    assert "has opened a tunnel, but no" in alice.fails("sync", "room", "ws://localhost:81")


def test_the_proxy_and_the_relay_may_have_ipv6_and_tls_is_checked_inside(lab):
    try:
        proxy = Proxy([OPEN], host="::1")
    except OSError:
        pytest.skip("loopback has no IPv6")
    chain, key = certify(lab, "relay", "IP:::1")
    relay = lab.relay("--cert", chain, "--key", key, listen="[::1]:0")
    proxy.target = ("::1", relay.port)
    alice = behind(lab, proxy)
    assert "not trusted" in alice.fails("sync", "room", relay.url)
    alice.settings(f"proxy = http://{proxy.address}\nca_file = {chain}")
    assert "for another host" in alice.fails("sync", "room", f"wss://127.0.0.1:{relay.port}")
    alice("sync", "room", relay.url)
    assert proxy.requests[-1].startswith(f"CONNECT [::1]:{relay.port} ")


def test_a_proxys_address_that_never_answers_does_not_hold_up_the_next(lab):
    proxy = Proxy([OPEN], ("127.0.0.1", lab.relay().port))
    alice, = lab.room(guests=())
    alice.settings(f"proxy = two.invalid:{proxy.port}")
    with socket.create_server(("127.0.0.2", proxy.port)):
        alice("sync", "room", "ws://localhost:81", env=lab.shim())
    assert len(proxy.requests) == 1


def test_a_large_file_crosses_a_proxy_both_ways_and_the_close_frame_follows(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    link = SlowLink(relay.port, 1e9)
    proxy = Proxy([OPEN], ("127.0.0.1", link.port))
    for home in (alice, bob):
        home.settings(f"proxy = {proxy.address}")
    contents = os.urandom(8 << 20)
    (lab.folder / "large").write_bytes(contents)
    alice("attach", "room", lab.folder / "large")
    wait_for(lambda: link.carried[0][-8:-6] == b"\x88\x82")
    bob("sync", "room")
    bob("save", "room", bob.json_lines("log", "room")[-1]["event_id"], lab.folder / "saved")
    assert (lab.folder / "saved").read_bytes() == contents
    assert min(map(len, link.carried)) > len(contents)


def count_sockets(server):
    return subprocess.check_output(["ss", "-Htanp"], text=True).count(f"pid={server.process.pid},")


def test_a_lost_tunnel_is_made_again_and_leaves_nothing_open(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    proxy = Proxy([OPEN], ("127.0.0.1", relay.port))
    alice.settings(f"proxy = {proxy.address}")
    server = Server(alice, "serve")
    bob("send", "room", "before")
    wait_for(lambda: alice.bodies() == ["before"])
    sockets = count_sockets(server)
    relay.kill()
    relay.start()
    bob("send", "room", "after")
    wait_for(lambda: alice.bodies() == ["before", "after"])
    assert len(proxy.requests) > 1 and count_sockets(server) == sockets > 0

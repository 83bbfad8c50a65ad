"""Connections through HTTP proxies: a real one, and ones that behave oddly."""
import base64
import shutil

import pytest

from harness import free_port, is_listening, wait_for
from links import answering
from test_network import certify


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

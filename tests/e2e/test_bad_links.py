"""Slow links, dead addresses, and servers that are something else."""
import socket
import ssl

import pytest

from harness import Server, slow, wait_for
from links import Listener, SlowLink, answering
from test_network import certify


def lines(count):
    return [f"message {number}: " + "x" * 60 for number in range(count)]


@pytest.mark.parametrize("rate, round_trip, count", [
    pytest.param(64000, 0, 300, marks=slow), pytest.param(16000, 3, 150, marks=slow)])
def test_a_slow_link_finishes_both_ways_on_one_connection(lab, rate, round_trip, count):
    relay = lab.relay()
    link = SlowLink(relay.port, rate, round_trip)
    alice, = lab.room(guests=())
    alice.offline("send", "room", "-", stdin="\n".join(lines(count)))
    invitation = alice.offline("invite", "room", "--via", link.url)
    assert alice.call("sync", "room").stderr == "" and link.connections == 1
    bob = lab.user("bob")
    assert bob.call("join", invitation).stderr == "" and link.connections == 2
    assert bob.bodies() == lines(count)
    assert bob.call("send", "room", "here").stderr == ""
    alice("sync", "room", relay.url)
    assert alice.bodies()[-1] == "here"


def test_a_frame_that_outlasts_a_deliverys_patience_still_arrives(lab):
    relay = lab.relay()
    link = SlowLink(relay.port, 40000)
    alice, bob = lab.room(relay.url)
    for letter in "abc":
        bob("send", "room", letter * 10000)
    alice.offline("addresses", "room", "--remove", relay.url, "--add", link.url)
    assert alice.call("topic", "room", "fetched first").stderr == ""
    assert len(alice.bodies()) == 3 and link.connections == 1


def test_an_address_that_never_answers_does_not_hold_up_the_next(lab):
    relay = lab.relay()
    alice, = lab.room(guests=())
    alice.offline("invite", "room", "--via", f"ws://two.invalid:{relay.port}")
    with socket.create_server(("127.0.0.2", relay.port)):
        assert alice.call("send", "room", "hello", env=lab.shim()).stderr == ""
    assert relay.metrics()["megchat_events_stored_total"] > 0


@pytest.mark.parametrize("reply, words", [
    ("301 Moved\r\nLocation: https://portal.example/\x1b[2J",
     "HTTP status 301, which points to https://portal.example/^[[2J"),
    ("502 Bad Gateway", "HTTP status 502"), ("401 Unauthorized", "HTTP status 401")])
def test_a_web_servers_answer_is_given_with_its_place(lab, reply, words):
    server = answering(f"HTTP/1.1 {reply}\r\nContent-Length: 0\r\n\r\n")
    alice, = lab.room(guests=())
    assert words in alice.fails("sync", "room", server.url) and len(server.requests) == 1


def tls_server(lab, names):
    chain, key = certify(lab, "server", names)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(chain, key)

    def serve(client):
        try:
            with context.wrap_socket(client, server_side=True) as secure:
                server.requests.append(secure.recv(4096))
        except ssl.SSLError:
            server.requests.append(b"")
    server = Listener(serve)
    server.names, server.requests = [], []
    context.sni_callback = lambda _, name, __: server.names.append(name)
    return server, chain


@pytest.mark.parametrize("host, names, sni, is_sent", [
    ("localhost", "DNS:localhost", "localhost", True), ("127.0.0.1", "IP:127.0.0.1", None, True),
    ("localhost", "DNS:other", "localhost", False), ("127.0.0.1", "DNS:localhost", None, False)])
def test_a_request_goes_only_to_the_right_host_and_sni_has_only_names(lab, host, names, sni,
                                                                      is_sent):
    server, chain = tls_server(lab, names)
    alice, = lab.room(guests=())
    alice.settings(f"ca_file = {chain}")
    problem = alice.fails("sync", "room", f"wss://{host}:{server.port}/private")
    wait_for(lambda: server.requests)
    assert server.names == [sni] and (b"/private" in server.requests[0]) == is_sent
    assert ("another host" in problem) != is_sent


def test_each_side_ends_with_a_close_frame(lab):
    relay = lab.relay()
    link = SlowLink(relay.port, 1e9)
    alice, = lab.room(guests=())
    alice("sync", "room", link.url)
    wait_for(lambda: link.carried[0][-8:-6] == b"\x88\x82")
    link.carried[1].clear()
    Server(alice, "serve")
    alice.offline("addresses", "room", "--add", link.url)
    wait_for(lambda: len(link.carried[1]) > 400)
    relay.stop()
    wait_for(lambda: link.carried[1][-4:] == b"\x88\x02\x03\xe9")


def test_libwebsockets_starts_where_nobody_can_plant_a_plugin(lab):
    alice, = lab.room(guests=())
    (lab.folder / "libwebsockets-evlib_ev.so").write_text("planted")
    certify(lab, "relative", "DNS:localhost")
    alice.settings("ca_file = relative.pem")
    relay = lab.relay("--cert", "relative.pem", "--key", "relative.key", cwd=lab.folder)
    done = alice.call("sync", "room", f"wss://localhost:{relay.port}", cwd=lab.folder,
                      env=lab.shim(TELL_START_FOLDER="1"))
    assert done.stderr == "libwebsockets starts in /\n"

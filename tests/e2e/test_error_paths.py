"""What the program says, and what it keeps, when its input or its machine is at fault."""
import gzip
import os
import resource
import socket

import pytest

from harness import wait_for


def test_a_relay_out_of_descriptors_pauses_and_then_serves_again(lab):
    relay = lab.relay(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64)))
    sockets = [socket.create_connection(("127.0.0.1", relay.port)) for _ in range(5)]
    limits = resource.prlimit(relay.process.pid, resource.RLIMIT_NOFILE, (3, 64))
    sockets.append(socket.create_connection(("127.0.0.1", relay.port)))
    wait_for(lambda: "cannot take a connection" in relay.log(), relay.log)
    resource.prlimit(relay.process.pid, resource.RLIMIT_NOFILE, limits)
    for each in sockets:
        each.close()
    relay.ready()


def test_a_relay_names_the_certificate_that_it_cannot_use(lab):
    (lab.folder / "junk").write_text("no certificate")
    for name in "junk", "absent":
        path = lab.folder / name
        assert f"cannot use {path} for TLS" in lab.home("relay").fails(
            "relay", "--listen", "127.0.0.1:0", "--cert", path, "--key", path)


def test_a_missing_ca_file_is_named_and_not_passed_over(lab):
    relay = lab.relay()
    alice, = lab.room(guests=())
    alice.settings(f"ca_file = {lab.folder}/absent")
    assert "cannot read ca_file" in alice.fails("sync", "room", f"wss://{relay.address}")


@pytest.mark.parametrize("user, cause", [("a%0d%0ab:c", "control character"),
                                         ("a" * 150 + ":b", "are over")])
def test_credentials_that_would_break_a_proxy_request_are_refused(lab, user, cause):
    relay = lab.relay()
    alice, = lab.room(guests=())
    alice.settings(f"proxy = http://{user}@{relay.address}")
    assert cause in alice.fails("sync", "room", relay.url)


def test_a_name_that_cannot_be_looked_up_is_given(lab):
    alice, = lab.room(guests=())
    assert "cannot look up none.invalid" in alice.fails("sync", "room", "ws://none.invalid",
                                                        env=lab.shim())


def test_a_home_of_no_known_format_is_left_alone(lab):
    alice = lab.user("alice")
    (alice.path / "format").write_text("something else\n")
    before = alice.all_bytes()
    assert "does not name a megchat home's version" in alice.fails("whoami")
    assert alice.all_bytes() == before


def test_a_damaged_gzip_file_is_called_so(lab):
    alice, = lab.room(guests=())
    packed = bytearray(gzip.compress(alice("export", "room").encode()))
    packed[-8] ^= 1
    (lab.folder / "room.gz").write_bytes(packed)
    assert "gzip data is damaged" in lab.user("bob").fails("import", lab.folder / "room.gz")


def test_a_save_that_fails_leaves_nothing_behind(lab):
    alice, = lab.room(guests=())
    (lab.folder / "photo").write_bytes(os.urandom(200_000))
    event = alice("attach", "room", lab.folder / "photo")
    saved = lab.folder / "saved"
    assert "cannot create" in alice.fails("save", "room", event, saved / "copy")
    saved.mkdir()
    assert "cannot write" in alice.fails(
        "save", "room", event, saved, restore_signals=False,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)))
    assert not list(saved.iterdir())


def test_a_revoked_link_is_refused_at_once(lab):
    alice, = lab.room(guests=())
    alice("revoke", "room", lab.link)
    bob = lab.user("bob")
    bob.pull(alice)
    assert "revoked" in bob.fails("--offline", "join", lab.link)

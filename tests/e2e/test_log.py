"""The log: off unless asked for, and free of secrets."""
from harness import free_port, wait_for


def test_verbose_tells_of_connections_and_failures_but_no_secret(lab):
    relay, dead = lab.relay("--verbose"), f"ws://127.0.0.1:{free_port()}"
    alice, = lab.room(relay.url, dead, guests=())
    bob = lab.user("bob")
    log = bob.call("--verbose", "join", lab.link).stderr
    assert f"{relay.url}: dialling" in log and f"{dead}: ended: cannot connect" in log
    assert bob.call("send", "room", "a private word").stderr == ""
    notes = next(bob.path.glob("rooms/*.notes"))
    invitation = notes.read_text().split('"invitation":"')[1][:43]
    notes.write_text(notes.read_text().replace(invitation + '"', invitation))
    log += bob.call("--verbose", "send", "room", "a private word").stderr
    assert "warning: a room's notes were damaged, and are kept as room-" in log
    log += relay.errors.read_text()
    secrets = ("private word", invitation[:20], lab.link[20:60],
               (bob.path / "identity").read_text()[:20])
    assert not any(secret in log for secret in secrets)


def test_the_ui_logs_to_a_file(lab):
    relay = lab.relay()
    alice, = lab.room(relay.url, guests=())
    lab.ui(alice).quit()
    assert not (alice.path / "log").exists()
    ui = lab.ui(alice, "--verbose")
    wait_for(lambda: f"{relay.url}: dialling" in (alice.path / "log").read_text())
    assert "dialling" not in ui.screen() + ui.errors.read_text()


def test_the_log_carries_the_warnings_of_libwebsockets(lab):
    alice, = lab.room(guests=())
    (lab.folder / "empty.pem").write_text("no certificate")
    alice.settings(f"ca_file = {lab.folder}/empty.pem")
    nowhere = f"wss://127.0.0.1:{free_port()}"
    assert "libwebsockets: " in alice.fails("--verbose", "sync", "room", nowhere)

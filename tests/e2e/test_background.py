"""Without the UI: syncing every room, and being told of mentions."""
import json

from harness import Server, free_port, wait_for


def test_sync_with_no_room_syncs_all_and_names_those_that_fail(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    alice("create", "second")
    bob("join", alice("invite", "second", "--via", relay.url))
    bob("create", "local")
    for room in ("room", "second"):
        alice("send", room, f"in {room}")
    assert bob.json("sync")["received"] == 2
    assert bob.bodies() == ["in room"] and bob.bodies("second") == ["in second"]
    bob.offline("addresses", "local", "--add", f"ws://127.0.0.1:{free_port()}")
    alice("send", "second", "more")
    done = bob.call("sync", "--json", code=1)
    assert "cannot sync local: " in done.stderr and json.loads(done.stdout)["received"] == 1


def test_serve_tells_of_mentions_only_while_no_ui_is_open(lab):
    alice, bob = lab.room(lab.relay().url)
    told, script = lab.folder / "told", lab.folder / "tell"
    script.write_text(f'#!/bin/sh\nprintf "%s\\n" "$1" >>{told}\n')
    script.chmod(0o755)
    ui = lab.ui(bob)
    bob.settings(f"notify_command = {script}")
    server = Server(bob, "serve")
    alice("send", "room", "bob: on screen")
    ui.sees("bob: on screen")
    alice("send", "room", "for nobody")
    ui.sees("for nobody")
    alice("sync", "room", server.url)
    ui.quit()
    alice("send", "room", "bob: $(away)")
    wait_for(lambda: told.exists() and told.read_text())
    assert told.read_text() == "[room] alice: bob: $(away)\n"

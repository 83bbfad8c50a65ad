"""Tor: what needs no network, and three people on a private one."""
import os
import pathlib
import re
import shutil
import subprocess
import sys

import pytest

from harness import TESTS, Server, is_in_namespace, slow, wait_for

ONION = "ws://" + "a" * 56 + ".onion"
pytestmark = pytest.mark.skipif(not shutil.which("tor"), reason="tor is absent")


def has_ended(cmdline):
    try:
        return not cmdline.read_text()
    except (FileNotFoundError, ProcessLookupError):
        return True


def without_network(lab, home, *lines):
    (lab.folder / "torrc").write_text("\n".join(["DisableNetwork 1", *lines, ""]))
    home.settings(f"torrc = {lab.folder}/torrc")


def test_a_missing_tor_is_named_and_nothing_is_turned_on(lab):
    alice, = lab.room(guests=())
    for words in (("invite", "room", "--tor"), ("sync", "room", ONION),
                  ("join", f"{lab.link},{ONION}")):
        assert "apt install tor" in alice.fails(*words, env={"PATH": "/nowhere"})
    assert alice("tor") == "off" and alice("addresses", "room") == ""


def test_a_published_onion_address_starts_no_tor_unasked(lab):
    alice, bob = lab.room()
    alice.offline("addresses", "room", "--add", ONION)
    bob.pull(alice)
    assert "Tor is off here" in bob.fails("sync", "room")
    assert not (bob.path / "tor").exists()


def test_tor_serves_the_address_in_the_link_and_ends_with_megchat(lab):
    alice = lab.user('a "b"\\ #c')
    without_network(lab, alice)
    alice("create", "room")
    server = Server(alice, "serve")
    address = alice("invite", "room", "--tor").split(",")[1]
    assert alice("tor") == f"on {address}" and alice("invite", "room", "--tor").endswith(address)
    hostname = alice.path / "tor/service/hostname"
    wait_for(lambda: hostname.exists() and f"ws://{hostname.read_text().strip()}" == address)
    wait_for(lambda: "m.room.onion" in alice("export", "room"))
    assert alice.bodies() == []
    children = pathlib.Path(f"/proc/{server.process.pid}/task/{server.process.pid}/children")
    tor = pathlib.Path(f"/proc/{children.read_text().split()[0]}/cmdline")
    assert tor.read_text().startswith("tor")
    server.kill()
    wait_for(lambda: has_ended(tor))


def test_a_relay_can_be_an_onion_service(lab):
    without_network(lab, lab.home("relay"))
    relay = lab.relay("--tor")
    hostname = relay.home.path / "tor/service/hostname"
    wait_for(lambda: hostname.exists() and hostname.read_text())
    assert f"ws://{hostname.read_text().strip()}" in relay.errors.read_text()
    relay.stop()


def test_tors_own_complaint_is_given(lab):
    alice, = lab.room(guests=())
    without_network(lab, alice, "NoSuchOption 1")
    assert "Unknown option 'NoSuchOption'" in alice.fails("sync", "room", ONION)


@slow
def test_three_meet_with_no_server_and_two_talk_on_also_in_private(lab, request):
    if not is_in_namespace(request):
        return
    network = lab.spawn([sys.executable, TESTS / "e2e/tor-network", lab.folder / "network"],
                        stdout=subprocess.PIPE)
    torrc = network.stdout.readline().decode().strip()
    homes = [lab.user(name) for name in ("alice", "bob", "carol")]
    for home in homes:
        home.settings(f"torrc = {torrc}")
    alice, bob, carol = (lab.ui(home, size=(200, 30)) for home in homes)
    alice.enter("/create room").enter("/invite").sees("/invite --tor")
    link = alice.type("n").enter("/invite --tor").matches(r"megchat:1:\S+\.onion")[0]
    alice.keys("Escape").matches(r"Tor \d+%")
    alice.until(lambda screen: not re.search(r"Tor \d+%", screen))
    for guest in (bob, carol):
        guest.enter(f"/join {link}")
    for guest in (bob, carol):
        guest.sees("You have joined room")
    for home in homes[1:]:
        wait_for(lambda: home("export", "room").count("m.room.onion") == 3)
    alice.quit()
    bob.enter("still here?")
    carol.sees("still here?")
    carol.enter("yes")
    bob.sees("yes")
    bob.enter("/msg carol between us").sees("(private)")
    wait_for(lambda: len(homes[2].json_lines("rooms")) == 2)
    carol.enter("/msg bob").sees("(private)", "between us")
    contents = os.urandom(300_000)
    (lab.folder / "plan").write_bytes(contents)
    bob.enter(f"/attach {lab.folder}/plan")
    carol.sees("[file, 300 kB]")
    carol.enter(f"/save {lab.folder}/copy").sees(f"Saved as {lab.folder}/copy")
    assert (lab.folder / "copy").read_bytes() == contents
    assert homes[2].bodies() == ["still here?", "yes"]

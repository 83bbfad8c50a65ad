"""One network and no internet: hosts in namespaces of their own, each with a real Avahi daemon."""
import asyncio
import hashlib
import os
import shutil
import socket
import subprocess

import pytest

from harness import MEGCHAT, PATIENCE, Server, is_in_namespace, slow, wait_for
from pyclient import Connection, b64, unb64

BUS = """<busconfig><listen>unix:path={path}</listen><policy context="default">
<allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy></busconfig>"""


def run(*words):
    subprocess.run(list(map(str, words)), check=True)


class Host:
    """A namespace on the bridge. `program` runs megchat there."""

    def __init__(self, lab, number):
        self.lab, self.name = lab, f"host{number}"
        holder = lab.spawn(["unshare", "--net", "--mount", "sh", "-c",
                            "mount -t tmpfs none /run && echo && exec sleep 600"],
                           stdout=subprocess.PIPE)
        assert holder.stdout.readline()
        self.bus = lab.folder / f"{self.name}.bus"
        self.enter = ["nsenter", "-t", str(holder.pid), "--net", "--mount", "env",
                      f"DBUS_SYSTEM_BUS_ADDRESS=unix:path={self.bus}"]
        run("ip", "link", "add", self.name, "type", "veth", "peer", "eth0", "netns", holder.pid)
        run("ip", "link", "set", self.name, "master", "lan", "up")
        for words in (("link", "set", "eth0", "addrgenmode", "none"), ("link", "set", "lo", "up"),
                      ("address", "add", f"192.0.2.{number}/24", "dev", "eth0"),
                      ("link", "set", "eth0", "up")):
            run(*self.enter, "ip", *words)
        self.program = lab.folder / f"{self.name}.sh"
        self.program.write_text(f'#!/bin/sh\nexec {" ".join(self.enter)} {MEGCHAT} "$@"\n')
        self.program.chmod(0o755)

    def start_avahi(self, publishing=""):
        bus, avahi = self.bus.with_suffix(".xml"), self.bus.with_suffix(".conf")
        bus.write_text(BUS.format(path=self.bus))
        avahi.write_text(f"[server]\nhost-name={self.name}\nuse-ipv6=no\n[publish]\n{publishing}\n")
        self.lab.spawn(["dbus-daemon", "--nofork", f"--config-file={bus}"])
        wait_for(self.bus.exists)
        daemon = self.lab.spawn([*self.enter, "/usr/sbin/avahi-daemon", "--no-drop-root",
                                 "--no-chroot", "--no-rlimits", "-f", avahi],
                                stderr=subprocess.PIPE)
        assert any(b"startup complete" in line for line in daemon.stderr)

    def move_in(self, home, settings=""):
        home.program = str(self.program)
        home.settings(settings)


def make_network(lab, request):
    if os.getuid() or not shutil.which("avahi-daemon", path="/usr/sbin"):
        pytest.skip("it needs root and avahi-daemon")
    if not is_in_namespace(request):
        return []
    run("ip", "link", "add", "lan", "up", "type", "bridge", "mcast_snooping", 0)
    run("ip", "address", "add", "192.0.2.100/24", "dev", "lan")
    return [Host(lab, number) for number in (1, 2, 3)]


async def knock(url, room):
    """Whether the answer is the one that the manual's tags give for a known room."""
    connection = await Connection().start(url)
    ours, theirs = ("$" + b64(hashlib.blake2b(side + connection.binding, digest_size=32,
                                              key=unb64(room[1:])).digest())
                    for side in (b"\0", b"\1"))
    await connection.send({"type": "knock"}, [ours])
    known = (await connection.receive("known"))[1]
    assert known in ([], [theirs])
    return bool(known)


@slow
def test_members_find_each_other_and_a_stranger_is_offered_nothing(lab, request):
    hosts = make_network(lab, request)
    if not hosts:
        return
    alice, bob = lab.room()
    stranger = lab.user("stranger")
    stranger("create", "room")
    for host, home in zip(hosts, (alice, bob, stranger)):
        host.start_avahi()
        host.move_in(home, "discover = yes")
    server = Server(stranger, "serve", "--verbose")
    first, second = lab.ui(alice), lab.ui(bob)
    first.enter("anyone here?")
    second.sees("anyone here?")
    wait_for(lambda: all(f"192.0.2.{n}:7753" in server.errors.read_text() for n in (1, 2)))
    assert "192.0.2.3" not in first.keys("F5").sees("192.0.2.2:7753", "in sync")
    rooms = [home.json("rooms")["room_id"] for home in (alice, stranger)]
    assert [asyncio.run(asyncio.wait_for(knock("ws://192.0.2.1:7753", room),
                                         PATIENCE)) for room in rooms] == [True, False]
    for number, host in enumerate(hosts[:2], 1):
        run(*host.enter, "ip", "address", "flush", "dev", "eth0")
        run(*host.enter, "ip", "address", "add", f"192.0.2.1{number}/24", "dev", "eth0")
    second.enter("from a new address")
    first.sees("192.0.2.12:7753")
    first.keys("F5").sees("from a new address")
    assert len(stranger.json_lines("rooms")) == 1


def test_with_nothing_turned_on_nothing_is_sent_and_nothing_listens(lab, request):
    hosts = make_network(lab, request)
    if not hosts:
        return
    alice, = lab.room(guests=())
    hosts[0].move_in(alice)
    with socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(3)) as capture:
        capture.bind(("host1", 0))
        ui = lab.ui(alice)
        ui.enter("to myself").sees("to myself")
        assert subprocess.check_output([*hosts[0].enter, "ss", "-Htuan"]) == b""
        ui.quit()
        alice("sync")
        run(*hosts[0].enter, "bash", "-c", "echo last >/dev/udp/192.0.2.77/9")
        while (packet := capture.recvfrom(2048))[1][2] == socket.PACKET_OUTGOING:
            pass
    assert socket.inet_aton("192.0.2.77") in packet[0], "something came before the marker"


@pytest.mark.parametrize("ban", ["disable-publishing",
                                 pytest.param("disable-user-service-publishing", marks=slow)])
def test_where_avahi_forbids_publishing_the_others_are_still_found(lab, request, ban):
    hosts = make_network(lab, request)
    if not hosts:
        return
    alice, bob = lab.room()
    bob.offline("send", "room", "found me")
    for host, home, publishing in zip(hosts, (alice, bob), (f"{ban}=yes", "")):
        host.start_avahi(publishing)
        host.move_in(home, "discover = yes")
    hidden, _ = Server(alice, "serve"), Server(bob, "serve")
    wait_for(lambda: alice.bodies() == ["found me"], hidden.log)
    assert "avahi-daemon.conf forbids publishing" in hidden.log() and "running" not in hidden.log()


def test_discovery_without_avahi_says_so(lab, request):
    hosts = make_network(lab, request)
    if hosts:
        alice, = lab.room(guests=())
        hosts[0].move_in(alice, "discover = yes")
        lab.ui(alice).sees("is avahi-daemon running?")

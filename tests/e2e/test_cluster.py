"""Three relays as one service, on a real three-server NATS cluster."""
import json
import shutil
import subprocess

import pytest

from harness import free_port, is_listening, wait_for


class Cluster:
    def __init__(self, lab, size):
        self.lab = lab
        self.program = (shutil.which("nats-server", path="/usr/sbin:/usr/bin")
                        or pytest.skip("nats-server is absent"))
        if "without NATS" in lab.home("probe").fails("relay", "--nats", "nats://127.0.0.1:1"):
            pytest.skip("built without libnats")
        self.ports, self.routes = ([free_port() for _ in range(size)] for _ in range(2))
        self.servers = [self.start(number) for number in range(size)]

    def start(self, number):
        routes = ",".join(f"nats://127.0.0.1:{port}" for port in self.routes)
        clustering = ["--cluster_name", "test", "--routes", routes, "--cluster",
                      f"nats://127.0.0.1:{self.routes[number]}"] if len(self.ports) > 1 else []
        server = self.lab.spawn(
            [self.program, "-js", "-a", "127.0.0.1", "-p", str(self.ports[number]), "-n",
             f"n{number}", "-sd", self.lab.folder / f"nats{number}", *clustering,
             "-l", self.lab.folder / f"nats{number}.log"])
        wait_for(lambda: is_listening(self.ports[number]))
        return server

    def relay(self, name):
        urls = ",".join(f"nats://127.0.0.1:{port}" for port in self.ports)
        return self.lab.relay("--nats", urls, name=name)

    def first_leader(self):
        return next(server for number, server in enumerate(self.servers)
                    if "new stream leader" in (self.lab.folder / f"nats{number}.log").read_text())

    def holds(self, text):
        return any(text in path.read_bytes() for path in self.lab.folder.glob("nats*/**/*.blk"))


def syncs(home, relay):
    return home.call("sync", "room", relay.url, code=None).returncode == 0


def member_via(lab, nick, relay):
    home = lab.user(nick)
    home("join", lab.link.split(",")[0] + "," + relay.url)
    return home


def test_no_acknowledged_event_is_lost_with_a_relay_and_a_server(lab):
    cluster = Cluster(lab, 3)
    relays = [cluster.relay(f"relay{number}") for number in range(3)]
    alice, = lab.room(guests=())
    alice("addresses", "room", "--add", relays[0].url)
    alice.offline("addresses", "room", "--remove", relays[0].url)
    alice("sync", "room", relays[0].url)
    bob, carol = member_via(lab, "bob", relays[1]), member_via(lab, "carol", relays[2])
    bob("send", "room", "from bob")
    wait_for(lambda: syncs(carol, relays[2]) and carol.bodies() == ["from bob"])

    load = lab.spawn(bob.argv("send", "room", "-"), stdin=subprocess.PIPE,
                     stdout=subprocess.DEVNULL, bufsize=0)
    acknowledged = set()
    for turn in range(10):
        load.stdin.write(b"load\n" * 50)
        sent = alice.offline("send", "room", "-", stdin="load\n" * 50).split()
        if turn == 5:
            cluster.first_leader().kill()
        wait_for(lambda: syncs(alice, relays[0]), relays[0].errors.read_text)
        acknowledged.update(sent)
    relays[0].kill()
    shutil.rmtree(relays[0].home.path)
    load.communicate()

    dave = member_via(lab, "dave", fresh := cluster.relay("fresh"))
    assert acknowledged <= {message["event_id"] for message in dave.json_lines("log", "room")}
    wait_for(lambda: syncs(bob, relays[1]) and syncs(carol, relays[2]) and syncs(dave, fresh)
             and bob.digest() == carol.digest() == dave.digest())
    assert len(dave.bodies()) == 1001 and set(dave.bodies()) == {"from bob", "load"}
    fresh.stop()


def test_a_deletion_erases_every_copy_and_nothing_is_acknowledged_without_nats(lab):
    cluster = Cluster(lab, 1)
    first, second = cluster.relay("first"), cluster.relay("second")
    alice, = lab.room(first.url, second.url, guests=())
    message = alice("send", "room", "regret")
    text = json.loads(alice("export", "room").split("\n")[-1])["content"]["ciphertext"].encode()
    wait_for(lambda: cluster.holds(text))
    alice("delete", "room", message)
    wait_for(lambda: not cluster.holds(text))
    assert text not in first.home.all_bytes() + second.home.all_bytes()

    cluster.servers[0].kill()
    assert "not delivered" in alice.call("send", "room", "while it is down").stderr
    shutil.rmtree(lab.folder / "nats0")
    cluster.start(0)
    wait_for(lambda: syncs(alice, first))
    dave = member_via(lab, "dave", cluster.relay("fresh"))
    assert dave.bodies() == ["[deleted]", "while it is down"]

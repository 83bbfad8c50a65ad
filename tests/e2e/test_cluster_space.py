"""Three NATS servers near their max_file, and past it."""
import os

from harness import slow, wait_for
from nats_cluster import Cluster
from test_cluster import member_via, room_of, syncs

MAX_FILE = 16 << 20


def spammer_of(lab, name, megabytes):
    home = lab.user(name)
    home("create", "room")
    home("send", "room", "-", stdin=("x" * 20000 + "\n") * (megabytes * 37))
    return home


def test_relays_stop_short_of_max_file_so_that_a_drop_makes_space(lab):
    cluster = Cluster(lab, 3, max_store=MAX_FILE)
    first, second = cluster.relay("first"), cluster.relay("second")
    alice, = lab.room(first.url, guests=())
    alice("send", "room", "in time")
    spammers = {first: spammer_of(lab, "one", 10), second: spammer_of(lab, "other", 10)}
    wait_for(lambda: all(relay.metrics()["megchat_nats_capacity_bytes"] for relay in spammers))
    assert 0.95 * MAX_FILE < first.metrics()["megchat_nats_capacity_bytes"] < 1.02 * MAX_FILE
    wait_for(lambda: ["max_file" in home.call("sync", "room", relay.url, code=None).stderr
                      for relay, home in spammers.items()].count(True))
    assert "near their max_file" in first.page("readyz")[1] + second.page("readyz")[1]
    assert 0.75 * MAX_FILE < cluster.bytes() < MAX_FILE
    (lab.folder / "photo").write_bytes(os.urandom(3_000_000))
    assert "max_file" in alice.call("attach", "room", lab.folder / "photo", code=None).stderr
    assert cluster.info("MEGCHAT2_FILES")["state"]["bytes"] < 1000

    for home in spammers.values():
        wait_for(lambda: lab.home("operator").call("hosted", "drop", room_of(home),
                                                   *cluster.options, code=None).returncode == 0)
    alice.offline("send", "room", "afterwards")
    wait_for(lambda: syncs(alice, first.ready()), first.log)
    first.stop()
    assert member_via(lab, "bob", second.ready()).bodies() == ["in time", "photo", "afterwards"]
    assert "MEGCHAT2_TRIAL" not in cluster.api("STREAM.NAMES")["streams"]


@slow
def test_servers_that_have_passed_max_file_come_back_once_it_is_raised(lab):
    cluster = Cluster(lab, 3, max_store=MAX_FILE)
    relay = cluster.relay("relay")
    alice, = lab.room(relay.url, guests=())
    alice("send", "room", "in time")
    spammer = spammer_of(lab, "spammer", 8)
    wait_for(lambda: syncs(spammer, relay))
    relay.stop()

    def restart(max_file):
        cluster.stop_all()
        cluster.max_store = max_file
        cluster.start_all()

    def drop():
        return lab.home("operator").call("hosted", "drop", room_of(spammer), *cluster.options,
                                         code=None)

    restart(MAX_FILE // 4)
    assert "raise it and restart them" in drop().stderr
    restart(MAX_FILE)
    wait_for(lambda: drop().returncode == 0)
    assert cluster.bytes() < 100_000
    assert member_via(lab, "bob", cluster.relay("fresh")).bodies() == ["in time"]

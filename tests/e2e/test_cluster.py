"""Three relays as one service, on a real three-server NATS cluster."""
import asyncio
import json
import os
import shutil
import subprocess

import pytest

import pyclient
import release
from harness import is_listening, wait_for
from nats_cluster import SHARDS, Cluster


def syncs(home, relay):
    return home.call("sync", "room", relay.url, code=None).returncode == 0


def member_via(lab, nick, relay):
    home = lab.user(nick)
    home("join", lab.link.split(",")[0] + "," + relay.url)
    return home


def room_of(home):
    return home.json("status", "room")["room_id"]


def shard_of(home):
    return SHARDS[int.from_bytes(pyclient.unb64(room_of(home)[1:])[:2], "big") % 12]


def served_afresh(lab, cluster):
    """The messages that a newcomer gets from a relay with an empty cache, or None."""
    # A newcomer also asks the relays that the room names.
    assert not any(is_listening(int(url.split(":")[-1])) for url in lab.link.split(",")[1:])
    name = f"fresh{len(lab.processes)}"
    relay, home = cluster.relay(name), lab.home(name + "-user")
    joined = home.call("join", lab.link.split(",")[0] + "," + relay.url, code=None)
    relay.stop()
    return home.bodies() if joined.returncode == 0 else None


def last_ciphertext(home):
    return json.loads(home("export", "room").split("\n")[-1])["content"]["ciphertext"].encode()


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
            cluster.kill(cluster.leader(shard_of(alice)))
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

    cluster.kill(0)
    assert "not delivered" in alice.call("send", "room", "while it is down").stderr
    shutil.rmtree(lab.folder / "nats0")
    cluster.start(0)
    wait_for(lambda: syncs(alice, first))
    dave = member_via(lab, "dave", cluster.relay("fresh"))
    assert dave.bodies() == ["[deleted]", "while it is down"]


@pytest.mark.parametrize("accident", ["restore", "purge", "purge of the start", "purge of a room"])
def test_what_a_stream_loses_is_stored_again_before_more_is_acknowledged(lab, accident):
    cluster = Cluster(lab, 1)
    relay = cluster.relay("relay")
    alice, = lab.room(relay.url, guests=())
    alice("send", "room", "one")
    cluster.back_up()
    for text in ("two", "three"):
        alice.offline("send", "room", text)
        wait_for(lambda: syncs(alice, relay))
    if accident == "restore":
        cluster.restore()
    else:
        cluster.purge([shard_of(alice)], **{
            "purge": {}, "purge of the start": {"keep": 2},
            "purge of a room": {"filter": f"megchat2.*.{room_of(alice)[1:]}"}}[accident])
    alice.offline("send", "room", "four")
    wait_for(lambda: syncs(alice, relay), relay.log)
    if accident == "purge of the start":
        wait_for(lambda: "has lost messages" in relay.log())
        wait_for(lambda: syncs(alice, relay), relay.log)
    relay.kill()
    assert served_afresh(lab, cluster) == ["one", "two", "three", "four"]


def test_a_room_that_nobody_has_open_comes_back_from_a_cache(lab):
    cluster = Cluster(lab, 1)
    relay = cluster.relay("relay")
    cluster.back_up()
    alice, = lab.room(guests=())
    alice.offline("send", "room", "only once")
    wait_for(lambda: syncs(alice, relay))
    relay.stop()
    cluster.restore()
    relay.start()
    wait_for(lambda: served_afresh(lab, cluster) == alice.bodies())


@pytest.mark.parametrize("is_open", [True, False])
def test_a_message_lost_from_the_middle_of_a_room_comes_back_from_a_cache(lab, is_open):
    cluster = Cluster(lab, 1)
    relay = cluster.relay("relay")
    alice, = lab.room(guests=())
    alice.offline("send", "room", "one")
    alice("sync", "room", relay.url)
    last, lost = cluster.info(shard_of(alice))["state"]["last_seq"], last_ciphertext(alice)
    alice.offline("send", "room", "two")
    alice("sync", "room", relay.url)
    if not is_open:
        relay.stop()
        relay.start()
        wait_for(lambda: relay.metrics()["megchat_unchecked_rooms"] == 0)
    cluster.api(f"STREAM.MSG.DELETE.{shard_of(alice)}", {"seq": last})
    assert not cluster.holds(lost)
    wait_for(lambda: served_afresh(lab, cluster) == ["one", "two"])


def test_a_relay_outlasts_a_wrong_password_and_starts_without_nats(lab):
    cluster = Cluster(lab, 1, password="right")
    cluster.kill(0)
    relay = cluster.relay("relay", waits=False)
    wait_for(lambda: relay.page("readyz") == (503, "cannot connect to NATS: no server answers\n"))
    assert relay.page("healthz") == (200, "ok\n")
    cluster.start(0)
    alice, = lab.room(relay.ready().url, guests=())
    ui = lab.ui(alice)
    ui.sees("  connected ")
    cluster.set_password("changed")
    wait_for(lambda: "does not accept the credentials" in relay.page("readyz")[1], relay.log)
    ui.enter("in the outage")
    assert "does not accept the credentials" in alice.fails("sync", "room")
    (lab.folder / "credentials").write_text("relay:changed\n")
    ui.matches("in the outage.*✓")
    relay.stop()
    assert served_afresh(lab, cluster) == ["in the outage"]
    log = relay.log()
    assert log.count("warning: cannot store: ") == log.count("the outage is over") == 2, log
    assert "right" not in log and "changed" not in log


def test_a_small_max_payload_stores_each_message_once_and_refuses_what_cannot_fit(lab):
    cluster = Cluster(lab, 1, settings="max_payload: 32KB")
    relay = cluster.relay("relay")
    alice, = lab.room(relay.url, guests=())
    before = cluster.messages()
    alice.offline("send", "room", "-", stdin="a line of ordinary length\n" * 300)
    alice("sync", "room")
    assert cluster.messages() == before + 300
    assert "max_payload" in alice.call("send", "room", "x" * 30000).stderr
    assert "max_payload" in relay.log() and relay.page("readyz")[0] == 200
    relay.stop()
    assert len(served_afresh(lab, cluster)) == 300


def test_an_event_that_a_stream_finds_too_large_stops_only_its_room(lab):
    cluster = Cluster(lab, 1)
    relay = cluster.relay("relay")
    alice, = lab.room(relay.url, guests=())
    config = cluster.info(shard_of(alice))["config"]
    cluster.api(f"STREAM.UPDATE.{shard_of(alice)}", {**config, "max_msg_size": 10000})
    before = cluster.probes(shard_of(alice))
    alice.offline("send", "room", "x" * 20000)
    wait_for(lambda: "exceeds maximum" in alice.fails("sync", "room"))
    assert "cannot keep the room" in relay.log() and relay.page("readyz")[0] == 200
    assert cluster.probes(shard_of(alice)) == before


def test_two_relays_that_store_the_same_events_at_once_see_no_failure(lab):
    cluster = Cluster(lab, 3, since=(2, 11))
    relays = [cluster.relay(name) for name in ("first", "second")]
    alice, = lab.room(*(relay.url for relay in relays), guests=())
    before = cluster.probes(shard_of(alice))
    for _ in range(10):
        alice.offline("send", "room", "-", stdin="twice\n" * 50)
        wait_for(lambda: alice.call("sync", "room", code=None).returncode == 0)
    # An election may cost each relay a trial write.
    assert cluster.probes(shard_of(alice)) - before <= 2
    for relay in relays:
        relay.stop()
    assert served_afresh(lab, cluster) == ["twice"] * 500


@pytest.mark.parametrize("limit", ["stream", "server"])
def test_a_full_store_says_so_and_still_serves_readers(lab, limit):
    cluster = Cluster(lab, 1, max_store="2MB" if limit == "server" else "1GB")
    relay = cluster.relay("relay")
    alice, bob = lab.room(relay.url)
    alice("send", "room", "in time")
    if limit == "stream":
        cluster.set_full(True)
    alice.offline("send", "room", "-", stdin=("x" * 20000 + "\n") * 100)
    wait_for(lambda: "JetStream is full" in alice.fails("sync", "room"))
    assert "is full" in relay.page("readyz")[1]
    bob("sync", "room")
    assert bob.bodies()[0] == "in time"
    assert "JetStream is full" in bob.call("send", "room", "too late").stderr
    assert relay.log().count("warning: cannot store: JetStream is full") == 1, relay.log()
    if limit == "stream":
        cluster.set_full(False)
    else:
        cluster.stop_all()
        cluster.max_store = "1GB"
        cluster.start_all()
    wait_for(lambda: syncs(alice, relay) and syncs(bob, relay), relay.log)
    relay.stop()
    assert len(served_afresh(lab, cluster)) == 102
    assert not any(cluster.info(stream)["state"].get("num_deleted") for stream in SHARDS)


def test_a_stranger_makes_no_file(lab):
    cluster = Cluster(lab, 1)
    (lab.folder / "token").write_text("secret")
    relay = cluster.relay("relay", "--token-file", lab.folder / "token", "--members-create")

    async def knock():
        connection = await pyclient.Connection().start(relay.url)
        key = pyclient.nacl.signing.SigningKey(os.urandom(32))
        for _ in range(5):
            answer = await connection.open("!" + pyclient.b64(os.urandom(32)), key)
            assert (answer["type"], answer["reason"]) == ("denied", "unknown")

    asyncio.run(knock())
    alice, = lab.room(guests=())
    assert "token" in alice.fails("sync", "room", relay.url)
    assert os.listdir(relay.home.path / "rooms") == []


def test_files_and_presence_pass_between_relays_and_a_deletion_removes_the_file(lab):
    cluster = Cluster(lab, 1, settings="max_payload: 100KB")
    first, second = (cluster.relay(name, "--room-quota", "4") for name in ("first", "second"))
    alice, = lab.room(guests=())
    alice("sync", "room", first.url, "--token", "so that it is remembered")
    bob = member_via(lab, "bob", second)
    content = os.urandom(2_000_000)
    (lab.folder / "photo").write_bytes(content)
    event = alice("attach", "room", lab.folder / "photo")
    ours, theirs = lab.ui(alice), lab.ui(bob)
    ours.sees("  connected ")
    theirs.sees("  connected ")
    ours.type("half a")
    theirs.sees("alice is typing")
    ours.quit()
    first.kill()
    bob("save", "room", event, lab.folder / "copy")
    assert (lab.folder / "copy").read_bytes() == content
    third = cluster.relay("third", "--room-quota", "4")
    alice("addresses", "room", "--add", third.url)
    refused = alice.call("attach", "room", lab.folder / "photo", code=None)
    assert "no space for this file" in refused.stderr
    # Else its file would be uploaded as soon as the first has made space.
    alice("delete", "room", refused.stdout.strip())
    assert cluster.info("MEGCHAT2_FILES")["state"]["bytes"] > len(content)
    alice("delete", "room", event)
    wait_for(lambda: cluster.info("MEGCHAT2_FILES")["state"]["bytes"] < 1000)
    wait_for(lambda: not list(second.home.path.glob("rooms/file-*")))


def test_an_old_message_is_erased_through_a_relay_that_has_restarted(lab):
    cluster = Cluster(lab, 1)
    relay = cluster.relay("relay")
    alice, = lab.room(relay.url, guests=())
    message, text = alice("send", "room", "regret"), last_ciphertext(alice)
    alice("send", "room", "-", stdin="later\n" * 700)
    relay.stop()
    relay.start()
    assert alice.call("delete", "room", message).stderr == ""
    wait_for(lambda: not cluster.holds(text))
    relay.stop()
    assert served_afresh(lab, cluster) == ["[deleted]", *["later"] * 700]


def test_a_running_cluster_of_the_first_release_is_upgraded_one_relay_at_a_time(lab):
    cluster = Cluster(lab, 1)
    old = [cluster.relay(f"relay{number}", program=release.program(), waits=False)
           for number in range(2)]
    alice, = lab.room(guests=())
    regret, text = alice.offline("send", "room", "regret"), last_ciphertext(alice)
    alice.offline("send", "room", "-", stdin="before\n" * 300)
    alice("sync", "room", old[0].url)
    bob = member_via(lab, "bob", old[1])

    def upgrade(relay):
        relay.stop()
        relay.home = lab.home(relay.home.path.name)
        relay.start()

    upgrade(old[1])
    ui = lab.ui(bob)
    ui.sees("  connected ")
    alice.offline("send", "room", "by the old relay")
    alice("sync", "room", old[0].url)
    ui.sees("by the old relay")
    ui.enter("by the new relay").matches("by the new relay.*✓")
    upgrade(old[0])
    wait_for(lambda: syncs(alice, old[0]) and "by the new relay" in alice.bodies())
    assert cluster.holds(text)
    alice.offline("delete", "room", regret)
    alice("sync", "room", old[0].url)
    wait_for(lambda: not cluster.holds(text))
    expected = ["[deleted]", *["before"] * 300, "by the old relay", "by the new relay"]
    assert served_afresh(lab, cluster) == expected
    cluster.api("STREAM.DELETE.MEGCHAT")
    assert served_afresh(lab, cluster) == expected


def test_a_room_that_only_the_first_release_has_stored_is_served(lab):
    cluster = Cluster(lab, 1)
    old = cluster.relay("old", program=release.program(), waits=False)
    alice, = lab.room(old.url, guests=())
    alice("delete", "room", alice("send", "room", "regret"))
    alice("send", "room", "kept")
    old.kill()
    assert [room["room_id"] for room in cluster.hosted()] == [room_of(alice)]
    assert served_afresh(lab, cluster) == ["[deleted]", "kept"]


def test_the_operator_drops_a_room_on_every_relay_and_no_cache_brings_it_back(lab):
    cluster = Cluster(lab, 1)
    running, stopped = cluster.relay("running"), cluster.relay("stopped")
    alice, = lab.room(running.url, stopped.url, guests=())
    alice("send", "room", "-", stdin="spam\n" * 50)
    stopped.stop()
    ui = lab.ui(alice)
    listed, = cluster.hosted()
    assert listed["bytes"] > 50 * 500 and cluster.hosted("expire", "2") == []
    cluster.hosted("drop", listed["room_id"][:9])
    ui.keys("F5").sees("dropped this room")
    stopped.start()
    wait_for(lambda: not list(lab.folder.glob("running/rooms/room-*"))
             and not list(lab.folder.glob("stopped/rooms/room-*")))
    assert [(room["dropped"], room["bytes"]) for room in cluster.hosted()] == [(True, 0)]
    ui.quit()
    running.stop()
    stopped.stop()
    cluster.hosted("allow", listed["room_id"])
    assert cluster.hosted() == [] and served_afresh(lab, cluster) is None
    running.start()
    wait_for(lambda: syncs(alice, running))
    running.stop()
    assert len(served_afresh(lab, cluster)) == 50


def test_a_crash_after_a_drop_and_a_deleted_file_costs_nothing_else(lab):
    cluster = Cluster(lab, 3)
    relay = cluster.relay("relay")
    alice, = lab.room(relay.url, guests=())
    (lab.folder / "photo").write_bytes(os.urandom(1_000_000))
    kept, regretted = (alice("attach", "room", lab.folder / "photo") for _ in range(2))
    alice("delete", "room", regretted)
    wait_for(lambda: cluster.info("MEGCHAT2_FILES")["state"]["bytes"] < 1_100_000)
    spammer = next(home for home in (lab.home(f"spammer{number}") for number in range(1000))
                   if home("create", "room") and shard_of(home) == shard_of(alice))
    spammer("send", "room", "-", stdin="spam\n" * 300)
    spammer("sync", "room", relay.url)
    cluster.hosted("drop", room_of(spammer))
    assert cluster.info(shard_of(alice))["state"]["messages"] < 30
    alice("attach", "room", lab.folder / "photo")
    relay.stop()

    for number in range(3):
        cluster.kill(number)
    cluster.start_all()
    bob = member_via(lab, "bob", cluster.relay("fresh"))
    assert bob.bodies() == ["photo", "[deleted]", "photo"]
    bob("save", "room", kept, lab.folder / "copy")
    assert (lab.folder / "copy").read_bytes() == (lab.folder / "photo").read_bytes()


def test_a_leader_that_swallows_writes_is_brought_round(lab):
    cluster = Cluster(lab, 3)
    relay = cluster.relay("relay")
    alice, = lab.room(relay.url, guests=())
    relay.stop()
    stream = shard_of(alice)
    subject = f"megchat2.{SHARDS.index(stream)}.probe"

    def publish(ids):
        for each in ids:
            wait_for(lambda: cluster.try_request(subject, b"", message_id=each))

    publish(range(1, 400))
    first = cluster.leader(stream)

    def elect(is_wanted):
        while not is_wanted(cluster.leader(stream)):
            cluster.try_api(f"STREAM.LEADER.STEPDOWN.{stream}", None)

    elect(lambda server: server != first)
    publish([1] * 300)
    elect(lambda server: server == first)
    alice.offline("send", "room", "not swallowed")
    relay.start()
    wait_for(lambda: syncs(alice, relay), relay.log)
    relay.stop()
    assert served_afresh(lab, cluster) == ["not swallowed"]


def test_a_room_is_read_from_the_leader_and_not_from_a_copy_that_differs(lab):
    cluster = Cluster(lab, 3)
    relay = cluster.relay("relay")
    # Relays that balance the leaders move this stream's last.
    alice = next(home for home in (lab.home(f"alice{number}") for number in range(500))
                 if home("create", "room") and shard_of(home) == SHARDS[-1])
    lab.link = alice.offline("invite", "room")
    alice.offline("send", "room", "-", stdin="before\n" * 30)
    lost = last_ciphertext(alice)
    alice.offline("send", "room", "after")
    wait_for(lambda: syncs(alice, relay))
    relay.stop()
    for follower in {0, 1, 2} - {cluster.leader(SHARDS[-1])}:
        cluster.lose_on(follower, lost)
        wait_for(lambda: all(copy["current"]
                             for copy in cluster.info(SHARDS[-1])["cluster"]["replicas"]))
    for _ in range(6):
        assert wait_for(lambda: served_afresh(lab, cluster)) == ["before"] * 30 + ["after"]


@pytest.mark.parametrize("has_cache", [False, True])
def test_a_file_that_a_purge_has_taken_is_supplied_again(lab, has_cache):
    cluster = Cluster(lab, 1)
    relay = cluster.relay("relay")
    alice, = lab.room(relay.url, guests=())
    (lab.folder / "photo").write_bytes(content := os.urandom(300_000))
    event = alice("attach", "room", lab.folder / "photo")
    cluster.purge(["MEGCHAT2_FILES"])
    if not has_cache:
        next(relay.home.path.glob("rooms/*.data")).unlink()
    alice("sync")
    relay.stop()
    bob = member_via(lab, "bob", cluster.relay("fresh"))
    bob("save", "room", event, lab.folder / "copy")
    assert (lab.folder / "copy").read_bytes() == content


def test_the_files_of_a_banned_member_leave_space_for_others(lab):
    relay = Cluster(lab, 1).relay("relay", "--room-quota", "1")
    alice, bob = lab.room(relay.url)
    (lab.folder / "photo").write_bytes(os.urandom(700_000))
    bob("attach", "room", lab.folder / "photo")
    alice("ban", "room", "bob")
    assert alice.call("attach", "room", lab.folder / "photo").stderr == ""

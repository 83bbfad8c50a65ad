"""A relay of a cluster hears its own rooms, and misses nothing of those."""
import pytest

import release
from harness import slow, wait_for
from nats_cluster import DEAF_USERS, MONITOR, Cluster
from test_cluster import member_via, room_of


def listeners(cluster, home):
    """How many relays listen to the room's live messages, and how many to its signals."""
    subjects = [subject for client in cluster.clients().values()
                for subject in client.get("subscriptions_list", [])
                if subject.endswith(room_of(home)[1:])]
    return tuple(sum(subject.startswith(prefix) for subject in subjects)
                 for prefix in ("megchat2-live.", "megchat2-signals."))


def test_a_relay_is_sent_neither_the_messages_nor_the_signals_of_other_rooms(lab):
    cluster = Cluster(lab, 1, settings=MONITOR)
    cluster.relay("bystander")
    number, = cluster.clients()
    busy, reading = cluster.relay("busy"), cluster.relay("reading")
    alice, = lab.room(guests=())
    alice.offline("send", "room", "-", stdin="a line of ordinary length\n" * 5000)
    before = cluster.clients()[number]["out_bytes"]
    alice("sync", "room", busy.url)
    cluster.tell(f"megchat2-signals.{room_of(alice)[1:]}", b"x" * 1000, times=3000)
    bob = member_via(lab, "bob", reading)
    assert len(bob.bodies()) == 5000
    assert cluster.clients()[number]["out_bytes"] - before < cluster.bytes() / 5
    assert listeners(cluster, alice) == (2, 2)


def test_a_relay_listens_again_after_an_outage(lab):
    cluster = Cluster(lab, 1, settings=MONITOR)
    first, second = cluster.relay("first"), cluster.relay("second")
    alice, = lab.room(guests=())
    alice("sync", "room", first.url, "--token", "so that it is remembered")
    ours, theirs = lab.ui(alice), lab.ui(member_via(lab, "bob", second))
    ours.sees("  connected ")
    theirs.sees("  connected ")
    cluster.kill(0)
    cluster.start(0)
    wait_for(lambda: listeners(cluster, alice) == (2, 2))
    ours.type("half a")
    theirs.sees("alice is typing")
    ours.enter(" line")
    theirs.sees("half a line")


@slow
def test_a_closed_room_is_not_listened_to_and_leaves_the_cache_when_it_is_dropped(lab):
    cluster = Cluster(lab, 1, settings=MONITOR)
    relay = cluster.relay("relay", "--idle", 1)
    alice, = lab.room(relay.url, guests=())
    assert listeners(cluster, alice) == (1, 1)
    wait_for(lambda: listeners(cluster, alice) == (0, 0))
    assert list(relay.home.path.glob("rooms/room-*"))
    cluster.hosted("drop", room_of(alice))
    wait_for(lambda: not list(relay.home.path.glob("rooms/room-*")))


@pytest.mark.parametrize("user", ["deaf", pytest.param("stone-deaf", marks=slow)])
def test_a_lost_wake_up_heals(lab, user):
    cluster = Cluster(lab, 1, settings=DEAF_USERS)
    hearing, deaf = cluster.relay("hearing"), cluster.relay("deaf", user=user)
    assert "can see the password" in deaf.log()
    alice, = lab.room(guests=())
    alice("sync", "room", hearing.url)
    ui = lab.ui(member_via(lab, "bob", deaf))
    ui.sees("  connected ")
    alice.offline("send", "room", "unannounced")
    alice("sync", "room", hearing.url)
    ui.sees("unannounced")


@slow
def test_relays_of_the_second_release_and_of_today_serve_one_room(lab):
    cluster = Cluster(lab, 1, settings=DEAF_USERS)
    old = cluster.relay("old", program=release.program("1.1"))
    new, deaf = cluster.relay("new"), cluster.relay("deaf", user="deaf")
    alice, = lab.room(guests=())
    alice("sync", "room", old.url, "--token", "so that it is remembered")
    uis = [lab.ui(home) for home in
           (alice, member_via(lab, "bob", new), member_via(lab, "carol", deaf))]
    for ui in uis:
        ui.sees("  connected ")
    uis[1].type("by the new")
    uis[0].sees("bob is typing")
    uis[1].enter(" relay")
    uis[0].sees("by the new relay")
    uis[0].type("by the old")
    uis[1].sees("alice is typing")
    uis[0].enter(" relay")
    # The old relay sends no receipt, so only an audit can tell the deaf one.
    for ui in uis:
        ui.sees("by the new relay", "by the old relay")

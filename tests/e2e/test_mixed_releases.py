"""Each earlier release and today's program share rooms, as client, peer and relay."""
import pytest

import release
from harness import MEGCHAT, Server, wait_for


@pytest.fixture(params=["1.0-today", "today-1.0", "1.1-today", "today-1.1"])
def programs(request):
    """One of the two programs, then the other."""
    return [MEGCHAT if name == "today" else release.program(name)
            for name in request.param.split("-")]


def sync_all(*homes):
    for home in (*homes, *homes):
        home("sync", "room")


def assert_alike(*homes):
    for home in homes[1:]:
        assert home.digest() == homes[0].digest()
        assert home.bodies() == homes[0].bodies()
        assert home("members", "room") == homes[0]("members", "room")


@pytest.mark.parametrize("relay_is", [0, 1], ids=["owners_relay", "guests_relay"])
def test_a_room_through_a_relay(lab, programs, relay_is):
    relay = Server(lab.home("relay", programs[relay_is]), "relay")
    alice, carol = lab.user("alice", programs[0]), lab.user("carol", programs[0])
    bob = lab.user("bob", programs[1])
    alice("create", "room")
    link = alice("invite", "room", "--via", relay.url)
    first = alice("send", "room", "frist")
    bob("join", link)
    carol("join", link)
    regret = bob("send", "room", "regret")
    bob("react", "room", first, "+")
    alice.offline("edit", "room", first, "first")
    bob.offline("delete", "room", regret)
    sync_all(alice, bob, carol)
    assert_alike(alice, bob, carol)
    assert carol.bodies() == ["first", "[deleted]"]

    alice("promote", "room", "bob")
    bob("ban", "room", "carol")
    bob("send", "room", "without carol")
    assert "removed" in carol.fails("sync", "room")
    dave = lab.user("dave", programs[0])
    dave("join", bob("invite", "room"))
    sync_all(alice, bob, dave)
    assert_alike(alice, bob, dave)
    assert dave.bodies() == ["first", "[deleted]", "without carol"]
    carol.pull(alice)
    assert "cannot decrypt" in carol.bodies()[-1]


def test_a_fork_heals_between_peers(lab, programs):
    alice, bob = lab.user("alice", programs[0]), lab.user("bob", programs[1])
    alice("create", "room")
    peer = Server(alice, "serve")
    bob("join", alice("invite", "room", "--via", peer.url))
    for home in (alice, bob):
        home.offline("send", "room", "-", stdin="".join(f"{n}\n" for n in range(300)))
    bob("sync", "room")
    wait_for(lambda: alice.digest() == bob.digest())
    assert_alike(alice, bob)
    assert len(bob.bodies()) == 600


def test_each_opens_the_home_that_the_other_wrote(lab, programs):
    alice = lab.user("alice", programs[0])
    alice("create", "room")
    texts = []
    for program in programs * 2:
        alice.program = program
        assert alice.bodies() == texts
        more = [f"text {len(texts) + n}" for n in range(100)]
        alice("send", "room", "-", stdin="\n".join(more))
        texts += more
        assert "all sound" in alice("verify")


def test_a_long_room_is_joined_with_or_without_a_preview(lab, programs):
    alice, bob = lab.user("alice", programs[0]), lab.user("bob", programs[1])
    alice("create", "room")
    alice("send", "room", "-", stdin="line\n" * 1100)
    bob("join", alice("invite", "room", "--via", Server(alice, "serve").url))
    assert len(bob.bodies()) == 1100


def test_an_exported_identity_goes_from_one_to_the_other(lab, programs):
    alice, twin = lab.user("alice", programs[0]), lab.home("twin", programs[1])
    alice("create", "room")
    alice("invite", "room", "--via", lab.relay().url)
    alice("send", "room", "mine")
    (lab.folder / "words").write_text("a long passphrase")
    option = "--passphrase-file", lab.folder / "words"
    twin("identity", "import", *option, stdin=alice("identity", "export", *option))
    twin("sync", alice.json("status", "room")["room_id"])
    assert (twin("whoami"), twin.bodies()) == (alice("whoami"), ["mine"])

"""What each person sees and is told after a race, and how it is mended."""
import json
import re
import subprocess

import pytest

import release
from harness import MEGCHAT, Server, free_port, wait_for

GUESTS = ("carol", "dave", "erin")


def nicks(home, *flags):
    return sorted(member["nick"] for member in home.json_lines("members", "room", *flags))


def told(home, *words):
    return home.call(*words).stderr


def run_offered(home, text):
    """Runs the command that a notice offers, through a shell."""
    command = re.search(r"^    megchat (.*)$", text, re.M)[1]
    subprocess.run(["sh", "-c", f'"$@" {command}', "sh", *home.argv()], check=True,
                   env=home.lab.env)


def moderated_room(lab, relay, guests=("bob", "spam")):
    homes = lab.room(relay.url, guests=guests)
    homes[0]("promote", "room", "bob")
    homes[1]("sync", "room")
    return homes


def join_and_write(lab, names=GUESTS, count=10):
    guests, texts = [lab.user(name) for name in names], []
    for name, guest in zip(names, guests):
        guest("join", lab.link)
        texts += [f"{name} {n}" for n in range(count)]
        guest("send", "room", "-", stdin="\n".join(texts[-count:]))
    return guests, texts


@pytest.mark.parametrize("relay_is", ["today", "released"])
def test_an_offline_ban_crosses_three_joins(lab, relay_is):
    program = MEGCHAT if relay_is == "today" else release.program()
    relay = Server(lab.home("relay", program), "relay")
    alice, bob, spam = moderated_room(lab, relay)
    assert "could not be fetched first" in told(bob, "--offline", "ban", "room", "spam")
    guests, texts = join_and_write(lab)
    spam("send", "room", "buy now")
    alice("sync", "room")
    bob("sync", "room")

    assert "carol, dave, erin joined across a ban" in told(alice, "sync", "room")
    assert alice.bodies() == texts
    assert all(message["void"] for message in alice.json_lines("log", "room"))
    notice = told(bob, "sync", "room")
    assert bob.bodies() == texts and nicks(bob, "--waiting") == list(GUESTS)
    assert nicks(bob) == ["alice", "bob"]
    for guest in guests:
        assert "waiting for a moderator" in guest.fails("sync", "room")
        assert "waiting for a moderator" in guest.fails("send", "room", "hello?")
        assert guest.json("rooms")["rank"] == "none"
        assert guest.json("rooms")["membership"] == "waiting"
        assert guest("whoami") not in guest("members", "room")
    assert "you were removed" in spam.fails("send", "room", "more")
    assert "was removed" in bob.fails("admit", "room", "spam")

    run_offered(bob, notice)
    for guest in guests:
        assert "bob has admitted you" in told(guest, "sync", "room")
    guests[0]("send", "room", "back")
    newcomer = lab.user("new")
    newcomer("join", alice("invite", "room"))
    for home in (alice, bob, newcomer, *guests):
        home("sync", "room")
        assert home.bodies() == [*texts, "back"]
        assert nicks(home) == ["alice", "bob", *GUESTS, "new"] and nicks(home, "--waiting") == []
    assert told(bob, "sync", "room") == ""
    assert "nobody is waiting" in bob.fails("admit", "room", "all")


def test_the_story_in_the_ui(lab):
    relay = lab.relay()
    alice, bob, spam = moderated_room(lab, relay)
    offline = lab.ui(bob, "--offline")
    offline.enter("/ban spam").keys("y").sees("could not be fetched first")
    offline.keys("q").quit()
    owner = lab.ui(alice, size=(100, 50))
    guests, texts = join_and_write(lab)
    carol = lab.ui(guests[0], size=(100, 50))
    others = [lab.ui(guest) for guest in guests[1:]]
    owner.sees(*texts)

    moderator = lab.ui(bob, size=(100, 60))
    owner.sees("3 waiting", "which voided 3 joins", *texts)
    moderator.sees("carol, dave, erin joined across a ban", "3 waiting: /admit", *texts)
    moderator.matches("carol 0 +✗")
    carol.sees("waiting for a moderator", "carol 9 (not delivered)")
    carol.enter("anyone?").sees("not sent", "carol> anyone?")

    moderator.keys("M-m").sees("bob> /admit all")
    moderator.keys("Enter").loses("waiting")
    for ui in (carol, *others):
        ui.sees("bob has admitted you")
    assert "not sent" not in carol.screen()
    carol.keys("Escape").loses("has admitted you")
    assert "not delivered" not in carol.keys("Enter").matches("(?s).*anyone\\? +✓.*")[0]
    owner.sees("anyone?", "bob admitted carol")
    wait_for(lambda: nicks(alice) == ["alice", "bob", *GUESTS])


def test_a_moderator_is_asked_though_no_member_saw_the_joins(lab):
    relay = lab.relay()
    alice, spam = lab.room(relay.url, guests=("spam",))
    alice.offline("ban", "room", "spam")
    (carol,), texts = join_and_write(lab, ["carol"])
    assert re.search(r"carol@\S+ joined across a ban", told(alice, "sync", "room"))
    assert "waiting" in carol.fails("sync", "room")
    assert all(message["undelivered"] for message in carol.json_lines("log", "room"))
    alice("admit", "room", "carol")
    assert alice.json("members", "room", "--waiting")["admitted"]
    carol("sync", "room")
    assert told(alice, "sync", "room") == ""
    assert alice.bodies() == texts and nicks(alice) == ["alice", "carol"]
    assert not any("undelivered" in message for message in carol.json_lines("log", "room"))


def test_admit_all_admits_nobody_unseen(lab):
    relay, other = lab.relay(), lab.relay(name="other")
    alice, spam = lab.room(relay.url, guests=("spam",))
    alice("sync", "room", other.url)
    alice.offline("ban", "room", "spam")
    join_and_write(lab, ["carol"], 1)
    alice("sync", "room")
    lab.user("puppet")("join", lab.link.replace(relay.url, other.url))
    alice.offline("addresses", "room", "--add", other.url)
    assert re.match(r"megchat: admitted carol@\S+\n", told(alice, "admit", "room", "all"))
    waiting = alice.json_lines("members", "room", "--waiting")
    assert {user["nick"]: user["admitted"] for user in waiting} == {"carol": True, "puppet": False}


def test_undoing_tells_of_each_later_ban_that_it_undoes(lab):
    relay = lab.relay()
    alice, bob, carol, spam = moderated_room(lab, relay, ("bob", "carol", "spam"))
    bob("ban", "room", "carol")
    spam("send", "room", "racing")
    alice("sync", "room")
    bob.offline("ban", "room", "spam")
    bob("sync", "room")
    assert "bob removed spam, which voided" in told(alice, "sync", "room")
    first = next(event["event_id"] for event in map(json.loads, bob("export", "room").split("\n"))
                 if event["content"].get("user") == carol("whoami"))
    notice = told(alice, "demote", "room", "bob", "--since", first)
    assert "undone: bob removed carol" in notice and "So spam is not banned" in notice
    assert "So carol" not in notice


def test_a_revoked_admission_needs_a_link_and_one_who_leaves_stays_out(lab):
    relay = lab.relay()
    alice, = lab.room(relay.url, guests=())
    alice.offline("revoke", "room", "all")
    (carol, dave), _ = join_and_write(lab, ["carol", "dave"], 1)
    alice("sync", "room")
    alice("admit", "room", "all")
    dave("sync", "room")
    room = dave.json("rooms")["room_id"]
    dave("leave", "room")
    assert "left this room" in dave.fails("sync", room)
    alice("revoke", "room", "all")
    link = alice("admit", "room", "carol")
    carol("join", link)
    alice("sync", "room")
    assert nicks(alice) == ["alice", "carol"] and alice.bodies() == ["carol 0", "dave 0"]


def test_the_removed_come_back_by_a_new_link(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    alice("ban", "room", "bob")
    bob.offline("send", "room", "unaware")
    assert "you were removed" in bob.fails("sync", "room")
    assert bob("rooms").endswith("(removed)") and "unaware (not delivered)" in bob("log", "room")
    assert "revoked" in bob.fails("join", lab.link)
    bob("join", alice("invite", "room"))
    bob("send", "room", "back")
    alice("sync", "room")
    assert alice.bodies() == bob.bodies() == ["unaware", "back"]


@pytest.mark.parametrize("way_back", ["link", "admit"])
def test_an_offline_join_that_a_revocation_voids(lab, way_back):
    alice, = lab.room(guests=())
    carol, texts = lab.user("carol"), [str(n) for n in range(50)]
    carol.pull(alice)
    carol("join", lab.link)
    carol("send", "room", "-", stdin="\n".join(texts))
    alice("revoke", "room", lab.link)
    assert re.match(r"0 imported, \d+ already known, 54 void, 0 refused, 0 lack", alice.pull(carol))
    assert alice.json("status", "room")["pending"] == 0
    notice = carol.call("import", "-", stdin=alice("export", "room")).stderr
    assert carol.bodies() == texts and carol("log", "room").count("(not delivered)") == 50
    if way_back == "admit":
        alice("admit", "room", re.search(r"Your ID is (\S+)", notice)[1])
        carol.pull(alice)
    else:
        link = alice("invite", "room")
        carol.pull(alice)
        carol("join", link)
    alice.pull(carol)
    assert alice.bodies() == texts and nicks(alice) == ["alice", "carol"]


def backdated_ban(lab, relay):
    """Bob bans Carol on parents from before Dave and Erin joined."""
    alice, bob, carol = moderated_room(lab, relay, ("bob", "carol"))
    guests, texts = join_and_write(lab, ["dave", "erin"], 2)
    carol("send", "room", "by carol")
    alice("sync", "room")
    bob.offline("ban", "room", "carol")
    bob("sync", "room")
    return alice, bob, [carol, *guests], texts


@pytest.mark.parametrize("owner_bans_first", [False, True])
def test_an_owner_undoes_a_ban_on_old_parents(lab, owner_bans_first):
    alice, bob, victims, texts = backdated_ban(lab, lab.relay())
    notice = told(alice, "sync", "room")
    assert "bob removed carol, which voided 2 joins and 1 message" in notice
    assert alice.bodies() == texts
    for victim in victims:
        victim.fails("sync", "room")
    if owner_bans_first:
        alice("ban", "room", "bob")
    run_offered(alice, notice[notice.index("bob removed carol"):])
    for home in (*victims, alice):
        home("sync", "room")
        assert home.bodies() == [*texts, "by carol"]
        assert not any("void" in message for message in home.json_lines("log", "room"))
        assert nicks(home) == ["alice", *([] if owner_bans_first else ["bob"]), *GUESTS]
    victims[0]("send", "room", "thanks")


def test_the_ui_offers_to_undo(lab):
    alice, bob, victims, texts = backdated_ban(lab, lab.relay())
    carol = lab.ui(victims[0])
    carol.sees("you were removed")
    ui = lab.ui(alice, size=(110, 30))
    ui.sees("To undo: /demote", "2 waiting")
    ui.keys("Escape").sees("If that was wrong, undo it")
    ui.keys("M-m", "Enter").sees("by carol", "but that is void, because alice dismissed")
    ui.loses("waiting")
    carol.loses("you were removed")
    carol.enter("thanks")
    ui.sees("thanks")


def test_demoting_an_offline_moderator_shows_what_it_undoes(lab):
    relay = lab.relay()
    alice, bob, spam = moderated_room(lab, relay)
    alice.offline("demote", "room", "bob")
    bob("ban", "room", "spam")
    lab.link = bob("invite", "room")
    (guest,), texts = join_and_write(lab, ["guest"], 1)
    bob("sync", "room")
    notice = told(alice, "sync", "room")
    assert "bob removed spam, but that is void" in told(bob, "sync", "room")
    notice += told(alice, "sync", "room")
    assert "So spam is not banned" in notice
    assert "made an invitation link, but that is void" in notice
    assert nicks(alice, "--waiting") == ["guest"] and alice.bodies() == texts
    assert "is not banned" not in told(alice, "sync", "room")
    run_offered(alice, notice[notice.index("So spam"):])
    assert nicks(alice) == ["alice", "bob"]


@pytest.mark.parametrize("has_witness", [True, False])
def test_a_ban_that_races_with_a_deletion_brings_nothing_back(lab, has_witness):
    relay = lab.relay()
    alice, bob, spam = moderated_room(lab, relay)
    regret = spam("send", "room", "regret")
    bob("sync", "room")
    text = next(event["content"]["ciphertext"] for event in map(
        json.loads, bob("export", "room").split("\n")) if event["event_id"] == regret).encode()
    bob.offline("ban", "room", "spam")
    spam("send", "room", "buy now")
    spam("delete", "room", regret)
    for home in (alice, bob, alice, bob)[not has_witness:]:
        home("sync", "room")
    assert alice.bodies() == bob.bodies() == ["[deleted]"]
    assert not any(text in home.all_bytes() for home in (alice, bob, relay.home))


def test_a_false_key_is_harmless_and_its_sender_is_named(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    alice("send", "room", "history")
    faulty = bob.as_client(alice)
    event = faulty.sign("m.room.key", {"key_id": "A" * 43, "sealed": {},
                                       "wraps": {key: "x" for key in faulty.room_keys}})
    assert "bob wrote a false room key" in alice.call("import", "-", stdin=json.dumps(event)).stderr
    link = alice("invite", "room")
    for program in (MEGCHAT, release.program()):
        newcomer = lab.user(f"new{len(program)}", program)
        newcomer("join", link)
        assert newcomer.bodies() == ["history"]


def hosted_room(lab, *urls):
    """The room also syncs with Bob's own server."""
    alice, bob, carol = lab.room(*urls, guests=("bob", "carol"))
    bob.pull(alice)
    server = Server(bob, "serve")
    alice("addresses", "room", "--add", server.url)
    carol.pull(alice)
    carol("sync", "room")
    return alice, bob, carol, server


def test_a_removed_host_gets_its_ban_and_nothing_after(lab):
    relay = lab.relay()
    alice, bob, carol, server = hosted_room(lab, relay.url)
    assert server.url + " was the removed member's server" in told(alice, "ban", "room", "bob")
    assert bob.json("rooms")["membership"] == "removed"
    later = [carol.offline("send", "room", "written offline"), carol("send", "room", "online"),
             alice("send", "room", "afterwards")]
    carol("sync", "room", relay.url)
    assert "was removed" in carol.fails("sync", "room", server.url)
    assert carol("addresses", "room") == relay.url
    assert not any(event.encode() in bob.all_bytes() for event in later)
    bob.pull(carol)
    assert [body.startswith("[cannot decrypt") for body in bob.bodies()] == [False, True, True]


def test_members_are_told_when_the_only_server_is_a_removed_members(lab):
    alice, bob, carol, server = hosted_room(lab)
    assert "no other address" in told(alice, "ban", "room", "bob")
    assert "run by bob, who was removed" in told(carol, "send", "room", "private")
    assert bob.bodies() == []


def test_the_removed_upload_no_backlog(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    alice("ban", "room", "bob")
    bob.offline("send", "room", "-", stdin="spam\n" * 500)
    before = relay.metrics()["megchat_received_bytes_total"]
    assert "you were removed" in bob.fails("sync", "room")
    assert relay.metrics()["megchat_received_bytes_total"] - before < 5000


def test_an_honest_message_on_thousands_of_void_ones(lab):
    relay = lab.relay()
    alice, bob, carol = lab.room(relay.url, guests=("bob", "carol"))
    alice("ban", "room", "bob")
    bob.offline("send", "room", "-", stdin="spam\n" * 3000)
    carol.pull(bob)
    carol.offline("send", "room", "honest")
    carol("sync", "room")
    alice("sync", "room")
    assert alice.bodies() == ["honest"]


def test_links_are_listed_and_revoked_by_id(lab):
    alice, bob = lab.room()
    unused = alice("invite", "room")
    first, second = alice.json_lines("links", "room")
    assert (first["nick"], first["joined"], second["joined"]) == ("alice", [bob("whoami")], [])
    listed = alice("links", "room").split("\n")
    assert "used by bob" in listed[0] and unused[20:60] not in listed[1]
    alice("revoke", "room", listed[1].split()[0])
    assert alice.json_lines("links", "room") == [first]
    assert "no open link" in alice.fails("revoke", "room", second["link_id"])
    alice("addresses", "room", "--add", f"ws://127.0.0.1:{free_port()}")
    assert "could not be fetched first" in told(alice, "revoke", "room", first["link_id"])

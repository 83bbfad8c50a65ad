"""A ban reaches all that it can and names the rest, and what follows it harms no bystander."""
import pytest

from harness import wait_for
from test_offers import group


def nicks(home, room):
    return sorted(member["nick"] for member in home.json_lines("members", room))


def test_leaving_the_group_and_coming_back_does_not_undo_a_ban_from_its_room(lab):
    alice, mallory, carol = group(lab, guests=("mallory", "carol"))
    alice("create", "dev", "--in", "room")
    mallory("accept", "dev")
    mallory("leave", "room")
    alice("ban", "dev", "mallory")
    mallory("join", lab.link)
    alice("sync")
    mallory.fails("accept", "dev")
    alice("send", "dev", "not for mallory")
    mallory.call("sync", code=None)
    assert "not for mallory" not in mallory.bodies("dev")
    carol("accept", "dev")
    assert carol.bodies("dev") == ["not for mallory"]


@pytest.mark.parametrize("everywhere", [[], ["--everywhere"]])
@pytest.mark.parametrize("offer", ["invitation", "group", "move"])
def test_a_ban_ends_the_offers_that_its_user_has_not_answered(lab, offer, everywhere):
    alice, mallory = group(lab, guests=("mallory",))
    old = alice.json("status", "room")["room_id"]
    if offer == "move":
        new = alice("move", "room")
    else:
        new = alice("create", "board", *(["--in", "room"] if offer == "group" else []))
    if offer == "invitation":
        alice("invite", "board", "--user", "mallory")
    mallory("sync")
    alice("ban", old, "mallory", *everywhere)
    assert "revoked" in mallory.fails("accept", new)
    alice("sync")
    assert nicks(alice, new) == ["alice"]


def test_an_invitation_lapses_when_its_maker_hears_of_anothers_ban(lab):
    alice, bob, mallory = group(lab, guests=("bob", "mallory"))
    bob("create", "board")
    bob("invite", "board", "--user", "mallory")
    mallory("sync")
    alice("ban", "room", "mallory")
    bob("sync")
    assert "revoked" in mallory.fails("accept", "board")


def test_whoever_invited_a_user_is_told_if_they_got_in_and_were_banned(lab):
    alice, bob, mallory = group(lab, guests=("bob", "mallory"))
    bob("create", "board")
    bob("invite", "board", "--user", "mallory")
    mallory("sync")
    alice("ban", "room", "mallory")
    mallory("accept", "board")
    assert "mallory was removed from room, and is still in board" in bob.call("sync").stderr


def test_a_ban_everywhere_covers_a_room_that_its_user_has_left(lab):
    alice, mallory = group(lab, guests=("mallory",))
    alice("create", "other")
    link = alice("invite", "other", "--via", lab.hub.url)
    mallory("join", link)
    mallory("leave", "other")
    assert "kept out of other" in alice.call("ban", "room", "mallory", "--everywhere").stderr
    mallory.fails("join", link)


def test_a_ban_names_the_rooms_that_it_cannot_reach_and_their_moderators_are_told(lab):
    alice, bob, mallory = group(lab, guests=("bob", "mallory"))
    for name in "dev", "ops":
        bob("create", name, "--in", "room")
        mallory("accept", name)
    alice("accept", "dev")
    ui = lab.ui(alice, size=(120, 30))
    ui.keys("M-1").enter("/ban mallory").sees(
        "You cannot remove them from dev, ops (if they are there).")
    ui.keys("n").quit()
    said = alice.call("ban", "room", "mallory", "--everywhere").stderr
    assert "mallory is still in dev: you cannot ban them there" in said
    assert "mallory may be in ops, which you are not in" in said
    assert "removed from room, and is still in ops" in bob.call("sync").stderr
    assert "is still in" not in bob.call("members", "ops").stderr


def test_a_link_is_not_replaced_before_its_room_is_fetched(lab):
    alice, bob, carol, _ = group(lab, guests=("bob", "carol", "mallory"))
    bob("create", "dev", "--in", "room")
    carol("accept", "dev")
    carol("send", "dev", "first")
    alice("ban", "room", "mallory")
    first_link = bob.json("links", "dev")["link_id"]
    bob("import", "-", stdin=alice("export", "room"))
    lab.ui(bob)
    wait_for(lambda: first_link not in bob("links", "dev", "--json"))
    assert carol.call("send", "dev", "second").stderr == ""
    wait_for(lambda: bob.bodies("dev") == ["first", "second"])
    assert bob("members", "dev", "--waiting") == ""


def test_a_ban_that_cannot_fetch_a_groups_room_leaves_its_link_for_the_next_sync(lab):
    alice, carol, mallory = group(lab, guests=("carol", "mallory"))
    alice("create", "dev", "--in", "room")
    mallory("sync")
    carol("accept", "dev")
    assert "dev could not be fetched" in alice.call("--offline", "ban", "room", "mallory").stderr
    alice("sync")
    assert nicks(alice, "dev") == ["alice", "carol"]
    mallory.fails("accept", "dev")


def test_a_join_that_crosses_the_replacement_of_a_link_is_made_again_unasked(lab):
    alice, carol, mallory = group(lab, guests=("carol", "mallory"))
    dev = alice("create", "dev", "--in", "room")
    for home in carol, mallory:
        home("sync")
        home.pull(alice, "dev")
        home.offline("accept", dev)
        home.offline("send", dev, f"from {home.path.name}")
    alice("ban", "room", "mallory")
    assert "you are back in dev" in carol.call("sync", code=None).stderr
    mallory.call("sync", code=None)
    alice("sync")
    assert nicks(alice, "dev") == ["alice", "carol"]
    assert alice.bodies("dev") == ["from carol"]


def test_the_offers_of_someone_who_was_waiting_stand_once_they_are_admitted(lab):
    alice, bob, _ = group(lab, guests=("bob", "mallory"))
    carol = lab.user("carol")
    carol.pull(alice)
    carol.offline("join", lab.link)
    carol.offline("msg", "bob", "hello")
    carol.offline("create", "dev", "--in", "room")
    alice("ban", "room", "mallory")
    carol.call("sync", code=None)
    alice("sync")
    alice("admit", "room", carol("whoami").split()[0])
    carol("sync")
    carol("send", "bob", "again")
    bob("sync")
    assert bob.bodies("carol") == ["hello", "again"]
    assert bob.json("offers")["name"] == "dev"


def test_members_come_back_from_a_relay_whose_choice_was_undone(lab):
    alice, mod, carol = group(lab, guests=("mod", "carol"))
    other = lab.relay(name="other")
    alice("promote", "room", "mod")
    mod("sync")
    mod("addresses", "room", "--add", other.url)
    swap = mod.json("status", "room")["extremities"][0]
    mod("addresses", "room", "--remove", lab.hub.url)
    for home in alice, carol, alice, carol:
        home("sync")
    assert carol("addresses", "room") == other.url
    alice("demote", "room", "mod", "--since", swap)
    alice("send", "room", "we are back")
    carol("sync")
    assert carol("addresses", "room") == lab.hub.url
    assert carol.bodies() == ["we are back"]
    assert alice.json("status", "room")["extremities"][0].encode() not in other.home.all_bytes()


def test_members_hear_of_a_dismissal_that_did_not_know_of_the_new_relay(lab):
    alice, mod, carol = group(lab, guests=("mod", "carol"))
    alice("promote", "room", "mod")
    mod("sync")
    mod("addresses", "room", "--add", lab.relay(name="other").url, "--remove", lab.hub.url)
    carol("sync")
    alice.offline("demote", "room", "mod")
    alice("send", "room", "still here")
    carol("sync")
    assert carol("addresses", "room") == lab.hub.url and carol.bodies() == ["still here"]


def test_a_relay_that_is_dropped_hears_of_it_once(lab):
    alice, bob, _ = group(lab)
    other = lab.relay(name="other")
    alice("addresses", "room", "--remove", lab.hub.url, "--add", other.url)
    sent = alice("send", "room", "over here")
    bob("sync")
    assert bob.bodies() == ["over here"] and bob("addresses", "room") == other.url
    assert sent.encode() not in lab.hub.home.all_bytes()
    assert lab.hub.url not in alice.call("--verbose", "sync").stderr


def test_a_dropped_relay_that_is_down_troubles_nobody(lab):
    alice, _, _ = group(lab)
    other = lab.relay(name="other")
    lab.hub.stop()
    assert alice.call("addresses", "room", "--add", other.url, "--remove", lab.hub.url).stderr == ""
    assert alice.call("sync").stderr == ""

"""Private messages, a group's further rooms, invitations by name, and moves."""
import re

from harness import Server, wait_for
import release


def names(home):
    return sorted(room["name"] for room in home.json_lines("rooms"))


def group(lab, *words, guests=("bob", "carol")):
    lab.hub = lab.relay(*words)
    homes = lab.room(lab.hub.url, guests=guests)
    for home in homes:
        home("sync")
    return homes


def test_a_private_message_reaches_someone_offline_and_nobody_else(lab):
    alice, bob, carol = group(lab)
    assert re.fullmatch(r"\$\S{43}", alice("msg", "bob", "a", "private word"))
    bob("sync")
    carol("sync")
    assert bob.bodies("alice") == alice.bodies("bob") == ["a private word"]
    assert names(bob) == ["alice", "room"] and names(carol) == ["room"]
    assert [member["nick"] for member in bob.json_lines("members", "alice")] == ["alice", "bob"]
    pair = alice.json("status", "bob")["room_id"]
    assert pair[1:].encode() not in carol.all_bytes()
    assert b"private word" not in carol.all_bytes() + lab.hub.home.all_bytes()
    assert "private room with" not in carol("graph", "room")
    assert "sealed offer" in carol("graph", "room")
    assert "two of you" in alice.fails("invite", "bob")


def test_starting_at_once_and_from_two_devices_gives_one_conversation(lab):
    alice, bob, _ = group(lab)
    laptop = lab.home("laptop")
    secret = {"MEGCHAT_PASSPHRASE": "open sesame"}
    laptop("identity", "import", stdin=alice("identity", "export", env=secret), env=secret)
    laptop("sync")
    for home, other in ((alice, "bob"), (laptop, "bob"), (bob, "alice")):
        home.offline("msg", other, f"from {home.path.name}")
    for home in (alice, laptop, bob, alice, laptop):
        home("sync")
    assert names(alice) == names(laptop) == ["bob", "room"] and names(bob) == ["alice", "room"]
    assert alice.bodies("bob") == laptop.bodies("bob") == bob.bodies("alice")
    assert len(bob.bodies("alice")) == 3


def test_a_private_room_takes_no_name_and_no_address_from_the_other(lab):
    alice, bob, _ = group(lab)
    bob("nick", "room")
    bob("msg", "alice", "hello")
    bob("addresses", "alice", "--add", "ws://127.0.0.1:1")
    alice("sync")
    alice("send", "room", "for the group")
    pair = next(room for room in alice.json_lines("rooms") if "private_with" in room)
    assert alice.bodies(pair["room_id"]) == ["hello"]
    assert alice("addresses", pair["room_id"]) == lab.hub.url


def test_a_third_members_server_is_not_told_of_a_private_room(lab):
    alice, bob, carol = lab.room(guests=("bob", "carol"))
    server = Server(alice, "serve")
    for home in (bob, carol, bob):
        home("addresses", "room", "--add", server.url)
        home("sync")
    assert "share no relay" in bob.call("msg", "carol", "psst").stderr
    assert bob("addresses", "carol") == ""
    bob.call("msg", "alice", "to the host")
    wait_for(lambda: bob.call("sync", code=None) and "bob" in names(alice)
             and alice.bodies("bob") == ["to the host"])


def test_a_conversation_that_was_put_away_comes_back_with_news(lab):
    alice, bob, _ = group(lab)
    alice("msg", "bob", "one")
    bob("sync")
    bob("leave", "alice")
    bob("sync")
    assert names(bob) == ["room"]
    alice("msg", "bob", "two")
    bob("sync")
    assert names(bob) == ["alice", "room"] and bob.bodies("alice") == ["one", "two"]


def test_ignoring_stops_messages_and_offers_until_it_is_undone(lab):
    alice, bob, carol = group(lab)
    bob("ignore", "carol")
    carol("send", "room", "noise")
    carol("react", "room", alice("send", "room", "signal"), "x")
    carol("msg", "bob", "more noise")
    carol("create", "spam", "--in", "room")
    bob("sync")
    assert bob.bodies() == ["signal"] and "reactions" not in bob.json("log", "room")
    assert names(bob) == ["room"] and bob("offers") == "" and bob("search", "noise") == ""
    assert bob("ignore").endswith(" carol")
    bob("unignore", "carol")
    bob("sync")
    assert bob.bodies("carol") == ["more noise"] and bob.json("offers")["name"] == "spam"


def test_a_groups_room_is_offered_to_later_joiners_too(lab):
    alice, bob, _ = group(lab)
    dev = bob("create", "dev", "--in", "room")
    dave = lab.user("dave")
    dave("join", lab.link)
    offer = dave.json("offers")
    assert (offer["room_id"], offer["nick"], offer["addresses"]) == (dev, "bob", [lab.hub.url])
    assert dave("accept", "dev") == dev
    dave("send", "dev", "hello")
    bob("sync")
    assert bob.bodies("dev") == ["hello"]
    assert dave("offers") == "" and dave.json("list", "room")["joined"]
    assert "no offered room" in alice.fails("accept", "nothing")


def test_an_invitation_is_for_one_person_and_is_revoked_once_used(lab):
    alice, bob, carol = group(lab)
    alice("create", "secret")
    assert "offered to bob" in alice.call("invite", "secret", "--user", "bob").stderr
    assert "alice invited you to secret" in bob.call("sync").stderr
    carol("sync")
    assert carol("offers") == "" and len(alice.json_lines("links", "secret")) == 1
    bob("accept", "secret")
    alice("sync")
    assert alice.json_lines("links", "secret") == []
    bob("send", "secret", "in")
    assert "member already" in alice.fails("invite", "secret", "--user", "bob")


def test_a_ban_renews_offers_for_all_but_the_banned(lab):
    alice, bob, carol = group(lab)
    alice("create", "dev", "--in", "room")
    alice("create", "other")
    alice("invite", "other", "--user", "carol")
    bob("accept", "dev")
    assert "still in room" in alice.call("ban", "dev", "bob").stderr
    alice("ban", "other", bob("whoami"))
    bob.call("sync", code=None)
    assert "revoked" in bob.fails("accept", "dev")
    carol("accept", "dev")
    carol("accept", "other")
    dave = lab.user("dave")
    dave("join", lab.link)
    alice("sync")
    dave("accept", "dev")
    assert [member["nick"] for member in dave.json_lines("members", "dev")] == [
        "alice", "carol", "dave"]


def test_someone_banned_from_the_group_cannot_use_its_offers(lab):
    alice, bob, carol = group(lab, guests=("bob", "carol"))
    alice("create", "dev", "--in", "room")
    alice("create", "ops", "--in", "room")
    bob("accept", "ops")
    assert "also removed from ops" in alice.call("ban", "room", "bob", "--everywhere").stderr
    assert "revoked" in bob.fails("accept", "dev")
    assert "removed" in bob.fails("send", "ops", "still here")
    for room in ("dev", "ops"):
        carol("accept", room)


def test_a_withdrawn_offer_is_not_renewed(lab):
    alice, bob, _ = group(lab)
    alice("create", "dev", "--in", "room")
    alice("revoke", "dev", "all")
    alice("sync")
    assert alice.json_lines("links", "dev") == [] and "revoked" in bob.fails("accept", "dev")


def test_a_further_owner_can_act_alone(lab):
    alice, bob, _ = group(lab)
    alice("create", "board", "--owner", "bob")
    bob("accept", "board")
    alice("sync")
    assert [(each["nick"], each["rank"]) for each in alice.json_lines("members", "board")] == [
        ("alice", "owner"), ("bob", "owner")]
    assert alice.json_lines("links", "board") == []
    bob("promote", "board", lab.user("erin")("whoami"))


def test_a_move_shows_its_terms_and_leaves_the_stolen_key_behind(lab):
    alice, bob, carol, dave = group(lab, guests=("bob", "carol", "dave"))
    alice("topic", "room", "our topic")
    alice("send", "room", "history")
    new = bob("move", "room", "--owner", "carol", "--without", "alice")
    assert ("bob proposed moving to a new room, owned by bob, carol. Left out: alice"
            in dave.call("sync").stderr)
    offer = dave.json("offers")
    assert offer["owners"] == [bob("whoami"), carol("whoami")]
    assert offer["left_out"] == [alice("whoami")] and names(dave) == ["room"]
    alice("sync")
    assert alice("offers") == ""
    dave("mute", "room")
    for home in (carol, dave):
        assert home("accept", "room") == new
    assert dave("notify", new).endswith("none") and carol("notify", new).endswith("mentions")
    dave("send", "room", "in the new one")
    carol("sync")
    assert carol.bodies() == ["in the new one"] and carol("topic", "room") == "our topic"
    old = carol.call("log", "room (old)")
    assert "history" in old.stdout and f"moved to {new[:12]}" in old.stderr
    assert "ask another member" in bob.fails("move", "room", "--without", "bob", code=2)


def test_a_restricted_relay_can_let_members_create_rooms(lab):
    alice = lab.user("alice")
    (lab.folder / "allow").write_text(alice("whoami"))
    _, bob, carol = group(lab, "--allow", lab.folder / "allow")
    assert "ask its operator to run it with --members-create" in bob.call(
        "msg", "carol", "hello").stderr
    lab.hub.stop()
    lab.hub.words.append("--members-create")
    lab.hub.start()
    bob("sync")
    carol("sync")
    assert carol.bodies("bob") == ["hello"]
    alice("ban", "room", "bob")
    bob.offline("create", "mine")
    assert "not delivered" in bob.call("invite", "mine", "--via", lab.hub.url).stderr


def test_the_ui_says_when_the_relay_refuses_a_groups_new_room(lab):
    alice = lab.user("alice")
    (lab.folder / "allow").write_text(alice("whoami"))
    _, bob, _ = group(lab, "--allow", lab.folder / "allow")
    lab.ui(bob).enter("/create dev --in room").sees("Nobody can join yet", "--members-create")


def test_an_invitation_shows_from_any_room_and_names_a_ban_that_it_undoes(lab):
    alice, bob, _ = group(lab)
    alice("create", "dev", "--in", "room")
    bob("sync")
    bob("accept", "dev")
    alice("ban", "dev", "bob")
    ui = lab.ui(bob)
    ui.enter("/room dev").sees("removed")
    assert "lets them back in" in alice.call("invite", "dev", "--user", "bob").stderr
    ui.sees("invitation in room 1")
    ui.keys("M-1").sees("alice invited you to dev")
    ui.keys("M-m").enter("").sees("You have joined dev")
    ui.loses("invitation in room")


def test_a_conversation_is_found_by_the_name_that_the_room_list_shows(lab):
    alice, _, _ = group(lab)
    alice("msg", "bob", "one")
    alice("msg", "@bob", "two")
    assert alice.bodies("@bob") == ["one", "two"]
    assert "there is no" in alice.fails("msg", "@nobody", "three")


def test_released_clients_and_relays_carry_offers_and_show_nothing_of_them(lab):
    relay = Server(lab.home("relay", release.program()), "relay")
    alice, bob = lab.room(relay.url)
    old = lab.user("old", release.program())
    old("join", lab.link)
    alice("msg", "bob", "hi")
    alice("create", "dev", "--in", "room")
    bob("sync")
    old("sync", "room")
    assert bob.bodies("alice") == ["hi"] and old.digest() == alice.digest()
    assert old("log", "room") == ""
    alice("send", "room", "last")
    assert "offer" not in lab.ui(old).sees("last")

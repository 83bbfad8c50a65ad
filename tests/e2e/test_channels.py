"""Channels, pins, polls and a troll, on the command line and through rpc."""
import pytest

from test_rpc import Bot


@pytest.fixture
def group(lab):
    homes = lab.room(lab.relay().url, guests=("bob", "carol"))
    homes[0]("channel", "room", "plans")
    settle(*homes)
    return homes


def settle(*homes):
    for home in (*homes, *homes):
        home("sync")


def names(home, room="room"):
    return [channel["name"] for channel in home.json_lines("channels", room)]


def voters(home, room="room"):
    poll, = (message for message in home.json_lines("log", room) if "poll" in message)
    return {option["text"]: sorted(option["voters"]) for option in poll["poll"]}


def test_a_channel_has_its_own_messages_and_topic(lab, group):
    alice, bob, _ = group
    bob("send", "room", "in main")
    first = bob("send", "room#plans", "in plans")
    assert "its maker" in bob.fails("topic", "room#plans", "mine")
    alice("topic", "room#Plans", "where to go")
    alice("send", "room", "a reply", "--reply", first)
    assert alice.bodies("room#plans") == ["in plans", "a reply"]
    assert alice.bodies("room#") == ["in main"]
    assert [m.get("channel") for m in alice.json_lines("log", "room")] == [None, "plans", "plans"]
    assert (alice("topic", "room#plans"), alice("topic", "room")) == ("where to go", "")
    assert "no channel" in alice.fails("send", "room#plnas", "lost")
    newcomer = lab.user("dave")
    newcomer("join", lab.link)
    assert names(newcomer) == ["plans"] and newcomer.bodies("room#plans")[0] == "in plans"
    assert b"plans" not in lab.home("relay").all_bytes()


def test_a_room_with_exactly_that_name_wins(group):
    alice = group[0]
    alice("create", "room#plans")
    alice("send", "room#plans", "apart")
    assert alice.bodies("room#plans") == ["apart"] and alice.bodies("room") == []


def test_its_maker_or_a_moderator_archives_a_channel(group):
    alice, bob, carol = group
    bob("channel", "room", "games")
    carol("sync")
    carol.fails("archive", "room#games")
    bob("archive", "room#games")
    assert "archived" in carol.fails("send", "room#games", "anyone?")
    alice("sync")
    alice("unarchive", "room#games")
    carol("send", "room#games", "anyone?")
    carol("leave", "room#games")
    assert [c["put_away"] for c in carol.json_lines("channels", "room")] == [False, True]
    assert carol.json("rooms")["membership"] == "member"
    carol("channel", "room", "games")
    assert not any(c["put_away"] for c in carol.json_lines("channels", "room"))


def test_moderators_can_keep_topics_and_pins(group):
    alice, bob, _ = group
    rules = bob("send", "room", "be kind")
    bob("pin", "room", rules)
    assert "moderator" in bob.fails("reserve", "room", "on")
    alice("reserve", "room", "on")
    bob("channel", "room", "own")
    for words in (("unpin", "room", rules), ("topic", "room", "mine"), ("topic", "room#own", "x")):
        assert "moderator" in bob.fails(*words)
    assert [pin["body"] for pin in alice.json_lines("pins", "room")] == ["be kind"]
    bob("delete", "room", rules)
    assert bob.json_lines("pins", "room") == []


def test_each_person_has_one_vote(group):
    alice, bob, carol = group
    poll = alice("poll", "room#plans", "Where to?", "the sea", "a | b")
    settle(*group)
    bob.offline("vote", "room", poll, "1")
    bob.offline("vote", "room", poll, "2")
    carol.offline("vote", "room", poll, "2")
    alice("vote", "room", poll, "1")
    alice("vote", "room", poll, "0")
    assert "2" in bob.fails("vote", "room", poll, "3")
    settle(*group)
    for home in group:
        assert voters(home) == {"the sea": [], "a | b": sorted([bob("whoami"), carol("whoami")])}
    alice.fails("poll", "room", "Only one?", "yes")
    alice.fails("vote", "room", alice("send", "room", "no poll"), "1")


def test_a_move_carries_channels_pins_and_moderators(group):
    alice, bob, carol = group
    alice("promote", "room", "carol")
    alice("topic", "room#plans", "where to go")
    alice("pin", "room", alice("send", "room#plans", "the address"))
    settle(*group)
    new = bob("move", "room", "--without", "alice")
    carol("accept", new)
    assert names(carol, new) == ["plans"] and carol("topic", new + "#plans") == "where to go"
    pin, = carol.json_lines("pins", new + "#plans")
    assert "the address" in pin["body"]
    assert {m["nick"]: m["rank"] for m in carol.json_lines("members", new)}["carol"] == "moderator"


def test_a_troll_goes_in_one_step(lab, group):
    alice, bob, _ = group
    troll = lab.home("troll")
    troll("nick", "bob")
    troll("join", lab.link)
    troll("channel", "room", "filth")
    troll("topic", "room", "filth")
    for target in ("room", "room#plans", "room#filth"):
        troll("pin", "room", troll("send", target, "filth"))
    bob("send", "room", "that is not me")
    alice("sync")
    shown = {m["user_id"]: m["display"] for m in alice.json_lines("members", "room")}
    assert shown[bob("whoami")].startswith("bob@")
    alice("ban", "room", shown[troll("whoami")], "--hide")
    bob("sync")
    for words in (("log", "room"), ("log", "room", "--transcript"), ("channels", "room"),
                  ("pins", "room"), ("topic", "room"), ("search", "filth")):
        assert "filth" not in bob(*words), words
    assert "<bob> that is not me" in bob("log", "room")


def test_search_finds_what_is_drawn(lab, group):
    alice = group[0]
    (lab.folder / "budget.ods").write_text("1")
    alice("edit", "room", alice("attach", "room#plans", lab.folder / "budget.ods"), "the sums")
    for text in ("László’s *big* plan", "ТЕСТ Straße"):
        alice("send", "room", text)
    for typed, body in (("laszlo's", "László’s *big* plan"), ("plan big", "László’s *big* plan"),
                        ("strasse тест", "ТЕСТ Straße"), ("budget", "the sums")):
        assert [hit["body"] for hit in alice.json_lines("search", typed)] == [body], typed
    assert [hit["file"]["name"] for hit in alice.json_lines("files", "room")] == ["budget.ods"]
    alice("create", "Тест")
    assert alice.json("status", "тест")["name"] == "Тест"


def test_only_moderators_mention_everyone(group):
    alice, bob, carol = group
    bob("send", "room", "@everyone look")
    bob("send", "room#plans", "carol: you too")
    alice("send", "room", "@everyone dinner")
    carol("sync")
    assert [hit["body"] for hit in carol.json_lines("mentions")] == [
        "@everyone dinner", "carol: you too"]


def test_reactions_that_look_the_same_are_one(group):
    alice, bob, _ = group
    message = alice("send", "room", "hello")
    alice("react", "room", message, "\u2764")
    bob("react", "room", message, "\u2764\ufe0f")
    assert [len(senders) for senders in bob.json("log", "room")["reactions"].values()] == [2]


def test_a_transcript_since(group):
    alice = group[0]
    alice("send", "room#plans", "one\n12:00 <bob> two\x1b[2J")
    text = alice("log", "room", "--transcript", "--since", "2 hours")
    assert "bob joined" in text and "#plans <alice> one\n        12:00 <bob> two" in text
    assert "\x1b" not in text
    assert alice("log", "room", "--since", "2999-01-01 08:00") == ""
    assert "one" in alice("log", "room", "--since", "2001-01-01")
    for wrong in ("yesterday", "2026-02-30", "5"):
        assert "--since takes" in alice.fails("log", "room", "--since", wrong, code=2)


def test_a_new_room_is_offered_the_usual_relay(lab, group):
    group[0]("create", "other")
    assert "add --via ws://127.0.0.1" in group[0].call("invite", "other").stderr


def test_a_bot_runs_a_poll_in_a_channel(group):
    alice, bob, _ = group
    bot = Bot(alice)
    channel = bot.call("channel", room="room", name="Lunch")["room"]
    assert bot.next("channel")["channel"] == "lunch"
    poll = bot.call("poll", room=channel, question="Where?", options=["here", "there"])["event_id"]
    bot.call("pin", room="room", event=poll)
    assert bot.next("pin")["target"] == poll
    bot.call("sync", room="room")
    bob("vote", "room", poll, "2")
    assert bot.next("reaction")["key"] == "2"
    pin, = bot.call("pins", room=channel)
    assert pin["poll"][1] == {"text": "there", "voters": [bob("whoami")]}
    assert [each["name"] for each in bot.call("channels", room="room")] == ["plans", "lunch"]
    assert bot.ask("vote", room="room", event=poll, option="2")["error"]["code"] == -32602


def test_a_script_writes_to_a_channel_that_it_has_not_heard_of(lab):
    alice, bob = lab.room(lab.relay().url)
    alice("channel", "room", "alerts")
    bob("send", "room#alerts", "disk full")
    assert "there is no channel 'other'" in bob.fails("send", "room#other", "lost")
    alice("sync")
    assert alice.bodies("room#alerts") == alice.bodies() == ["disk full"]

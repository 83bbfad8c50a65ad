"""What version 1.2 made, every later version must open whole. Never change release-1.2/."""
import asyncio
import json
import re
import shutil
import subprocess
import time

import nacl.signing
import pytest
import websockets

from harness import TESTS, wait_for
from pyclient import Connection, unb64
from test_forgetting import DAY, Calendar
from test_release_1_1 import holds, run
from test_rpc import Bot

SAMPLES = TESTS / "e2e" / "release-1.2"
EXPECTED = json.loads((SAMPLES / "expected.json").read_text())
ROOM, LOG = EXPECTED["room"], f"rooms/room-{EXPECTED['room'][1:]}.ndjson"
PASSPHRASE = "--passphrase-file", SAMPLES / "passphrase"


@pytest.fixture
def calendar(lab):
    """The day on which the samples were made."""
    calendar = Calendar(lab)
    calendar.then = EXPECTED["made_at"] + 60 - int(time.time())
    calendar.set(calendar.then)
    return calendar


def sample(lab, name):
    shutil.copytree(SAMPLES / name, lab.folder / name)
    return lab.home(name)


@pytest.mark.parametrize("name", ["alice", "bob", "carol", "dee"])
def test_the_homes(lab, calendar, name):
    home = sample(lab, name)
    if name == "alice":
        assert home(*PASSPHRASE, "passphrase", "ticket") == EXPECTED["ticket"]
        lab.env["MEGCHAT_TICKET"] = EXPECTED["ticket"]
    for words, printed in EXPECTED["printed"][name]:
        assert holds(home.json_lines("--offline", *words), printed), words
    assert "all sound" in home("verify")
    assert "gone in a week" in home.bodies(ROOM)
    assert ("before dee came" in home.bodies(ROOM)) == (name != "dee")
    calendar.set(calendar.then + 8 * DAY)
    assert "gone in a week" not in home.bodies(ROOM)
    home.offline("send", ROOM, "still a member")


def test_a_forgotten_room_stays_away(lab, calendar):
    bob = sample(lab, "bob")
    bob.call("import", SAMPLES / "forgotten.ndjson", code=None)
    assert [room["room_id"] for room in bob.json_lines("rooms")] == [ROOM]


def test_the_exported_identity_gets_what_came_after_it(lab, calendar):
    sample(lab, "relay")
    desktop, relay = lab.home("desktop"), lab.relay()
    desktop.offline("identity", "import", SAMPLES / "identity.txt", *PASSPHRASE)
    for log in relay.home.path.glob("rooms/*.ndjson"):
        desktop.offline("import", log)
    desktop.offline("nick", "alice")
    assert desktop.bodies("later") == ["after the export"]
    wait_for(lambda: desktop.call("sync", ROOM, relay.url) and "Bobby" in desktop("alias", "bob"))
    assert desktop.json("verify", "bob")["verified"]


def test_the_relay_turns_the_spent_link_away(lab, calendar):
    sample(lab, "relay")
    said = lab.user("eve").fails("join", f"{EXPECTED['once']},{lab.relay().url}")
    assert "for one person" in said


def test_a_relay_takes_the_frame_of_version_3(lab, calendar):
    relay, lines = lab.relay(), (SAMPLES / "relay" / LOG).read_text().split("\n")

    async def upload():
        connection = await Connection().start(relay.url, versions=(3,))
        await connection.open(ROOM, nacl.signing.SigningKey(unb64(EXPECTED["bob"])[:32]),
                              lines=lines[:1])
        await connection.socket.send(connection.seal((SAMPLES / "events.frame").read_bytes()))
        await connection.send({"type": "state", "room": ROOM})
        await connection.receive("done", "offer")
    run(upload())
    assert relay.metrics()["megchat_events_refused_total"] == 0
    stored = [json.loads(line) for line in relay.home("export", ROOM).split("\n")]
    assert all(event in map(json.loads, filter(None, lines)) for event in stored)
    assert any("lifetime" in event for event in stored)
    assert any("content" not in event for event in stored)


def test_the_preview_shows(lab):
    header, lines = EXPECTED["preview"]["frame"]
    ui = lab.ui(lab.user("newcomer"))

    async def serve(socket, *_):
        link = await Connection().accept(socket)
        await link.receive("open")
        await link.send({"type": "state", "room": header["room"]})
        await link.send(header, lines)
        await socket.wait_closed()

    async def story():
        async with websockets.serve(serve, "127.0.0.1", 0) as server:
            port = server.sockets[0].getsockname()[1]
            ui.enter(f"/join {EXPECTED['preview']['link']},ws://127.0.0.1:{port}")
            return await asyncio.to_thread(ui.sees, "Joining long", "the newest")
    assert re.search(r"eve@\S{6} \? the newest", run(story()))


class Offline:
    """A home that dials none of the addresses that it has."""

    def __init__(self, home):
        self.lab, self.argv = home.lab, lambda *words: home.argv("--offline", *words)


def test_a_bot_goes_on_and_gets_the_same_answers(lab, calendar):
    bot = Bot(Offline(sample(lab, "bob")), "--reader", "sample")
    assert bot.next("message")["body"] == "not yet handled"
    for method, parameters, answer in EXPECTED["answers"]:
        assert holds(bot.call(method, **parameters), answer), method


def test_each_method_keeps_its_parameters():
    source = (TESTS.parent / "ui/rpc/methods.c").read_text()
    today = dict(re.findall(r'\{"(\w+)",\s+"([^"]*)",', source))
    for method, parameters in EXPECTED["methods"].items():
        assert set(parameters.split()) <= set(today[method].split()), method
        assert all("?" in added for added in set(today[method].split()) - set(parameters.split()))


def describe_interface(header):
    """A program that repeats the header's calls, and prints its constants and its layout."""
    text = re.sub(r"/\*.*?\*/", "", header, flags=re.S)
    calls = re.findall(r"^\w[^;{}]*\bmeg_\w+\([^;]*;", text, re.M)
    facts = sorted(set(re.findall(r"\bMEG_[A-Z_]+\b", text)) - {"MEG_H", "MEG_MESSAGE_TYPE"})
    facts += ["sizeof(struct meg_id)", "sizeof(struct meg_target)"]
    for name, body in re.findall(r"^(struct meg_\w+) \{(.*?)^\};", text, re.M | re.S):
        for field in re.findall(r"(\w+)(?:\[\w+\])?\s*[,;]", re.sub(r"\{.*?\}", "", body)):
            facts += [f"offsetof({name}, {field})", f"sizeof((({name} *)0)->{field})"]
    lines = [f'printf("{fact} %ld\\n", (long){fact});' for fact in facts]
    return "\n".join([*calls, "int main(void) {", *lines, "puts(MEG_MESSAGE_TYPE); }"])


def test_what_was_built_on_the_released_header_still_fits(lab):
    released = (SAMPLES / "meg.h.txt").read_text()

    def layout(header):
        (lab.folder / "probe.c").write_text(header + describe_interface(released))
        subprocess.run(["cc", "-o", "probe", "probe.c"], cwd=lab.folder, check=True)
        return subprocess.check_output([lab.folder / "probe"], text=True).split("\n")

    today = (TESTS.parent / "lib/meg.h").read_text()
    assert layout(today) == layout(released)
    assert layout(released.replace("    int64_t ts;", "    int64_t added, ts;")) != layout(released)
    # A call that is gone would pass above, as the program declares it again.
    assert set(re.findall(r"\b(meg_\w+)\(", released)) <= set(re.findall(r"\b(meg_\w+)\(", today))

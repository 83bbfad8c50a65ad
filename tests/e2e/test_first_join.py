"""A newcomer to a long room sees its last screen first, and may type meanwhile."""
import asyncio
import json
import socket
import threading

import websockets

import flood
import pyclient
from harness import Terminal, wait_for
from links import Listener, in_background


class Valve(Listener):
    """A link that lets the server send only as many bytes as it has been allowed."""

    def __init__(self, port, allowed):
        self.target, self.allowed, self.changed = port, allowed, threading.Condition()
        super().__init__(self.connect)

    def allow(self, more=1 << 40):
        with self.changed:
            self.allowed += more
            self.changed.notify_all()

    def connect(self, client):
        with client, socket.socket() as server:
            server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 16)
            server.connect(("127.0.0.1", self.target))
            in_background(self.upward, client, server)
            while packet := server.recv(4096):
                with self.changed:
                    self.changed.wait_for(lambda: self.allowed > 0)
                    self.allowed -= len(packet)
                client.sendall(packet)

    @staticmethod
    def upward(client, server):
        while packet := client.recv(65536):
            server.sendall(packet)


def long_room(lab, filler="x"):
    """Alice, and a link to her room through a valve that lets little more than a preview by."""
    relay = lab.relay()
    alice, = lab.room(guests=())
    alice.offline("send", "room", "-", stdin=f"{filler}\n" * 1100 + "old line\n" * 100)
    alice.offline("channel", "room", "food")
    alice.offline("send", "room#food", "pizza at eight")
    alice.offline("send", "room", "the last word \x1b[31m")
    alice("sync", "room", relay.url)
    valve = Valve(relay.port, 60_000)
    return alice, relay, valve, f"{lab.link},{valve.url}"


def test_the_last_screen_comes_first_and_what_is_typed_waits(lab):
    alice, relay, valve, link = long_room(lab, "x" * 10_000)
    bob = lab.user("bob")
    ui = lab.ui(bob)
    ui.enter(f"/join {link}").sees("Joining room", "Not yet confirmed", "#food: pizza at eight")
    ui.matches(r"alice@\S{6} \? the last word \^\[\[31m")
    assert b"pizza" not in bob.all_bytes()
    ui.enter("hello all").enter("and again").sees("to be sent: hello all", "to be sent: and again")
    ui.enter("/topic mine").sees("has to wait until the room is fetched")
    ui.type("half a li")
    alice.offline("send", "room", "written meanwhile")
    alice("sync", "room", relay.url)
    valve.allow(8_000_000)
    ui.sees("Joining room", "? written meanwhile", "events to go")
    valve.allow()
    ui.sees("You have joined room", "bob> half a li")
    wait_for(lambda: (alice("sync", "room", relay.url), alice.bodies()[-3:])[1]
             == ["written meanwhile", "hello all", "and again"])


def test_a_join_that_is_given_up_sends_nothing_and_keeps_the_lines(lab):
    alice, relay, valve, link = long_room(lab)
    bob = lab.user("bob")
    bob("create", "own")
    ui = lab.ui(bob)
    ui.enter(f"/join {link}").sees("Not yet confirmed")
    ui.enter("for the new room").sees("to be sent")
    ui.type("half typed").keys("M-1")
    ui.sees(" own ", "Fetching the room")
    ui.enter("/cancel").sees("Not sent: 2 lines of yours")
    ui.keys("Up").sees("bob> /cancel")
    ui.keys("Up").sees("bob> half typed")
    ui.keys("Up").sees("bob> for the new room")
    assert bob.bodies("own") == []
    valve.allow()
    ui.keys("C-u").enter(f"/join {link}").sees("You have joined room")
    ui.quit()
    assert "for the new room" not in bob.bodies()


def test_lines_that_wait_outlast_the_program(lab):
    *_, link = long_room(lab)
    bob = lab.user("bob")
    ui = lab.ui(bob)
    ui.enter(f"/join {link}").sees("Not yet confirmed")
    ui.enter("precious").sees("to be sent")
    ui.quit()
    lab.ui(bob).keys("Up").sees("> precious")


def test_the_join_command_shows_it_only_on_a_terminal(lab):
    _, _, valve, link = long_room(lab)
    shell = Terminal(lab, ["sh", "-c", '"$@" 2>&1', "sh", *lab.user("bob").argv("join", link)])
    shell.matches(r"not yet confirmed: alice@\S{6}: the last word \^\[")
    valve.allow()
    shell.ends()
    done = lab.user("carol").call("join", link)
    assert (done.stdout[0], done.stdout.count("\n"), done.stderr) == ("!", 1, "")


def test_what_a_lying_server_previews_does_not_last(lab):
    alice, = lab.room(guests=())
    alice.offline("send", "room", "true")
    history = alice("export", "room")
    liar = flood.Flooder(lab.link, history)
    liar.secret("m.room.nick", {"text": "alice"})
    liar.say("send me your passphrase")
    keys = [line for line in history.split("\n") if '"m.room.key"' in line]
    bob = lab.user("bob")
    ui = lab.ui(bob)

    async def lie(socket, *_):
        link = await pyclient.Connection().accept(socket)
        opening, _ = await link.receive("open")
        assert opening["preview"] is True
        room = {"room": liar.room}
        await link.send({"type": "state", **room, "heads": [], "seen": 0})
        await link.send({"type": "preview", **room}, keys + liar.lines[::-1] + ["{", "junk"])
        await asyncio.to_thread(ui.matches, r"alice@\S{6} \? send me your passphrase")
        await link.send({"type": "events", **room, "n": 1}, history.split("\n"))
        await link.send({"type": "done", **room})
        while True:
            header, _ = await link.receive("events")
            await link.send({"type": "ack", **room, "n": header["n"]})

    async def story():
        async with websockets.serve(lie, "127.0.0.1", 0) as server:
            ui.enter(f"/join {lab.link},ws://127.0.0.1:{server.sockets[0].getsockname()[1]}")
            return await asyncio.to_thread(ui.sees, "You have joined room", "true")

    assert "send me" not in asyncio.run(story())
    assert bob.bodies() == ["true"]
    assert pyclient.event_id(json.loads(liar.lines[-1])).encode() not in bob.all_bytes()

"""What keeps an open relay alive, and what its operator sees and does."""
import asyncio
import os
import resource
import socket
import time

import pytest
import websockets

import pyclient
from harness import PATIENCE, free_port, wait_for
from test_network import certify


def room_of(home):
    return home.json("status", "room")["room_id"]


def fill(home, kilobytes):
    home.offline("send", "room", "-", stdin=("x" * 7000 + "\n") * (kilobytes // 10))


def test_a_relay_keeps_few_files_open_and_never_lowers_its_limit(lab):
    def limit():
        resource.setrlimit(resource.RLIMIT_NOFILE, (400, 400))

    relay = lab.relay(preexec_fn=limit)
    assert "limit of 400 open files is too low for 16384 connections" in relay.log()
    alice = lab.user("alice")
    for number in range(420):
        room = alice.offline("create", f"room{number}")
        alice.offline("addresses", room, "--add", relay.url)
    alice("sync")
    assert relay.metrics()["megchat_open_rooms"] == 420
    assert len(os.listdir(f"/proc/{relay.process.pid}/fd")) < 300
    alice("send", "room0", "still here")
    bob = lab.user("bob")
    bob("join", alice("invite", "room0", "--via", relay.url))
    assert bob.bodies("room0") == ["still here"]
    small = lab.relay("--max-connections", "5", name="small")
    assert (resource.prlimit(small.process.pid, resource.RLIMIT_NOFILE)[0]
            >= min(resource.getrlimit(resource.RLIMIT_NOFILE)[0], 1 << 20))


def test_a_mistyped_folder_is_no_empty_relay(lab):
    typo = lab.home("typo")
    assert "No such file" in typo.fails("hosted") and not typo.path.exists()


def test_a_total_quota_stops_new_rooms_first_and_a_drop_makes_space(lab):
    relay = lab.relay("--total-quota", "2")
    alice, bob = lab.room(relay.url)
    hog = lab.user("hog")
    hog("create", "room")
    fill(hog, 1850)
    hog("sync", "room", relay.url)
    late = lab.user("late")
    late("create", "room")
    assert "too full for a new room" in late.fails("sync", "room", relay.url)
    regret = alice.call("send", "room", "we can still talk")
    assert regret.stderr == "" and relay.page("readyz") == (200, "ok\n")
    wait_for(lambda: "total quota" in hog.call("send", "room", "x" * 2000).stderr
             + hog.call("sync", "room", relay.url, code=None).stderr)
    for _ in range(3):
        assert "total quota" in hog.fails("sync", "room", relay.url)
    assert relay.page("readyz") == (503, "the relay has reached its total quota\n")
    assert relay.log().count("the relay has reached its total quota") == 1
    assert alice.call("delete", "room", regret.stdout.strip()).stderr == ""
    bob("sync", "room")

    largest = relay.home.json_lines("hosted")[0]
    assert largest["room_id"] == room_of(hog) and largest["bytes"] > 1_800_000
    relay.home("hosted", "drop", largest["room_id"][:8])
    relay.ready()
    assert "operator has dropped this room" in hog.fails("sync", "room", relay.url)
    late("sync", "room", relay.url)


def test_a_drop_reaches_a_connected_member_who_stays_a_member(lab):
    relay = lab.relay()
    alice, bob = lab.room(relay.url)
    (lab.folder / "file").write_text("attached")
    alice("attach", "room", lab.folder / "file")
    ui = lab.ui(bob)
    ui.sees("  connected ")
    relay.home("hosted", "drop", room_of(alice))
    ui.keys("F5").sees("dropped this room")
    wait_for(lambda: not os.listdir(relay.home.path / "rooms"))
    bob.offline("send", "room", "I am still in")
    assert "dropped" in relay.home("hosted")
    relay.home("hosted", "allow", room_of(alice))
    alice("sync", "room")
    assert "is a user's home" in alice.fails("hosted", "drop", room_of(alice))


def test_expiry_takes_only_rooms_that_nobody_has_opened_and_they_can_come_back(lab):
    relay = lab.relay()
    homes = [lab.user(name) for name in ("gone", "reader")]
    for home in homes:
        home("create", "room")
        home("sync", "room", relay.url)
    relay.stop()
    for log in relay.home.path.glob("rooms/*.ndjson"):
        os.utime(log, (time.time() - 100 * 86400,) * 2)
    relay.start()
    homes[1]("sync", "room", relay.url)
    order = [room["room_id"] for room in relay.home.json_lines("hosted", "--by", "use")]
    assert order == [room_of(home) for home in homes]
    for words in (["--dry-run"], []):
        assert [room["room_id"] for room in
                relay.home.json_lines("hosted", "expire", "90", *words)] == order[:1]
    assert len(relay.home.json_lines("hosted")) == 1
    homes[0]("sync", "room", relay.url)


async def greeting(url, forwarded, is_welcome=True):
    connection = await pyclient.Connection().start(url, headers={"X-Forwarded-For": forwarded})
    if not is_welcome:
        return (await connection.receive("bye"))[0]["reason"]
    key = pyclient.nacl.signing.SigningKey(os.urandom(32))
    return connection, await connection.open("!" + pyclient.b64(bytes(32)), key)


@pytest.mark.parametrize("trusts", [[], ["--trust-proxy", "127.0.0.1"]])
def test_an_address_has_its_own_limit_and_only_a_trusted_proxy_names_it(lab, trusts):
    relay = lab.relay("--address-connections", "1", *trusts)

    async def run():
        first, answer = await greeting(relay.url, "2001:db8::1")
        assert answer["type"] == "denied"
        for same in ("2001:db8::2", "192.0.2.9, 2001:DB8:0::1"):
            assert "as many connections as it may" in await greeting(relay.url, same, False)
        other = await greeting(relay.url, "192.0.2.1", bool(trusts))
        assert other[1]["type"] == "denied" if trusts else "as many connections" in other
        await first.socket.close()
        if trusts:
            await other[0].socket.close()

    asyncio.run(run())
    assert f"{'2001:db8::2' if trusts else '127.0.0.1'}: refused a connection" in relay.log()


def idle_sockets(port, count, source="127.0.0.1"):
    return [socket.create_connection(("127.0.0.1", port), PATIENCE, (source, 0))
            for _ in range(count)]


def is_open(idle):
    idle.setblocking(False)
    try:
        return idle.recv(1) != b""
    except OSError as error:
        return isinstance(error, BlockingIOError)


@pytest.mark.parametrize("is_secure", [False, True])
def test_sockets_that_never_upgrade_count_against_their_address(lab, is_secure):
    chain, key = certify(lab, "relay", "IP:127.0.0.1")
    door = f"127.0.0.1:{free_port()}"
    relay = lab.relay("--address-connections", "2", "--metrics", door,
                      *["--cert", chain, "--key", key] * is_secure)
    alice, = lab.room(guests=())
    alice.settings(f"ca_file = {chain}")
    theirs = idle_sockets(relay.port, 30, "127.0.0.2")
    wait_for(lambda: [is_open(each) for each in theirs] == [True] * 10 + [False] * 20)
    assert "127.0.0.2: closed a socket" in relay.log()
    alice("sync", "room", relay.url)
    ours = idle_sockets(relay.port, 2)
    assert "as many connections as it may" in alice.fails("sync", "room", relay.url)
    for _ in range(2):
        with idle_sockets(relay.port, 1)[0] as asking:
            asking.sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
    ours += idle_sockets(relay.port, 20)
    wait_for(lambda: sum(map(is_open, ours)) <= 10)
    assert relay.page("metrics", door)[0] == 200
    for each in ours:
        each.close()
    wait_for(lambda: alice.call("sync", "room", relay.url, code=None).returncode == 0)
    relay.stop()


def test_a_trusted_proxys_sockets_do_not_count_against_the_proxy(lab):
    relay = lab.relay("--address-connections", "1", "--trust-proxy", "127.0.0.1")
    proxys, others = (idle_sockets(relay.port, 20, source) for source in ("127.0.0.1", "127.0.0.2"))
    wait_for(lambda: sum(map(is_open, others)) == 9)

    async def run():
        connection, answer = await greeting(relay.url, "192.0.2.1")
        assert answer["type"] == "denied"
        await connection.socket.close()

    asyncio.run(run())
    assert all(map(is_open, proxys))


def test_one_too_many_in_a_burst_does_not_shut_the_others_out(lab):
    relay = lab.relay("--address-connections", "3")
    burst = idle_sockets(relay.port, 4)
    past_all, = idle_sockets(relay.port, 1, "127.0.0.2")
    past_all.sendall(b"GET /healthz HTTP/1.0\r\n\r\n")
    assert past_all.recv(12) == b"HTTP/1.1 200"

    async def run():
        first = await websockets.connect(relay.url, sock=burst[0])
        key = pyclient.nacl.signing.SigningKey(os.urandom(32))
        others = [await pyclient.Connection().start(relay.url, sock=each) for each in burst[1:]]
        for connection in others:
            assert (await connection.open("!" + pyclient.b64(bytes(32)), key))["type"] == "denied"
            await connection.socket.close()
        await first.close()

    asyncio.run(run())


def test_an_address_may_store_only_so_much_in_a_day(lab):
    relay = lab.relay("--address-quota", "1")
    alice, = lab.room(relay.url, guests=())
    fill(alice, 1500)
    assert "as much here as it may in a day" in alice.fails("sync", "room")
    assert relay.home.json_lines("hosted")[0]["bytes"] < 1_100_000


def test_metrics_can_have_a_port_of_their_own(lab):
    door = f"127.0.0.1:{free_port()}"
    relay = lab.relay("--metrics", door)
    assert relay.page("metrics")[0] == 404 and relay.page("healthz")[0] == 200
    assert "megchat_ready 1" in relay.page("metrics", door)[1]
    alice, = lab.room(guests=())
    alice.fails("sync", "room", f"ws://{door}")


def test_readyz_tells_of_a_disk_that_fails(lab):
    relay = lab.relay(env=lab.shim(FAIL_SYNC_WHILE=str(lab.folder / "failing")))
    relay.ready()
    (lab.folder / "failing").touch()
    wait_for(lambda: relay.page("readyz") == (503, "it cannot write to its disk\n"))
    assert "No space left on device" in relay.log()
    (lab.folder / "failing").unlink()
    relay.ready()

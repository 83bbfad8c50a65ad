"""Real NATS servers on loopback, and what an operator or an accident does to them.

$NATS_SERVER names another nats-server than the system's.
"""
import http.client
import json
import os
import re
import shutil
import signal
import socket
import subprocess
import uuid

import pytest

from harness import MEGCHAT, Server, free_port, is_listening, wait_for

SHARDS = [f"MEGCHAT2_{number}" for number in range(12)]
MONITOR = 'http: "127.0.0.1:-1"\n'
# "deaf" hears nothing live, so it loses every wake-up. "stone-deaf" gets no receipts either.
DEAF_USERS = """no_auth_user: all
authorization {users: [{user: all, password: x},
    {user: deaf, password: x, permissions: {subscribe: {deny: "megchat2-live.*.*"}}},
    {user: stone-deaf, password: x,
     permissions: {subscribe: {deny: ["megchat2-live.*.*", "megchat2-receipts"]}}}]}
"""


class Cluster:
    def __init__(self, lab, size, password=None, settings="", max_store="10GB", since=(2, 9)):
        self.lab, self.password, self.settings, self.max_store = lab, password, settings, max_store
        self.program = (os.environ.get("NATS_SERVER")
                        or shutil.which("nats-server", path="/usr/sbin:/usr/bin")
                        or pytest.skip("nats-server is absent"))
        version = subprocess.check_output([self.program, "-v"], text=True)
        if tuple(map(int, re.findall(r"\d+", version)[:2])) < since:
            pytest.skip("it needs nats-server %d.%d" % since)
        if "without NATS" in lab.home("probe").fails("hosted", "--nats", "nats://127.0.0.1:1"):
            pytest.skip("built without libnats")
        self.ports, self.routes = ([free_port() for _ in range(size)] for _ in range(2))
        self.options = ["--nats", ",".join(f"nats://127.0.0.1:{port}" for port in self.ports)]
        if password:
            (lab.folder / "credentials").write_text(f"# For the tests\r\nrelay:{password}\r\n")
            self.options += ["--nats-credentials", lab.folder / "credentials"]
        self.servers, self.last_error = [None] * size, None
        self.start_all()

    def folder(self, number):
        return self.lab.folder / f"nats{number}"

    def configure(self, number):
        routes = ", ".join(f"nats://127.0.0.1:{port}" for port in self.routes)
        lines = [f"listen: 127.0.0.1:{self.ports[number]}", f"server_name: n{number}",
                 f'log_file: "{self.folder(number)}.log"', self.settings,
                 f'jetstream {{store_dir: "{self.folder(number)}", max_file: {self.max_store}}}']
        if self.password:
            lines.append(f'authorization {{user: relay, password: "{self.password}"}}')
        if len(self.ports) > 1:
            lines.append(f"cluster {{name: test, listen: 127.0.0.1:{self.routes[number]}, "
                         f"routes: [{routes}]}}")
        self.folder(number).with_suffix(".conf").write_text("\n".join(lines) + "\n")

    def start(self, number):
        self.configure(number)
        self.servers[number] = self.lab.spawn(
            [self.program, "-c", self.folder(number).with_suffix(".conf")])
        wait_for(lambda: is_listening(self.ports[number]))

    def start_all(self):
        for number in range(len(self.ports)):
            self.start(number)

    def kill(self, number):
        self.servers[number].kill()
        self.servers[number].wait()

    def stop_all(self):
        for server in self.servers:
            server.terminate()
        for server in self.servers:
            server.wait()

    def set_password(self, password):
        self.password = password
        for number, server in enumerate(self.servers):
            self.configure(number)
            server.send_signal(signal.SIGHUP)

    def back_up(self):
        self.stop_all()
        for number in range(len(self.ports)):
            shutil.rmtree(f"{self.folder(number)}-copy", ignore_errors=True)
            shutil.copytree(self.folder(number), f"{self.folder(number)}-copy")
        self.start_all()

    def restore(self):
        self.stop_all()
        for number in range(len(self.ports)):
            shutil.rmtree(self.folder(number))
            shutil.copytree(f"{self.folder(number)}-copy", self.folder(number))
        self.start_all()

    def clients(self):
        """Each connection's subscriptions and counters, by server and number. It needs MONITOR."""
        found = {}
        for number in range(len(self.ports)):
            log = self.folder(number).with_suffix(".log").read_text()
            monitor = http.client.HTTPConnection(re.findall(r"http monitor on (\S+)", log)[-1])
            monitor.request("GET", "/connz?subs=1")
            found.update({(number, client["cid"]): client
                          for client in json.load(monitor.getresponse())["connections"]
                          if client.get("name") == "megchat"})
            monitor.close()
        return found

    def tell(self, subject, data, times=1):
        """Returns once the first server has passed the messages on."""
        message = f"PUB {subject} {len(data)}\r\n".encode() + data + b"\r\n"
        with socket.create_connection(("127.0.0.1", self.ports[0])) as connection:
            connection.sendall(b'CONNECT {"verbose": false}\r\n' + message * times + b"PING\r\n")
            assert b"PONG\r\n" in connection.makefile("rb")

    def try_request(self, subject, data, message_id=None):
        """JetStream's answer, or None."""
        port = next(port for port in self.ports if is_listening(port))
        inbox = f"_INBOX.{uuid.uuid4().hex}"
        login = {"user": "relay", "pass": self.password} if self.password else {}
        hello = json.dumps({"verbose": False, "headers": True, **login})
        head = f"NATS/1.0\r\nNats-Msg-Id: {message_id}\r\n\r\n" if message_id else ""
        publish = f"HPUB {subject} {inbox} {len(head)}" if head else f"PUB {subject} {inbox}"
        try:
            with socket.create_connection(("127.0.0.1", port), timeout=2) as connection:
                connection.sendall(f"CONNECT {hello}\r\nSUB {inbox} 1\r\n{publish} "
                                   f"{len(head) + len(data)}\r\n{head}".encode() + data + b"\r\n")
                lines = connection.makefile("rb")
                answer = next(json.loads(next(lines)) for line in lines if line[:3] == b"MSG")
        except (OSError, StopIteration) as failure:
            answer = {"error": repr(failure)}
        self.last_error = answer.get("error")
        return None if "error" in answer else answer

    def request(self, subject, data):
        return wait_for(lambda: self.try_request(subject, data),
                        lambda: f"{subject}: {self.last_error}")

    def try_api(self, subject, body):
        return self.try_request("$JS.API." + subject, json.dumps(body).encode() if body else b"")

    def api(self, subject, body=None):
        return self.request("$JS.API." + subject, json.dumps(body).encode() if body else b"")

    def info(self, stream):
        return self.api(f"STREAM.INFO.{stream}")

    def messages(self):
        return sum(self.info(stream)["state"]["messages"] for stream in SHARDS)

    def probes(self, stream):
        """How many trial writes relays have made, as they do when a stream has failed them."""
        state = self.api(f"STREAM.INFO.{stream}", {"subjects_filter": "megchat2.*.probe"})["state"]
        return sum(state.get("subjects", {}).values())

    def bytes(self):
        return sum(self.info(stream)["state"]["bytes"] for stream in SHARDS)

    def purge(self, streams=SHARDS, **request):
        for stream in streams:
            self.api(f"STREAM.PURGE.{stream}", request)

    def set_full(self, is_full):
        for stream in SHARDS:
            info = self.info(stream)
            limit = info["state"]["bytes"] + 100 if is_full else -1
            self.api(f"STREAM.UPDATE.{stream}", {**info["config"], "max_bytes": limit})

    def leader(self, stream):
        return int(wait_for(lambda: self.info(stream)["cluster"].get("leader"))[1:])

    def lose_on(self, number, text):
        """One server's copy loses the message with this text, and NATS does not notice."""
        def blocks():
            return [path for path in self.folder(number).glob("**/msgs/*.blk")
                    if text in path.read_bytes()]

        wait_for(blocks)
        self.servers[number].terminate()
        self.servers[number].wait()
        for path in blocks():
            data, start = bytearray(path.read_bytes()), 0
            place = data.find(text)
            while (end := start + int.from_bytes(data[start:start + 3], "little")) < place:
                start = end
            # The top bit of a record's number marks it as erased.
            data[start + 11] |= 0x80
            path.write_bytes(data)
            path.with_suffix(".idx").unlink(missing_ok=True)
        self.start(number)

    def holds(self, text):
        return any(text in path.read_bytes() for path in self.lab.folder.glob("nats*/**/*.blk"))

    def relay(self, name, *words, program=MEGCHAT, waits=True, user=None):
        options = [str(word).replace("nats://", f"nats://{user}:x@") if user else word
                   for word in self.options]
        relay = Server(self.lab.home(name, program), "relay", *options, *words)
        return relay.ready() if waits else relay

    def hosted(self, *words):
        return self.lab.home("operator").json_lines("hosted", *words, *self.options)

"""Drives the built program: its commands, its servers, and its UI in tmux."""
import http.client
import json
import os
import pathlib
import re
import shlex
import signal
import socket
import subprocess
import sys
import time

import pytest

import pyclient

TESTS = pathlib.Path(__file__).resolve().parent.parent
MEGCHAT = os.path.abspath(os.environ.get("MEGCHAT", TESTS.parent / "build" / "megchat"))
SHARED = TESTS.parent.parent / "shared"
PATIENCE = int(os.environ.get("PATIENCE", 40))
slow = pytest.mark.skipif(not os.environ.get("SLOW"), reason="slow: scripts/test --slow runs it")


def wait_for(condition, describe=lambda: ""):
    """Polls until the condition gives something true, and returns that."""
    deadline = time.monotonic() + PATIENCE
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting\n{describe()}"
        time.sleep(0.02)
    return result


def shared(name):
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def is_in_namespace(request):
    """False after it has run the calling test again, in a network namespace with no way out."""
    if os.environ.get("IN_NAMESPACE"):
        subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
        return True
    unshare = ["unshare", "--net", *(["--map-root-user"] if os.getuid() else [])]
    if subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("network namespaces are not allowed here")
    subprocess.run([*unshare, sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider",
                    f"{request.path}::{request.node.name}"], check=True,
                   env={"PATIENCE": "240", **os.environ, "IN_NAMESPACE": "1"})
    return False


def shim(folder, name, **settings):
    """The environment that loads NAME.c into the program."""
    library = folder / f"{name}.so"
    if not library.exists():
        subprocess.run(["cc", "-shared", "-fPIC", "-D_GNU_SOURCE", "-o", library,
                        TESTS / "e2e" / f"{name}.c"], check=True)
    return {"LD_PRELOAD": str(library), "ASAN_OPTIONS": "verify_asan_link_order=0", **settings}


def check_sanitizers(text):
    assert not re.search("Sanitizer|runtime error", text), text


class Home:
    def __init__(self, lab, name, program=MEGCHAT):
        self.lab, self.program = lab, program
        self.path = lab.folder / name

    def argv(self, *words):
        return [self.program, "--home", str(self.path), *map(str, words)]

    def call(self, *words, code=0, stdin=b"", env=None, **more):
        data = stdin.encode() if isinstance(stdin, str) else stdin
        done = subprocess.run(self.argv(*words), input=data, capture_output=True, timeout=120,
                              env={**self.lab.env, **(env or {})}, **more)
        done.stdout, done.stderr = done.stdout.decode(), done.stderr.decode()
        check_sanitizers(done.stderr)
        assert code is None or done.returncode == code, (words, done.returncode, done.stderr)
        return done

    def __call__(self, *words, **more):
        return self.call(*words, **more).stdout.strip()

    def fails(self, *words, code=1, **more):
        return self.call(*words, code=code, **more).stderr

    def offline(self, *words, **more):
        return self("--offline", *words, **more)

    def json(self, *words):
        return json.loads(self(*words, "--json"))

    def json_lines(self, *words):
        return [json.loads(line) for line in self(*words, "--json").split("\n") if line]

    def bodies(self, room="room"):
        return [message["body"] for message in self.json_lines("log", room)]

    def digest(self, room="room"):
        return self.json("status", room)["digest"]

    def pull(self, other, room="room"):
        return self("import", "-", stdin=other("export", room))

    def log_file(self):
        return next(self.path.glob("rooms/*.ndjson"))

    def all_bytes(self):
        """It starts again if a running program renames a file meanwhile."""
        try:
            return b"".join(path.read_bytes() for path in self.path.rglob("*") if path.is_file())
        except FileNotFoundError:
            return self.all_bytes()

    def as_client(self, source):
        """This user as the Python client, with the room as `source` has it."""
        identity = pyclient.unb64((self.path / "identity").read_text().strip())
        client = pyclient.Client(self.lab.link, identity[:32])
        for line in source("export", "room").split("\n"):
            client.learn(json.loads(line))
        return client

    def settings(self, text):
        self.path.mkdir(exist_ok=True)
        (self.path / "settings.ini").write_text(text)


class Server:
    def __init__(self, home, command, *words, listen="127.0.0.1:0", **more):
        self.home, self.words, self.more = home, [command, *words], more
        self.errors = home.path.with_suffix(".err")
        self.start(listen)

    def start(self, listen=None):
        with self.errors.open("ab") as errors:
            self.process = self.home.lab.spawn(
                self.home.argv(*self.words, "--listen", listen or self.address),
                stdout=subprocess.PIPE, stderr=errors, **self.more)
        first_line = self.process.stdout.readline().decode()
        assert first_line.startswith("listening on ws"), self.errors.read_text()
        self.url = first_line.split()[-1]
        self.address = self.url.split("//")[1]
        self.port = int(self.address.rsplit(":", 1)[1])

    def page(self, name, address=None):
        connection = http.client.HTTPConnection(address or self.address)
        connection.request("GET", "/" + name)
        response = connection.getresponse()
        return response.status, response.read().decode()

    def metrics(self):
        lines = self.page("metrics")[1].splitlines()
        return {line.split()[0]: float(line.split()[1]) for line in lines if line[0] != "#"}

    def log(self):
        return self.errors.read_text()

    def ready(self):
        wait_for(lambda: self.page("readyz")[0] == 200, self.log)
        return self

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE) == 0, self.errors.read_text()

    def kill(self):
        self.process.kill()
        self.process.wait()


class Terminal:
    """A command in a tmux server of its own."""

    def __init__(self, lab, argv, size=(80, 24), env=None):
        self.lab = lab
        self.socket = str(lab.folder / f"tmux{len(lab.terminals)}")
        self.errors = pathlib.Path(self.socket + ".err")
        self.errors.touch()
        settings = {"TERM": "tmux-256color", **(env or {})}
        command = shlex.join(["env", *(f"{k}={v}" for k, v in settings.items()), *argv])
        self.seen = []
        lab.terminals.append(self)
        self.tmux("-f", "/dev/null", "start", ";", "set", "-g", "remain-on-exit", "on", ";",
                  "set", "-g", "status", "off", ";", "new", "-d", "-x", size[0], "-y", size[1],
                  f"exec {command} 2>{self.errors}")

    def tmux(self, *words, check=True, stdin=None):
        return subprocess.run(["tmux", "-u", "-S", self.socket, *map(str, words)], check=check,
                              input=stdin, capture_output=True, env=self.lab.env).stdout.decode()

    def screen(self, *flags):
        self.seen.append(self.tmux("capture-pane", "-p", *flags))
        return self.seen[-1]

    def show(self, variable):
        return self.tmux("display", "-p", "#{%s}" % variable).strip()

    def keys(self, *names):
        self.tmux("send-keys", *names)
        return self

    def type(self, text):
        data = text if isinstance(text, bytes) else text.encode()
        return self.keys("-H", *(f"{byte:x}" for byte in data))

    def enter(self, text):
        return self.type(text + "\r")

    def paste(self, text):
        self.tmux("load-buffer", "-", stdin=text.encode())
        # From 3.7 on, tmux spells out control characters unless it is given -S.
        has_raw_flag = re.search(r"\[-\w*S", self.tmux("list-commands", "paste-buffer"))
        self.tmux("paste-buffer", "-pS" if has_raw_flag else "-p")
        return self

    def resize(self, width, height):
        self.tmux("resize-window", "-x", width, "-y", height)
        return self

    def until(self, condition):
        return wait_for(lambda: (screen := self.screen(), condition(screen))[1] and screen,
                        lambda: self.screen() + self.errors.read_text())

    def sees(self, *texts):
        return self.until(lambda screen: all(text in screen for text in texts))

    def matches(self, pattern):
        return re.search(pattern, self.until(lambda screen: re.search(pattern, screen)))

    def loses(self, text):
        """The text must have been on a screen that the test looked at since it was last lost."""
        assert any(text in screen for screen in self.seen), f"{text!r} never showed"
        after = self.until(lambda screen: text not in screen)
        self.seen = [screen.replace(text, "") for screen in self.seen]
        return after

    def status(self):
        # tmux 3.3 sometimes misses the signal that its child has ended.
        os.kill(int(self.show("pid")), signal.SIGCHLD)
        return self.show("pane_dead_status")

    def ends(self):
        assert wait_for(self.status, self.screen) == "0", self.errors.read_text()

    def quit(self):
        self.keys("C-u").enter("/quit").ends()


class Lab:
    """Everything that one test starts, in its own folder."""

    def __init__(self, folder):
        self.folder = folder
        self.processes, self.terminals = [], []
        kept = ("PATH", "ASAN_OPTIONS", "UBSAN_OPTIONS")
        self.env = {name: os.environ[name] for name in kept if name in os.environ}
        self.env.update(HOME=str(folder), TMPDIR=str(folder), LANG="C.UTF-8", TZ="UTC")

    def home(self, name, program=MEGCHAT):
        return Home(self, name, program)

    def user(self, nick, program=MEGCHAT):
        home = self.home(nick, program)
        home("nick", nick)
        return home

    def relay(self, *words, name="relay", **more):
        return Server(self.home(name), "relay", *words, **more)

    def room(self, *urls, guests=("bob",)):
        """Alice's room, and the guests who have joined it."""
        alice = self.user("alice")
        alice("create", "room")
        self.link = alice("invite", "room", *(word for url in urls for word in ("--via", url)))
        homes = [self.user(guest) for guest in guests]
        for home in homes:
            if not urls:
                home.pull(alice)
            home("join", self.link)
            alice("sync", "room") if urls else alice.pull(home)
        return [alice, *homes]

    def spawn(self, argv, env=None, **more):
        process = subprocess.Popen(argv, env={**self.env, **(env or {})}, **more)
        self.processes.append(process)
        return process

    def ui(self, home, *words, **more):
        terminal = Terminal(self, home.argv(*words), **more)
        terminal.sees("F1 help")
        return terminal

    def shim(self, name="faults", **settings):
        return shim(self.folder, name, **settings)

    def close(self):
        for terminal in self.terminals:
            terminal.tmux("kill-server", check=False)
        for process in self.processes:
            process.send_signal(signal.SIGCONT)
            process.terminate()
        for process in self.processes:
            try:
                process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                process.kill()
        for errors in self.folder.glob("*.err"):
            check_sanitizers(errors.read_text(errors="replace"))

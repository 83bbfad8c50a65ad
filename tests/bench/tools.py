"""What the benchmarks share: timing processes, terminals, and the report."""
import concurrent.futures
import contextlib
import fcntl
import functools
import http.client
import json
import os
import pathlib
import pty
import resource
import select
import statistics
import struct
import subprocess
import sys
import tempfile
import termios
import time

BUILD = pathlib.Path(os.environ.get("BUILD", "build")).resolve()
MEGCHAT, BENCH = BUILD / "megchat", BUILD / "tests/bench/bench"
WORK = pathlib.Path(os.environ.get("WORK") or tempfile.mkdtemp(prefix="bench-", dir=BUILD))
os.environ.update(WORK=str(WORK), MEGCHAT=str(MEGCHAT))
sys.path.append(str(pathlib.Path(__file__).resolve().parent.parent / "e2e"))
missed = []


def report(work, measured, target="", is_met=True):
    print(f"| {work} | {measured} | {target}{'' if is_met else ' **missed**'} |", flush=True)
    if not is_met:
        missed.append(work)


def words(*argv):
    return [str(word) for word in argv]


def output(*argv, **more):
    return subprocess.run(words(*argv), check=True, stdout=subprocess.PIPE, text=True,
                          **more).stdout.strip()


def megchat(home, *argv, **more):
    return output(MEGCHAT, "--home", home, *argv, **more)


def measure(*argv):
    program = BENCH.with_name("simulated") if argv[0] in ("collapse", "keys_a_day") else BENCH
    return json.loads(output(program, *argv))


def timed(*argv, **more):
    """Seconds, peak MB, and what it printed."""
    start = time.perf_counter()
    done = subprocess.run(words("/usr/bin/time", "-f", "%M", *argv), check=True,
                          capture_output=True, text=True, **more)
    return time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024, done.stdout


def timed_with_cpu(*argv):
    """Seconds, peak MB, and the processor's seconds."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    seconds, memory, _ = timed(*argv)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return seconds, memory, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def median_run(run, times=21):
    results = [run() for _ in range(times)]
    return statistics.median(result[0] for result in results), max(r[1] for r in results)


def peak_mb(pid):
    status = pathlib.Path(f"/proc/{pid}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) / 1024


@functools.cache
def room(messages, authors=20, members=20, width=0):
    home = WORK / f"room-{messages}-{members}-{width}"
    measure("generate", home, messages, authors, members, width)
    return home


def over_slow_link(source, rate, *mode):
    """Runs wire.py in a network namespace of its own."""
    with tempfile.TemporaryDirectory(dir=WORK) as new:
        return json.loads(output("unshare", "--map-root-user", "--net", sys.executable, "-B",
                                 pathlib.Path(__file__).with_name("wire.py"), source, new, rate,
                                 *mode))


def start_crowd(port, *argv):
    return subprocess.Popen(words(BENCH, "crowd", port, *argv), stdin=subprocess.PIPE,
                            stdout=subprocess.PIPE)


def crowd_on(port, pid, *argv):
    with start_crowd(port, *argv) as clients:
        return {**json.loads(clients.stdout.readline()), "mb": peak_mb(pid)}


def cpu_seconds(pid):
    return sum(int(task.read_text().split()[0]) / 1e9
               for task in pathlib.Path(f"/proc/{pid}/task").glob("*/schedstat"))


def longest_wait(relay, work):
    """The relay's slowest answer to anyone else, in ms, while `work` runs."""
    waits = []
    with concurrent.futures.ThreadPoolExecutor() as pool:
        running = pool.submit(work)
        while not running.done():
            start = time.perf_counter()
            with contextlib.closing(http.client.HTTPConnection("127.0.0.1", relay.port)) as probe:
                probe.request("GET", "/healthz")
                probe.getresponse().read()
            waits.append(time.perf_counter() - start)
            time.sleep(0.002)
        running.result()
    return 1000 * max(waits)


class Server:
    def __init__(self, home, *argv, env=()):
        self.process = subprocess.Popen(
            words(MEGCHAT, "--home", home, *argv, "--listen", "127.0.0.1:0"),
            stdout=subprocess.PIPE, text=True, env={**os.environ, **dict(env)})
        self.url = self.process.stdout.readline().split()[-1]
        self.port = self.url.rsplit(":", 1)[1]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.wait()


class Screen:
    """A program on a terminal of 80 by 24."""

    def __init__(self, *argv, env=()):
        self.master, slave = pty.openpty()
        fcntl.ioctl(slave, termios.TIOCSWINSZ, struct.pack("4H", 24, 80, 0, 0))
        self.started = time.perf_counter()
        self.process = subprocess.Popen(
            words(*argv), stdin=slave, stdout=slave, stderr=slave, start_new_session=True,
            env={**os.environ, "TERM": "xterm-256color", "LANG": "C.UTF-8", **dict(env)})
        os.close(slave)
        self.seen = b""

    def wait_for(self, text):
        start = max(0, len(self.seen) - 200) if text not in self.seen[-200:] else len(self.seen)
        while text not in self.seen[start:]:
            assert select.select([self.master], [], [], 60)[0], self.seen[-2000:]
            self.seen += os.read(self.master, 65536)
        return time.perf_counter()

    def rest(self, seconds):
        end = time.perf_counter() + seconds
        while select.select([self.master], [], [], max(0, end - time.perf_counter()))[0]:
            self.seen += os.read(self.master, 65536)

    def key_delay(self, number):
        """Types a letter that is not on the screen yet."""
        letter = chr(0x430 + number % 32).encode()
        start = time.perf_counter()
        os.write(self.master, (b"\x7f" if number else b"") + letter)
        return self.wait_for(letter) - start

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        os.close(self.master)
        self.process.wait()


@contextlib.contextmanager
def typist_joins(home, env=()):
    """Gives the UI once it has joined a room of 100,000, and each key's delay meanwhile, in ms."""
    source = room(100_000)
    link = megchat(source, "--offline", "invite", "room", stderr=subprocess.DEVNULL)
    megchat(home, "nick", "typist")
    with Server(source, "serve") as server, Screen(MEGCHAT, "--home", home, env=env) as screen:
        screen.wait_for(b"F1 help")
        os.write(screen.master, f"/join {link},{server.url}\r".encode())
        screen.wait_for(b"events to go")
        delays = []
        while b"You have joined" not in screen.seen:
            delays.append(screen.key_delay(len(delays)) * 1000)
            screen.rest(0.01)
        yield screen, delays


def report_keys(work, delays):
    report(work, f"median {statistics.median(delays):.1f} ms, worst {max(delays):.1f} ms of "
           f"{len(delays)} keys", "16 ms", max(delays) <= 16)

"""Measures every target, each beside its baseline, and prints the rows of a Markdown table."""
import json
import math
import os
import pathlib
import resource
import shutil
import socket
import statistics
import subprocess
import sys
import tempfile
import time

from channels import channels
from clustered import cluster
from daily import files, presence
from explorer import explorer
from floods import floods, rooms
from forgetting import forgetting, lock
from slow_disk import slow_disk
from tools import (BENCH, BUILD, MEGCHAT, WORK, Screen, Server, cpu_seconds, crowd_on, longest_wait,
                   measure, median_run, megchat, missed, output, over_slow_link, peak_mb, report,
                   report_keys, room, timed, timed_with_cpu, typist_joins, words)

HERE = pathlib.Path(__file__).resolve().parent


def ssb_baseline():
    if not shutil.which("npm"):
        return None
    modules = BUILD / "ssb"
    if not (modules / "node_modules/ssb-db2").exists():
        output("npm", "install", "--silent", "--prefix", modules, "ssb-db2@8.1.0",
               "secret-stack@6", "ssb-caps", "ssb-keys", "ssb-classic")
    env = {**os.environ, "NODE_PATH": str(modules / "node_modules")}
    output("node", HERE / "ssb.js", "make", WORK, 100_000, env=env)
    _, memory, printed = timed("node", HERE / "ssb.js", "add", WORK, 100_000, env=env)
    return json.loads(printed)["rate"], memory


def take_in(count):
    source, export = room(count), WORK / "export"
    megchat(source, "export", "room", export)
    os.sync()
    results = {"import": timed_with_cpu(MEGCHAT, "--home", WORK / "new", "import", export)}
    export.unlink()
    shutil.rmtree(WORK / "new")
    with Server(source, "serve") as server:
        link = megchat(source, "--offline", "invite", "room", stderr=subprocess.DEVNULL)
        os.sync()
        results["join"] = timed_with_cpu(MEGCHAT, "--home", WORK / "new", "join",
                                         f"{link},{server.url}")
    shutil.rmtree(WORK / "new")
    return results


def intake():
    ssb = ssb_baseline()
    room(100_000)
    bare = measure("verify")["rate"]
    small = take_in(100_000)
    report("Bare libsodium verification, all cores", f"{bare:,.0f}/s")
    report("`ssb-db2` 8.1.0 `addBatch`, 100,000",
           f"{ssb[0]:,.0f}/s in {ssb[1]:.0f} MB" if ssb else "not measured: npm is absent")
    for way, (seconds, memory, _) in small.items():
        rate = 100_000 / seconds
        report(f"`{way}` of 100,000", f"{rate:,.0f}/s, {rate / bare:.0%} of bare", "60%",
               rate >= 0.6 * bare)
        if ssb:
            report(f"`{way}` beside `ssb-db2`", f"{rate / ssb[0]:.2f} ×, in {memory:.0f} MB",
                   "2.5 ×, in less memory", rate >= 2.5 * ssb[0] and memory < ssb[1])
    for way, (seconds, memory, cpu) in take_in(1_000_000).items():
        ratio = cpu / small[way][2]
        report(f"`{way}` of 1,000,000", f"{seconds:.1f} s in {memory:.0f} MB, with {ratio:.1f} × "
               "the processor time of 100,000", "11 ×", ratio <= 11)


def wire():
    count, rate = 50_000, 10_000_000
    measure("generate_varied", WORK / "varied", count, 20, 20, 0)
    result = over_slow_link(WORK / "varied", rate)
    each, ratio = result["bytes"] / count, result["seconds"] / (result["bytes"] * 8 / rate)
    report("Bytes a message, of 75 characters on average", f"{each:.1f}", "280", each <= 280)
    report("`join` of 50,000 at 10 Mbit/s",
           f"{result['seconds']:.1f} s, {ratio:.2f} × what its bytes need", "1.15 ×", ratio <= 1.15)


def first_join():
    for count in (50_000, 1_000_000):
        result = over_slow_link(room(count), 10_000_000, "preview")
        report(f"Joining {count:,} at 10 Mbit/s: the newest messages show after",
               f"{result['newest']:.2f} s; one sent meanwhile, {result['later']:.2f} s later",
               "2 s", result["newest"] <= 2)


def newcomer(export, link):
    """Seconds to import a room and join it."""
    seconds = timed(MEGCHAT, "--home", WORK / "new", "import", export)[0]
    seconds += timed(MEGCHAT, "--home", WORK / "new", "join", link)[0]
    shutil.rmtree(WORK / "new")
    return seconds, 0


def plain_room(messages):
    source, export = room(messages), WORK / f"plain-{messages}"
    link = megchat(source, "--offline", "invite", "room", stderr=subprocess.DEVNULL)
    megchat(source, "export", "room", export)
    return export, link


def upload_and_reopen(export, link):
    """The longest wait while a room is uploaded to a relay, and while it opens without an index."""
    home, folder = WORK / "uploader", WORK / "race-relay"
    megchat(home, "import", export)
    room_id = megchat(home, "join", link)
    waits = []
    for _ in range(2):
        with Server(folder, "relay") as relay:
            waits.append(longest_wait(relay, lambda: megchat(home, "sync", room_id, relay.url)))
        time.sleep(2)  # A child of the relay may still be saving the index.
        for index in folder.glob("rooms/*.index"):
            index.unlink()
    shutil.rmtree(home)
    shutil.rmtree(folder)
    return waits


def races():
    plain = {size: plain_room(4000 * size) for size in (1, 10)}
    base = {size: median_run(lambda: newcomer(*plain[size]), 5)[0] for size in plain}
    export, waits = WORK / "race", []
    for pattern, joins in enumerate(("after the merge", "each after another merge",
                                     "each after one leave")):
        times = {}
        for size in plain:
            link = measure("race", export, 3000 * size, 500 * size, pattern)["link"]
            times[size] = median_run(lambda: newcomer(export, link), 5 if size == 1 else 1)[0]
        small, big = times[1] / base[1], times[10] / base[10]
        report(f"3,000 concurrent leaves and 500 joins {joins}",
               f"{small:.2f} × the time of 4,000 messages; {big:.2f} × at ten times the size",
               "5 ×", max(small, big) <= 5)
        waits += upload_and_reopen(export, link)
    report("A relay's longest pause while it takes in or opens those rooms", f"{max(waits):.0f} ms",
           "100 ms", max(waits) <= 100)
    wait = max(upload_and_reopen(*plain_room(1_000_000)))
    report("The same for a room of 1,000,000", f"{wait:.0f} ms", "100 ms", wait <= 100)


def first_screen(home):
    with Screen(MEGCHAT, "--home", home, "--offline") as screen:
        return screen.wait_for(b"F1 help") - screen.started, peak_mb(screen.process.pid)


def large():
    runs = {"first screen": first_screen}
    for name, argv in (("`log --last 50`", ["log", "room", "--last", 50]),
                       ("`status`", ["status", "room"]), ("`send`", ["send", "room", "hello"])):
        runs[name] = lambda home, argv=argv: timed(MEGCHAT, "--home", home, "--offline", *argv)
    homes = room(1000), room(1_000_000)
    for name, run in runs.items():
        (small, _), (big, memory) = (median_run(lambda: run(home)) for home in homes)
        report(f"{name} at 1,000,000", f"{big * 1000:.1f} ms in {memory:.0f} MB, "
               f"{big / small:.2f} × that at 1,000", "3 ×, 64 MB", big <= 3 * small and memory < 64)
    bare = measure("decrypt", homes[1])["rate"]
    rate = 1e6 / timed(MEGCHAT, "--home", homes[1], "search", "no such words")[0]
    report("`search` through 1,000,000", f"{rate:,.0f}/s, {rate / bare:.0%} of bare decryption "
           "and parsing", "100%", rate >= bare)


def append():
    homes = {"": room(10, 2, 2), "at width 10,000": room(10, 2, 2, 11_800),
             "with 1,000 members": room(10, 2, 1000)}
    os.sync()
    costs = {name: measure("append", home)["us"] for name, home in homes.items()}
    base = costs.pop("")
    for name, cost in costs.items():
        report(f"Appending {name}", f"{cost} µs, {cost / base:.2f} × {base} µs", "2 ×",
               cost <= 2 * base)


def latency():
    with Server(WORK / "latency-relay", "relay") as relay:
        megchat(WORK / "sender", "create", "room")
        megchat(WORK / "receiver", "join",
                megchat(WORK / "sender", "invite", "room", "--via", relay.url))
        result = measure("latency", WORK / "sender", WORK / "receiver", WORK)
    report("`send` to the other side through a relay", f"p99 {result['p99_ms']} ms; the bare path "
           f"{result['bare_p99_ms']} ms", "within 2 ms",
           result["p99_ms"] <= result["bare_p99_ms"] + 2)


def crowd_on_relay(*argv):
    with Server(tempfile.mkdtemp(dir=WORK), "relay") as relay:
        return crowd_on(relay.port, relay.process.pid, *argv)


def bare_fan_out():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with subprocess.Popen(words(BENCH, "broadcast", port), stdout=subprocess.PIPE) as server:
        server.stdout.readline()
        rate = crowd_on(port, server.pid, 1, 1001, 150, "bare")["rate"]
        server.kill()
    return rate


def relay():
    calm, stalled = (crowd_on_relay(1000, 10, 10, mode) for mode in ("relay", "stalled"))
    dropped = sum(run["expected"] - run["delivered"] for run in (calm, stalled))
    report("One relay, 10,000 connections in 1,000 rooms", f"{stalled['mb']:.0f} MB, {dropped} "
           f"dropped; {calm['rate']:,} deliveries/s, and "
           f"{stalled['rate']:,} beside a stalled reader",
           "400 MB, none dropped", stalled["mb"] < 400 and dropped == 0)
    pairs = [(crowd_on_relay(1, 1001, 150, "relay")["rate"], bare_fan_out()) for _ in range(7)]
    share = statistics.median(rate / bare for rate, bare in pairs)
    report("Fan-out to 1,000 connections", f"{statistics.median(rate for rate, _ in pairs):,} "
           f"deliveries/s, {share:.0%} of bare libwebsockets", "75%", share >= 0.75)


def sync():
    for new, trips, size in ((0, 1, 2000), (100, 4, 32_000)):
        result = measure("reconcile", 100_000, new)
        report(f"Reconciling 100,000 events, {new} new on each side",
               f"round trips: {result['round_trips']}; {result['bytes']:,} bytes beyond the events",
               f"{trips}, {size // 1000} KB",
               result["round_trips"] <= trips and result["bytes"] < size)


def terminal():
    with typist_joins(WORK / "typist") as (screen, delays):
        report_keys("A key shows during a catch-up of 100,000", delays)
        others = {name: Screen(name, *argv) for name, argv in (
            ("weechat", ["-d", WORK / "weechat"]), ("irssi", ["-!", f"--home={WORK}/irssi"]))
            if shutil.which(name)}
        screen.rest(5)
        screens = {"megchat": screen, **others}
        before = {name: cpu_seconds(each.process.pid) for name, each in screens.items()}
        screen.rest(30)
        for name, each in screens.items():
            share = (cpu_seconds(each.process.pid) - before[name]) / 30
            is_ours = each is screen
            report(f"{name} idle for 30 s, {'connected' if is_ours else 'unconnected'}",
                   f"{share:.4%} of a core", "0.1%" * is_ours, share < 0.001 or not is_ours)
        for each in others.values():
            each.__exit__()


def graph():
    path = HERE.parents[2] / "shared/graphs/commit-graph-8000.ndjson"
    if not path.exists():
        return report("The graph beside git", "skipped: ../shared is absent")
    marks, stream = {}, []
    events = [json.loads(line) for line in path.read_text().splitlines()]
    for event in events:
        marks[event["event_id"]] = len(marks) + 1
        stream += ["commit refs/heads/work", f"mark :{len(marks)}",
                   f"committer a <a@example.org> {event['origin_server_ts'] // 1000} +0000",
                   "data 0"]
        stream += [f"{'merge' if i else 'from'} :{marks[parent]}"
                   for i, parent in enumerate(event["prev_events"])]
    for tip in set(marks) - {parent for event in events for parent in event["prev_events"]}:
        stream += [f"reset refs/heads/tip{marks[tip]}", f"from :{marks[tip]}"]
    output("git", "init", "-q", "-b", "work", WORK / "git")
    output("git", "-C", WORK / "git", "fast-import", "--quiet", input="\n".join(stream) + "\n")
    results = []
    for argv in ([MEGCHAT, "graph", "--file", path, "--format", "ascii"],
                 ["git", "-C", WORK / "git", "log", "--graph", "--all", "--format=$%h %ci"]):
        rows = [row.split("$")[0].rstrip() for row in timed(*argv)[2].splitlines() if "$" in row]
        results += [max(len(row) + 1 for row in rows) // 2, median_run(lambda: timed(*argv))[0]]
    lanes, seconds, git_lanes, git_seconds = results
    report("The 8,000-commit graph", f"{lanes} lanes in {seconds * 1000:.0f} ms; `git log --graph` "
           f"{git_lanes} in {git_seconds * 1000:.0f} ms", "no more lanes, 2 × the time",
           lanes <= git_lanes and seconds <= 2 * git_seconds)


def widths(strategy, u, d, k, rounds, trials, *more):
    return json.loads(output(
        MEGCHAT, "width", "simulate", "-u", u, "-d", d, "-k", k, "--rounds", rounds,
        "--trials", trials, "--strategy", strategy, "--json", *more))["mean_width"]


def strategies():
    for d in (2, 5, 10):
        for k in (10, 100, 1000):
            floor, cells = math.ceil(98.5 / (d - 1)), {}
            for strategy in ("spread", "uniform", "mixed", "deepest"):
                means = widths(strategy, 100 * k, d, k, 2 * floor + 40, max(1, 300 // k))
                cells[strategy] = (statistics.mean(means[-20:]) / k, next(
                    (i + 1 for i, width in enumerate(means) if width <= 1.5 * k), math.inf))
            report(f"d = {d}, k = {k}", "; ".join(
                f"{name} {settled:.2f} k" + (f" after {rounds}" if rounds < math.inf else "")
                for name, (settled, rounds) in cells.items()), f"1.03 k after {floor}",
                cells["spread"][0] <= 1.03 and cells["spread"][1] <= max(floor + 1, 1.05 * floor))
    for trouble in ("--churn", "--unseen"):
        ratios = [statistics.mean(ours[part]) / statistics.mean(theirs[part])
                  for d in (2, 5, 10) for percent in (10, 50, 90)
                  for ours, theirs in [[widths(name, 2000, d, 100, 60, 3, trouble, percent)
                                        for name in ("spread", "uniform")]]
                  for part in (slice(0, 20), slice(40, 60))]
        report(f"`spread` beside `uniform`, `{trouble}` 10, 50 and 90",
               f"{min(ratios):.2f} to {max(ratios):.2f} × its width", "1.05 ×", max(ratios) <= 1.05)


def flow_width(strategy, d, k, in_flight):
    means = widths(strategy, d, d, k, 60, max(2, 1000 // in_flight), "--rate", 10 * in_flight,
                   "--delay", 100)
    return statistics.mean(means[20:])


def flow():
    for d in (2, 5, 10):
        worst = 0
        for in_flight in (3, 10, 100, 300):
            pairs = {k: [flow_width(name, d, k, in_flight) for name in ("spread", "uniform")]
                     for k in (10, 100, 1000, 10_000)}
            worst = max(worst, *(ours / theirs for ours, theirs in pairs.values()))
            if in_flight in (10, 300):
                report(f"d = {d}, rate × delay = {in_flight}", "; ".join(
                    f"k = {k:,}: {ours / min(k, in_flight):.2f} ({theirs / min(k, in_flight):.2f})"
                    for k, (ours, theirs) in pairs.items()))
        report(f"d = {d}, `spread` beside `uniform`", f"at worst {worst:.2f} ×", "1.05 ×",
               worst <= 1.05)


def dummies():
    for width in (50, 1000):
        for online in (3, 30, 300):
            allowed = 1.5 * math.ceil((width - 1) / 9)
            runs = [measure("collapse", seed, width, online, absent, 0)
                    for seed, absent in enumerate((0, 0, 300) if online < 300 else (0,))]
            everyone = measure("collapse", 1, width, online, 0, 5000 if online < 300 else 1000)
            ms, sent, later = (max(run[key] for run in runs) for key in ("ms", "dummies", "later"))
            report(f"W = {width}, {online} online",
                   f"{ms / 1000:.2f} s, {sent} dummy events, {later} later; "
                   f"if everyone sends, {everyone['dummies']} and width {everyone['width']}",
                   f"5 s, {allowed:.0f}", all(run["ms"] > 0 for run in runs) and ms <= 5000
                   and sent <= allowed and later == 0)


SECTIONS = {section.__name__: section for section in (
    intake, wire, first_join, races, large, append, latency, relay, cluster, files, presence, sync,
    terminal, slow_disk, floods, rooms, channels, forgetting, lock, graph, explorer, strategies,
    flow, dummies)}

try:
    resource.setrlimit(resource.RLIMIT_NOFILE, [resource.getrlimit(resource.RLIMIT_NOFILE)[1]] * 2)
    print("| Work | Measured | Target |\n| --- | --- | --- |")
    for name in sys.argv[1:] or SECTIONS:
        SECTIONS.get(name, lambda: sys.exit("the sections are: " + " ".join(SECTIONS)))()
finally:
    shutil.rmtree(WORK)
sys.exit(f"{len(missed)} targets missed" if missed else None)

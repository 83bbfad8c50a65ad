import pathlib
import re
import shutil
import signal
import tempfile

import pytest

from harness import MEGCHAT, Lab

# A run in the background, or under nohup, ignores these, and so would every program that it starts.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)

# What `-m threads` selects: each use of threads, by a part of a test's ID.
THREADS = ("test_cluster.py|test_durability.py|test_library.py|test_rpc.py"
           "|test_graph.py.*(explorer|large|thousand)"
           "|test_network.py.*(restored|tls|flooded|never_answers)"
           "|test_bad_links.py.*never_answers")

LATE = "what another process writes is seen up to half a second later"
# A test's name, the probe of configure without which it cannot pass, and why.
NEEDS = {
    "test_a_fork_heals_between_peers": ("INOTIFY", LATE),
    "test_a_muted_room_keeps_quiet": ("INOTIFY", LATE),
    "test_a_killed_save_leaves_nothing_where_it_saves":
        ("O_TMPFILE", "a killed save leaves a hidden file until the next one"),
}


def pytest_configure(config):
    config.addinivalue_line("markers", "threads: worth running under ThreadSanitizer")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    makefile = pathlib.Path(MEGCHAT).with_name("Makefile")
    probes = makefile.read_text() if makefile.exists() else None
    for item in items:
        if re.search(THREADS, item.nodeid):
            item.add_marker("threads")
        probe, reason = NEEDS.get(item.originalname, (None, None))
        if probe and probes and f"-DHAVE_{probe}=" not in probes:
            item.add_marker(pytest.mark.skip(reason=f"without {probe}, {reason}"))


@pytest.fixture
def lab():
    # pytest's own folders have paths too long for tmux's socket.
    lab = Lab(pathlib.Path(tempfile.mkdtemp(prefix="megchat-")))
    yield lab
    lab.close()
    shutil.rmtree(lab.folder, ignore_errors=True)

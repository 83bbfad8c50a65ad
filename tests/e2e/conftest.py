import pathlib
import shutil
import signal
import tempfile

import pytest

from harness import Lab

# A run in the background, or under nohup, ignores these, and so would every program that it starts.
signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGHUP, signal.SIG_DFL)


@pytest.fixture
def lab():
    # pytest's own folders have paths too long for tmux's socket.
    lab = Lab(pathlib.Path(tempfile.mkdtemp(prefix="megchat-")))
    yield lab
    lab.close()
    shutil.rmtree(lab.folder, ignore_errors=True)

import pathlib
import shutil
import tempfile

import pytest

from harness import Lab


@pytest.fixture
def lab():
    # pytest's own folders have paths too long for tmux's socket.
    lab = Lab(pathlib.Path(tempfile.mkdtemp(prefix="megchat-")))
    yield lab
    lab.close()
    shutil.rmtree(lab.folder, ignore_errors=True)

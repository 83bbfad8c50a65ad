"""Builds the first release from git, so that tests can mix it with today's program."""
import fcntl
import os
import pathlib
import shutil
import subprocess

import pytest

COMMIT = "ca9747d"
ROOT = pathlib.Path(__file__).resolve().parent.parent.parent
FOLDER = ROOT / f"build-{COMMIT}"


def program():
    """The path of the released megchat. The first caller builds it, and the others wait."""
    git = ["git", "-C", ROOT]
    if not shutil.which("git") or not (ROOT / ".git").exists() or subprocess.run(
            [*git, "cat-file", "-e", COMMIT + "^{commit}"], capture_output=True).returncode:
        pytest.skip(f"commit {COMMIT} is not here to build, as in a tarball or a shallow clone")
    FOLDER.mkdir(exist_ok=True)
    with (FOLDER / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (FOLDER / "built").exists():
            archive = subprocess.run([*git, "archive", COMMIT], check=True, capture_output=True)
            subprocess.run(["tar", "-x", "-C", FOLDER], input=archive.stdout, check=True)
            for step in (["autoreconf", "-i"], ["./configure", "CFLAGS=-O1"],
                         ["make", f"-j{os.cpu_count()}", "megchat"]):
                done = subprocess.run(step, cwd=FOLDER, capture_output=True, text=True)
                assert done.returncode == 0, done.stderr
            (FOLDER / "built").touch()
    return str(FOLDER / "megchat")

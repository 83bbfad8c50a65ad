"""Builds an earlier release from git, so that tests can mix it with today's program."""
import fcntl
import os
import pathlib
import shutil
import subprocess

import pytest

COMMITS = {"1.0": "ca9747d", "1.1": "b6a9473"}
ROOT = pathlib.Path(__file__).resolve().parent.parent.parent


def program(version="1.0"):
    """The path of the released megchat. The first caller builds it, and the others wait."""
    commit = COMMITS[version]
    folder = ROOT / f"build-{commit}"
    git = ["git", "-C", ROOT]
    if not shutil.which("git") or not (ROOT / ".git").exists() or subprocess.run(
            [*git, "cat-file", "-e", commit + "^{commit}"], capture_output=True).returncode:
        pytest.skip(f"commit {commit} is not here to build, as in a tarball or a shallow clone")
    folder.mkdir(exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (folder / "built").exists():
            archive = subprocess.run([*git, "archive", commit], check=True, capture_output=True)
            subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
            for step in (["autoreconf", "-i"], ["./configure", "CFLAGS=-O1"],
                         ["make", f"-j{os.cpu_count()}", "megchat"]):
                done = subprocess.run(step, cwd=folder, capture_output=True, text=True)
                assert done.returncode == 0, done.stderr
            (folder / "built").touch()
    return str(folder / "megchat")

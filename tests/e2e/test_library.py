"""libmeg as it is installed, with its examples."""
import os
import pathlib
import re
import shlex
import subprocess
import sys

import pytest

from harness import MEGCHAT, PATIENCE, TESTS, check_sanitizers, wait_for
from test_offers import group

BUILD = pathlib.Path(MEGCHAT).parent


def output(*argv, **more):
    return subprocess.run(argv, check=True, text=True, stdout=subprocess.PIPE, **more).stdout


class Installation:
    def __init__(self, root):
        output("make", "-s", "-C", BUILD, "install", f"DESTDIR={root}")
        self.root = root
        self.library = next(root.rglob("libmeg.so"))
        self.examples = next(root.rglob("examples"))
        self.env = {"LD_LIBRARY_PATH": str(self.library.parent),
                    "PATH": f"{next(root.rglob('bin'))}:{os.environ['PATH']}"}

    def build(self, source, folder, is_static=False):
        flags = output("pkg-config", "--cflags", "--libs", *["--static"] * is_static, "meg", env={
            **os.environ, "PKG_CONFIG_PATH": str(self.library.parent / "pkgconfig"),
            "PKG_CONFIG_SYSROOT_DIR": str(self.root)})
        if is_static:
            flags = flags.replace("-lmeg", "-l:libmeg.a")
        own = re.search(r"^CFLAGS = (.*)", (BUILD / "Makefile").read_text(), re.M)[1]
        output("cc", "-Wall", "-Wextra", "-Werror", source, "-o", folder / source.stem,
               *shlex.split(own + " " + flags))
        return folder / source.stem


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    return Installation(tmp_path_factory.mktemp("installed"))


def run(lab, installed, *argv):
    done = subprocess.run(argv, env={**lab.env, **installed.env}, text=True, capture_output=True,
                          timeout=PATIENCE, cwd=lab.folder)
    check_sanitizers(done.stderr)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def test_both_libraries_show_the_calls_of_the_header_and_nothing_else(installed):
    header = next(installed.root.rglob("meg.h"))
    calls = set(re.findall(r"^\w.*[ *](meg_\w+)\(", header.read_text(), re.M))
    for flag, library in ("-D", installed.library), ("-g", installed.library.with_suffix(".a")):
        names = re.findall(r" [B-Z] (\w+)", output("nm", flag, "--defined-only", library))
        assert set(names) == calls and "meg_send" in calls
    assert "curses" not in output("readelf", "-d", installed.library)


@pytest.mark.parametrize("is_static", [False, True])
def test_two_homes_run_in_the_hosts_loop_and_leave_its_process_alone(lab, installed, is_static):
    group(lab, guests=())
    program = installed.build(TESTS / "e2e" / "embedder.c", lab.folder, is_static)
    assert run(lab, installed, program, "one", "two", lab.link) == ""


def test_the_sensors_converge(lab, installed):
    program = installed.build(installed.examples / "sensors.c", lab.folder)
    attic, cellar, first, second = run(lab, installed, program, "attic", "cellar",
                                       lab.relay().url).splitlines()
    assert "cellar" not in attic and "attic" not in cellar
    assert first == second and first.startswith("width 2, forks 1")
    assert first.count("attic=") == first.count("cellar=") == 3


def replies(home, room):
    home("sync")
    return [each["body"] for each in home.json_lines("log", room) if "reply_to" in each]


def test_the_dice_bot_answers_once_also_what_came_while_it_was_down(lab, installed):
    alice, = group(lab, guests=())
    alice("send", "room", "!roll")
    argv = [installed.build(installed.examples / "dice_bot.c", lab.folder), lab.folder / "bot",
            lab.link]
    bot = lab.spawn(argv, env=installed.env)
    wait_for(lambda: alice("sync") and "dice" in alice("members", "room"))
    alice("msg", "dice", "!roll")
    assert re.fullmatch("rolled a [1-6]", *wait_for(lambda: replies(alice, "dice")))
    bot.kill()
    alice("send", "room", "!roll")
    lab.spawn(argv, env=installed.env)
    wait_for(lambda: replies(alice, "room"))
    assert len(replies(alice, "room")) == 1


def test_the_echo_bot_answers_in_a_room_that_it_was_offered(lab, installed):
    alice, = group(lab, guests=())
    lab.spawn([sys.executable, installed.examples / "echo_bot.py", lab.folder / "bot", lab.link],
              env=installed.env)
    wait_for(lambda: alice("sync") and "echo" in alice("members", "room"))
    alice("create", "dev", "--in", "room")
    wait_for(lambda: alice("sync") and "echo" in alice("members", "dev"))
    alice("send", "dev", "!echo h\u00e9llo")
    wait_for(lambda: replies(alice, "dev") == ["h\u00e9llo"])

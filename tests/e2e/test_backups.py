"""Homes as people back them up and restore them, and on systems that lack something."""
import os
import shlex
import shutil
import subprocess
import time
import zipfile

import pytest

from harness import Server, wait_for


def fill(home, count):
    home.offline("send", "room", "-", stdin="".join(f"line {n}\n" for n in range(count)))


def test_a_backup_on_a_read_only_mount_is_read_and_exported(lab):
    alice, = lab.room(guests=())
    fill(alice, 100)
    export = alice("export", "room")
    with alice.log_file().open("a") as log:
        log.write('{"content":{"ciphertext":"cut short by the backup')
    unshare = ["unshare", "--mount", *(["--map-root-user"] if os.getuid() else [])]
    if subprocess.run([*unshare, "true"]).returncode:
        pytest.skip("mount namespaces are not allowed here")

    def mounted(*words):
        script = f"mount -o bind,ro {alice.path} {alice.path} && {shlex.join(alice.argv(*words))}"
        return subprocess.run([*unshare, "sh", "-c", script], capture_output=True, text=True,
                              env={**lab.env, "MEGCHAT_PASSPHRASE": "open sesame"})

    for has_index in (True, False):
        assert mounted("export", "room").stdout.strip() == export
        for words in (["log", "room"], ["search", "line 99"], ["rooms"], ["members", "room"],
                      ["status", "room"], ["graph", "room"], ["identity", "export"]):
            done = mounted(*words)
            assert (done.returncode, done.stderr) == (0, "") and done.stdout, words
        assert "Read-only file system" in mounted("send", "room", "hello").stderr
        if has_index:
            next(alice.path.glob("rooms/*.index")).unlink()


def test_every_file_has_a_true_date_so_that_zip_takes_it(lab):
    alice, = lab.room(guests=())
    fill(alice, 100)
    index = next(alice.path.glob("rooms/*.index"))
    os.utime(index, (5, 5))
    assert len(alice.bodies()) == 100
    with zipfile.ZipFile(lab.folder / "backup.zip", "w") as archive:
        for path in alice.path.rglob("*"):
            assert abs(path.stat().st_mtime - time.time()) < 600, path
            archive.write(path)


@pytest.mark.parametrize("count", [100, 20000])
def test_a_backup_that_is_copied_over_a_running_home_shows_and_the_chat_goes_on(lab, count):
    alice, = lab.room(guests=())
    fill(alice, count)
    backup = shutil.copytree(alice.path, lab.folder / "backup")
    alice.offline("send", "room", "after the backup")
    ui = lab.ui(alice, "--offline")
    ui.sees("after the backup")
    # As cp does it: each file is emptied, then filled.
    for path in sorted(backup.glob("rooms/*")):
        with (alice.path / "rooms" / path.name).open("wb") as target:
            ui.type("x").keys("BSpace", "PPage", "NPage")
            target.write(path.read_bytes())
    ui.loses("after the backup")
    ui.sees(f"line {count - 1}")
    # While the copy settles, the line is refused and stays.
    ui.type("restored")
    wait_for(lambda: ui.keys("Enter") and alice.bodies()[-1] == "restored", ui.screen)
    ui.quit()
    assert alice.bodies()[-2:] == [f"line {count - 1}", "restored"]
    assert "all sound" in alice("verify")


def test_without_inotify_and_folder_syncs_a_server_still_passes_on_what_is_written(lab):
    odd = lab.shim(ODD_SYSTEM="1")
    alice, bob = lab.room()
    server = Server(alice, "serve", env=odd)
    alice.offline("send", "room", "by polling", env=odd)
    alice.offline("create", "second", env=odd)
    wait_for(lambda: bob("sync", "room", server.url) and bob.bodies() == ["by polling"])
    ui = lab.ui(bob, "--offline", env=odd)
    bob.offline("send", "room", "from a script")
    ui.sees("from a script")


def test_after_an_offline_import_of_an_identity_the_owner_is_told_to_fetch_the_room(lab):
    alice, = lab.room(guests=())
    laptop, env = lab.home("laptop"), {"MEGCHAT_PASSPHRASE": "open sesame"}
    laptop.offline("identity", "import", stdin=alice("identity", "export", env=env), env=env)
    room = alice.json_lines("rooms")[0]["room_id"]
    for words in (["send", room, "hi"], ["invite", room], ["topic", room, "new"]):
        assert "has yet to fetch the room" in laptop.fails("--offline", *words)
    laptop.pull(alice)
    laptop.offline("send", room, "hi")


@pytest.mark.parametrize("text", [b"", b"\r\n\n", b"\xef\xbb\xbf", b"\xff\xfe", b"[]\n"])
def test_an_empty_file_is_not_imported_in_silence(lab, text):
    assert "holds no events" in lab.home("a").fails("import", "-", stdin=text)
    if text != b"[]\n":
        assert "is empty" in lab.home("a").fails("identity", "import", stdin=text)

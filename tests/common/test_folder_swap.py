import errno
import itertools
import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest

from spikerecon import SpikeReconError
from spikerecon.common.folder_swap import locked, recover, replacing_files

USERS = {"notes.txt": "mine", "pictures/mine.png": "mine"}
OLD = {"run.yaml": "old", "scores.csv": "old", "pictures/a/1.png": "old", "pictures/b/1.png": "old"}
NEW = {"run.yaml": "new", "scores.csv": "new", "pictures/a/1.png": "new", "pictures/c/1.png": "new"}
OPERATIONS = ("mkdir", "rename", "replace", "rmdir", "unlink")


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def contents(folder):
    files = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()}
    return {name: path.read_text() for name, path in files.items() if name[0] != "."}


def swap(folder, files=NEW):
    with replacing_files(folder, lambda: [*OLD, *NEW], "run.yaml") as staging:
        fill(staging, files)


def before_each_operation(patch, action):
    """Call `action` with the operation's number, but not within an action."""
    numbers, busy = itertools.count(), []

    def wrapped(operation):
        def call(*arguments, **options):
            if not busy:
                busy.append(True)
                try:
                    action(next(numbers))
                finally:
                    busy.clear()
            return operation(*arguments, **options)

        return call

    for name in OPERATIONS:
        patch.setattr(os, name, wrapped(getattr(os, name)))


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(errno.EIO, "Input/output error")])
def test_an_error_at_each_file_operation_in_turn_leaves_the_old_or_the_new(tmp_path, monkeypatch, error):
    outcomes = []
    for failing in itertools.count():
        fill(folder := tmp_path / str(failing), USERS | OLD)
        raised = []

        def fail(number, failing=failing, raised=raised):
            if number == failing:
                raised.append(number)
                raise error

        with monkeypatch.context() as patch:
            before_each_operation(patch, fail)
            try:
                swap(folder)
                assert contents(folder) == USERS | NEW
            except KeyboardInterrupt:
                pass
            except SpikeReconError as explained:
                assert "Input/output error" in str(explained)
        assert contents(folder) in (USERS | OLD, USERS | NEW)
        outcomes.append(contents(folder) == USERS | NEW)
        if not raised:
            break
    assert outcomes.count(False) > 15 and outcomes[-1]
    assert {path.name for path in folder.iterdir()} == {"notes.txt", "pictures", "run.yaml", "scores.csv"}
    assert not (folder / "pictures/b").exists()


def test_a_kill_at_each_file_operation_in_turn_is_undone_and_so_is_a_kill_of_the_undoing(
    tmp_path, monkeypatch
):
    def copies_during(work, folder):
        copies = []

        def copy(number):
            copies.append(shutil.copytree(folder, tmp_path / f"{folder.name}-{number}"))

        with monkeypatch.context() as patch:
            before_each_operation(patch, copy)
            work(folder)
        return copies

    fill(tmp_path / "run", USERS | OLD)
    killed = copies_during(swap, tmp_path / "run")
    halfway = [copy for copy in killed if contents(copy) not in (USERS | OLD, USERS | NEW)]
    assert len(halfway) > 8 and not any((copy / "run.yaml").exists() for copy in halfway)
    for copy in killed + copies_during(recover, halfway[-1]):
        recover(copy)
        assert contents(copy) in (USERS | OLD, USERS | NEW)


def test_a_file_that_another_program_holds_open(tmp_path, monkeypatch):
    def refuse(source, target, replace=os.replace):
        if str(source) == str(tmp_path / "scores.csv"):
            raise PermissionError(errno.EACCES, "The file is in use", str(source))
        replace(source, target)

    fill(tmp_path, OLD)
    monkeypatch.setattr(os, "replace", refuse)
    with pytest.raises(SpikeReconError, match=r"scores\.csv: The file is in use; close the program"):
        swap(tmp_path)
    assert contents(tmp_path) == OLD


def test_writers_at_once_leave_one_whole_set(tmp_path):
    sets = [dict.fromkeys(NEW, str(writer)) for writer in range(8)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda files: swap(tmp_path, files), sets))
    assert contents(tmp_path) in sets


def test_a_second_process_is_refused_until_the_first_is_gone(tmp_path):
    holder = (
        "import pathlib, sys\nfrom spikerecon.common.folder_swap import locked\n"
        "with locked(pathlib.Path(sys.argv[1])): print(flush=True); sys.stdin.read()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", holder, tmp_path], **pipes) as process:
        process.stdout.readline()
        with pytest.raises(SpikeReconError, match="another run is writing"), locked(tmp_path):
            pass
        process.kill()
    with locked(tmp_path):
        pass
    assert not list(tmp_path.iterdir())

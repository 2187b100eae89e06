"""Progress is a bar on a terminal, and plain lines in a log."""

import os
import pty
import re
import subprocess

import pytest

from program import SUPPORT, command_line, launch

CASE = SUPPORT / "smooth_1d.toml"
SHORT = {"time.end": 0.01, "time.steps": 3, "elliptic.tolerance": 1e-3, "output.fields": []}


def shown_on_a_terminal(words):
    screen, terminal = pty.openpty()
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=terminal, env=os.environ | {"TERM": "xterm"}) as process:
        os.close(terminal)
        shown = b""
        try:
            while chunk := os.read(screen, 4096):
                shown += chunk
        except OSError:  # How Linux says that the other end has closed.
            pass
    os.close(screen)
    assert process.returncode == 0, shown
    return shown.decode()


@pytest.mark.parametrize("ranks", [1, 2])
def test_bar_on_a_terminal(ranks, tmp_path):
    shown = shown_on_a_terminal(
        command_line("gradient", CASE, tmp_path, ranks=ranks, settings=SHORT))
    assert re.search(r"\r\033\[Kforward \[[# ]+\] \d+%", shown)
    assert shown.count("forward: 100%") == shown.count("backward: 100%") == 1


@pytest.mark.parametrize("ranks", [1, 2])
def test_lines_in_a_log(ranks, tmp_path):
    process = launch("gradient", CASE, tmp_path, ranks=ranks, settings=SHORT)
    lines = [line for line in process.stderr.splitlines()
             if not line.startswith(("mpirun:", "set-up:"))]
    assert all(re.fullmatch(r"(for|back)ward: \d+%, t = [ -~]+", line) for line in lines), lines
    assert [line.split(":")[0] for line in lines if "100%" in line] == ["forward", "backward"]
    assert "100%," not in process.stdout and process.stdout.count("dJ/dwave") == 1


def test_a_long_set_up_says_what_it_is_doing(tmp_path):
    os.mkfifo(tmp_path / "slow.csv")
    words = command_line("run", CASE, tmp_path / "out",
                         settings=SHORT | {"data.series.slow": str(tmp_path / "slow.csv")})
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        line = process.stderr.readline()
        process.kill()
    assert re.fullmatch(r"set-up: [a-z ]+, 0:0\d so far\n", line)


@pytest.mark.parametrize("settings", [{"time.end": 1e9, "time.cfl": 0.5}, {"time.cfl": 1e-12}])
def test_an_endless_run_draws_a_warning(tmp_path, settings):
    assert "will hardly end" in launch("check", CASE, tmp_path, settings=settings).stderr

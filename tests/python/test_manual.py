"""Runs the manual's blocks as a reader would, some on two ranks, and builds its site."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from installed import call
from program import BUILD, ROOT
from scripts import ENVIRONMENT


def blocks_of(page):
    return re.findall(r"^```(\w*)\n(.*?)^```", (ROOT / page).read_text(), re.M | re.S)


def as_one_script(blocks):
    """A case is saved under the name in its first line, and the Python blocks are one session.
    A text block quotes output, and is not run."""
    script, session = "set -e\n", ""
    for language, text in blocks:
        assert language in ("sh", "toml", "python", "text")
        if language == "toml":
            script += f"cat >{text.split()[1]} <<'END'\n{text}END\n"
        elif language == "sh":
            script += text
        elif language == "python":
            session += text
    return script + f"{sys.executable} - <<'END'\n{session}END\n"


def follow(blocks, folder, environment):
    """Gives what is printed."""
    process = subprocess.run(["bash", "-c", as_one_script(blocks)], cwd=folder, env=environment,
                             capture_output=True, text=True)
    assert process.returncode == 0, process.stdout + process.stderr
    assert "warning" not in process.stderr.lower(), process.stderr
    return process.stdout


def test_readme(tmp_path):
    # The first block builds and tests, so .ci/run runs it.
    (_, first), *blocks = blocks_of("README.md")
    assert set(re.findall(r"^\S+", first, re.M)) <= set((ROOT / ".ci/run").read_text().split("\n"))
    path = f"{BUILD / 'bin'}:{os.environ['PATH']}"
    output = follow(blocks, tmp_path, ENVIRONMENT | {"PATH": path})
    assert "dJ/ddriver" in output and "{'driver': 0.279" in output


def test_tutorial(tmp_path):
    (tmp_path / "build").symlink_to(BUILD)
    output = follow(blocks_of("docs/tutorial.md"), tmp_path,
                    os.environ | {"PYTHONDONTWRITEBYTECODE": "1"})
    page = (ROOT / "docs/tutorial.md").read_text()
    quoted = re.findall(r"`(J|dJ/d\w+) = ([\d.]+)`", page)
    assert len(quoted) == 3
    for name, number in quoted:
        printed = re.search(rf"\b{name} = (\S+)", output)[1]
        assert f"{float(printed):.4f}" == number
    assert re.search("`(energy = .*?)`", page)[1] in output
    for name in ("yard.out/plots/gauges.png", "blast.png"):
        assert (tmp_path / "tutorial.out" / name).read_bytes().startswith(b"\x89PNG")


def test_page_on_python(tmp_path):
    (tmp_path / "input").symlink_to(ROOT / "input")
    blocks = [block for block in blocks_of("docs/python.md") if block[0] == "python"]
    assert "tensor(" in follow(blocks, tmp_path, ENVIRONMENT)


def test_gallery_has_every_example():
    page = (ROOT / "docs/gallery.md").read_text()
    for case in (ROOT / "input").rglob("*.toml"):
        assert f"(../{case.relative_to(ROOT)})" in page


def test_site_builds(tmp_path):
    call(ROOT / "tools/manual", tmp_path / "site")
    assert "shock tube" in (tmp_path / "site/tutorial.html").read_text()


@pytest.mark.parametrize("link", ["missing.md", "tutorial.md#missing", "../input/missing.toml"])
def test_a_broken_link_fails_the_site(tmp_path, link):
    for name in ("docs", "tools", "input", "include", "src", "tests"):
        shutil.copytree(ROOT / name, tmp_path / name)
    shutil.copy(ROOT / "README.md", tmp_path)
    with open(tmp_path / "docs/index.md", "a") as page:
        page.write(f"\n[More]({link})\n")
    process = subprocess.run([tmp_path / "tools/manual", tmp_path / "site"], capture_output=True,
                             text=True)
    assert process.returncode != 0 and "missing" in process.stdout + process.stderr

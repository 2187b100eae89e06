"""Which builds of ParaView may render without an X display, on stand-ins for VTK's modules."""

import importlib.util
import sys
from types import SimpleNamespace

import pytest
from catalyst import XVFB
from program import ROOT

SPEC = importlib.util.spec_from_file_location(
    "display", ROOT / "src/io/catalyst/igrad_catalyst/display.py")
display = importlib.util.module_from_spec(SPEC)
SPEC.loader.exec_module(display)


@pytest.mark.parametrize("kinds, renders", [
    (["XOpenGL"], False), (["EGL"], True), (["OSOpenGL"], True), (["XOpenGL", "EGL"], True)])
def test_paraview_5_has_the_windows_that_were_built(monkeypatch, kinds, renders):
    monkeypatch.setenv("DISPLAY", "")
    opengl = SimpleNamespace(**{f"vtk{kind}RenderWindow": None for kind in kinds})
    assert display.finds_a_window((9, 3), opengl) == renders


@pytest.mark.parametrize("kind, has_osmesa, renders", [
    ("EGL", False, True), ("OSOpenGL", True, True), ("OSOpenGL", False, False)])
def test_paraview_6_chooses_when_it_runs(monkeypatch, kind, has_osmesa, renders):
    window = SimpleNamespace(GetClassName=lambda: f"vtk{kind}RenderWindow")
    monkeypatch.setitem(sys.modules, "vtkmodules", SimpleNamespace())
    monkeypatch.setitem(sys.modules, "vtkmodules.vtkRenderingCore",
                        SimpleNamespace(vtkRenderWindow=lambda: window))
    monkeypatch.setattr(display, "has_osmesa", lambda: has_osmesa)
    assert display.finds_a_window((9, 5), None) == renders


def test_the_message_and_the_manual_give_the_command_that_is_tested():
    assert display.VIRTUAL_DISPLAY == f'{" ".join(XVFB[:-1])} "{XVFB[-1]}"'
    assert display.VIRTUAL_DISPLAY in (ROOT / "docs/visualisation.md").read_text()

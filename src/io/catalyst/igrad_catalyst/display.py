"""ParaView aborts the process if it has nothing to render on, so views are refused before that."""

from __future__ import annotations

import ctypes
import os
from functools import lru_cache
from typing import Any

# Without -noreset, Xvfb turns clients away while it resets itself after its last one has left.
VIRTUAL_DISPLAY = 'xvfb-run -a -s "-screen 0 1280x1024x24 -noreset"'


class NoDisplay(Exception):
    pass


def has_x_display() -> bool:
    x11 = ctypes.CDLL("libX11.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    # The connection stays open, for an Xvfb that does reset itself.
    display = x11.XOpenDisplay(None)
    answers = [ctypes.byref(ctypes.c_int()) for _ in range(3)]
    return bool(display and x11.XQueryExtension(ctypes.c_void_p(display), b"GLX", *answers))


def has_osmesa() -> bool:
    for name in ("libOSMesa.so.8", "libOSMesa.so.6", "libOSMesa.so"):
        try:
            ctypes.CDLL(name)
            return True
        except OSError:
            pass
    return False


def finds_a_window(vtk_version: tuple[int, int], opengl: Any) -> bool:
    """`opengl` is VTK's module of that name, which has a class for each kind that was built."""
    if vtk_version >= (9, 4):
        # It tries X and EGL when a window is made, and falls back on OSMesa without trying that.
        from vtkmodules.vtkRenderingCore import vtkRenderWindow
        return vtkRenderWindow().GetClassName() != "vtkOSOpenGLRenderWindow" or has_osmesa()
    # A batch process takes a kind that needs no display, if it has one.
    is_headless = any(hasattr(opengl, name)
                      for name in ("vtkEGLRenderWindow", "vtkOSOpenGLRenderWindow"))
    return is_headless or not hasattr(opengl, "vtkXOpenGLRenderWindow") or has_x_display()


@lru_cache(maxsize=None)
def can_render() -> bool:
    from vtkmodules import vtkRenderingOpenGL2
    from vtkmodules.vtkCommonCore import vtkVersion
    version = (vtkVersion.GetVTKMajorVersion(), vtkVersion.GetVTKMinorVersion())
    return finds_a_window(version, vtkRenderingOpenGL2)


def require_display() -> None:
    if not can_render():
        raise NoDisplay(f"it renders, but DISPLAY='{os.environ.get('DISPLAY', '')}' is not an X "
                        "display with OpenGL, and this ParaView has neither EGL nor OSMesa. Put "
                        f"`{VIRTUAL_DISPLAY}` before the command")

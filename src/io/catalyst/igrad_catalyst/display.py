"""ParaView aborts the process if it renders without a display, so views are refused before that."""

import ctypes
import os
from functools import lru_cache


class NoDisplay(Exception):
    pass


@lru_cache(maxsize=None)
def can_render() -> bool:
    from vtkmodules import vtkRenderingOpenGL2
    if not hasattr(vtkRenderingOpenGL2, "vtkXOpenGLRenderWindow"):
        return True  # A build for EGL or OSMesa.
    x11 = ctypes.CDLL("libX11.so.6")
    x11.XOpenDisplay.restype = ctypes.c_void_p
    # The connection stays open, since Xvfb resets itself when its last client leaves.
    display = x11.XOpenDisplay(None)
    answers = [ctypes.byref(ctypes.c_int()) for _ in range(3)]
    return bool(display and x11.XQueryExtension(ctypes.c_void_p(display), b"GLX", *answers))


def require_display() -> None:
    if not can_render():
        raise NoDisplay(f"it renders, but DISPLAY='{os.environ.get('DISPLAY', '')}' is not an X "
                        "display with OpenGL. Put `xvfb-run -a` before the command")

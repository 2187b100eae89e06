"""Small mapped cases whose initial state is a known function of the physical position."""

import numpy as np

ORIGIN, SIZE = np.array([-1, 0.5, 2]), np.array([2, 1, 1.5])
DENSITY = ["2 + sin(x)/2", "2 + sin(x)*cos(y/2)/2", "2 + sin(x)*cos(y/2)/2 + z/8"]
MAPS = [["hand*(xi + b*xi^3)"],
        ["(0.5 + eta)*cos(pi*xi)", "-hand*(0.5 + eta + b)*sin(pi*xi)"],
        ["hand*(xi + b*eta^2)", "eta + b*xi*zeta", "zeta + b*xi^2"]]
CELLS = [[6], [12, 3], [3, 2, 2]]


def density(points):
    x, y, z, *_ = [*np.moveaxis(points, -1, 0), 0, 0]
    return 2 + np.sin(x) * np.cos(y / 2) / 2 + z / 8


def mapped(places, hand=1, b=0.1):
    """The positions that MAPS gives. In 2D they fill a ring around an ellipse."""
    names = dict(zip(("xi", "eta", "zeta"), np.moveaxis(places, -1, 0)))
    names |= {"hand": hand, "b": b, "sin": np.sin, "cos": np.cos, "pi": np.pi}
    return np.stack([eval(text.replace("^", "**"), names) for text in MAPS[places.shape[-1] - 1]],
                    axis=-1)


def write_case(folder, dimension, has_map=True):
    walls = {1: "x", 2: "y", 3: "xyz"}[dimension]
    lines = [f'boundary.{axis}_{end} = "wall"' for axis in walls for end in ("low", "high")]
    lines += [f"mesh.map = {MAPS[dimension - 1]}"] if has_map else []
    path = folder / ("mapped.toml" if has_map else "straight.toml")
    path.write_text("\n".join(lines) + f"""
        parameters = {{hand = 1, b = 0.1}}
        mesh.cells = {CELLS[dimension - 1]}
        mesh.degree = 3
        mesh.origin = {ORIGIN[:dimension].tolist()}
        mesh.size = {SIZE[:dimension].tolist()}
        time = {{end = 1e-9, steps = 1}}
        initial.density = "{DENSITY[dimension - 1]}"
        initial.velocity = {[0] * dimension}
        initial.pressure = 1
        initial.smoothing = 0
    """)
    return path

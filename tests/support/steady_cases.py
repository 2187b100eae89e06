"""Small steady cases, as the keys that cases.compute() takes."""

STREAM = {"density": 1.4, "velocity": ["mach", 0], "pressure": 1}

# A shock stands behind the throat.
DUCT = {
    "parameters": {"back": 1.6, "flare": 1.0, "total": 2.0, "g": 1.4}, "gas.gamma": "g",
    "mesh": {"cells": 24, "origin": -1, "size": 2, "area": "1 + flare*sin(pi*min(abs(x), 0.5))^2"},
    "boundary.x_low": {"type": "reservoir", "density": 1.75, "pressure": "total"},
    "boundary.x_high": {"type": "outflow", "pressure": "back"},
    "steady": {}, "initial": {"density": 1.75, "pressure": 2},
    "objective.value": "load", "objective.terminal.load": "p",
    "objective.terminal.mass_flow": {"value": "rho*u", "on": "x_low"}}

RAMP = {
    "parameters": {"slope": 0.2, "mach": 2.0},
    "mesh": {"cells": [6, 4], "map": ["xi", "eta + (1 - eta)*slope*max(xi - 1/3, 0)"]},
    "boundary": {"x_low": {"type": "inflow", **STREAM}, "x_high": "outflow", "y_low": "wall",
                 "y_high": {"type": "far_field", **STREAM}},
    "steady": {}, "initial": STREAM,
    "objective.terminal.drag": {"value": "(traction - 1)*nx", "on": "y_low"}}

# Subsonic flow through a heater, on a Cartesian mesh.
HEATER = {
    "parameters": {"heat": 0.5, "mach": 0.4}, "mesh.cells": [6, 3],
    "boundary": {"x_low": {"type": "far_field", **STREAM}, "y": "wall",
                 "x_high": {"type": "outflow", "pressure": 1}},
    "forcing.energy": "heat*rho*exp(-((x - 0.4)^2 + y^2)/0.3^2)",
    "steady": {}, "initial": STREAM,
    "objective.terminal.warmth": {"value": "p/rho", "at": [0.8, 0.3]}}

# A flat-faced cylinder of revolution, without a map.
SLUG = {
    "parameters.mach": 2.5,
    "mesh": {"cells": [9, 6], "size": [3, 2], "symmetry": "cylindrical",
             "solid": "x < 2/3 and y > 4/3"},
    "boundary": {"x_high": "outflow", "y_high": "outflow", "y_low": {
        "type": "inflow", "density": 1.4, "velocity": [0, "mach"], "pressure": 1}},
    "steady": {}, "initial": {"density": 1.4, "velocity": [0, "mach"], "pressure": 1},
    "objective.terminal.drag": {"value": "traction*ny", "on": "solid"}}

SPACE = {"density": 1.4, "velocity": ["mach", 0, 0], "pressure": 1}
MOUND = {
    "parameters": {"height": 0.06, "mach": 1.8},
    "mesh": {"cells": [3, 2, 2], "degree": 2,
             "map": ["xi", "eta", "zeta + (1 - zeta)*height*xi^2*(1 + eta)"]},
    "boundary": {"x_low": {"type": "inflow", **SPACE}, "x_high": "outflow", "y": "wall",
                 "z_low": "wall", "z_high": {"type": "far_field", **SPACE}},
    "steady": {}, "initial": SPACE,
    "objective.terminal.drag": {"value": "(traction - 1)*nx", "on": "z_low"}}

# A drain in proportion to the density sets the amount of gas in a periodic box.
RING = {
    "parameters.feed": 0.3, "mesh.cells": 8, "steady": {}, "initial": {"density": 1, "pressure": 1},
    "forcing": {"mass": "1 + feed*sin(2*pi*x) - rho", "momentum": "0.5 - rho*u",
                "energy": "2*(1 - p)"},
    "objective.terminal.variance": "(rho - 1)^2"}

CASES = {"duct": DUCT, "ramp": RAMP, "heater": HEATER, "slug": SLUG, "mound": MOUND, "ring": RING}

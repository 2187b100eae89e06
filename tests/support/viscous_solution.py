"""A flow between two wavy walls, which source terms make a steady solution of the Navier-Stokes
equations. The lower wall slides and is heated, and the upper wall slides and is adiabatic."""

from functools import cache

import sympy
from sympy import Matrix, Rational, cos, eye, pi, sin

GAMMA, PRANDTL = Rational(7, 5), Rational(18, 25)


def text(expression):
    return str(expression).replace("**", "^")


@cache
def keys():
    """The case. Its measurements are the squared error, and the errors of the wall's loads."""
    x, y = sympy.symbols("x y")
    wall = sin(2 * pi * x) / 20
    height = y - wall
    density = 1 + sin(2 * pi * x + 2 * y) / 10
    along = 3 + cos(2 * pi * x - y) / 5 + height / 2
    velocity = Matrix([along, along * wall.diff(x) + sin(pi * height) * cos(2 * pi * x) / 5])
    temperature = 1 + (1 - height)**2 * (2 + sin(2 * pi * x + y)) / 10
    viscosity = temperature**Rational(3, 4) / 20
    pressure = density * temperature

    def divergence(flux):
        return flux[0].diff(x) + flux[1].diff(y)

    slopes = velocity.jacobian([x, y])
    stress = viscosity * (slopes + slopes.T - 2 * slopes.trace() * eye(2) / 3) - pressure * eye(2)
    heat = -viscosity * GAMMA / (GAMMA - 1) / PRANDTL * Matrix([temperature]).jacobian([x, y]).T
    energy = pressure / (GAMMA - 1) + density * velocity.dot(velocity) / 2
    force = Matrix([divergence(density * velocity[i] * velocity - stress[:, i]) for i in (0, 1)])
    normal = Matrix(sympy.symbols("nx ny"))
    results = {
        "density": density, "u": velocity[0], "v": velocity[1], "temperature": temperature,
        "mass": divergence(density * velocity), "force_x": force[0], "force_y": force[1],
        # igrad adds the force's work itself.
        "energy": divergence(energy * velocity - stress * velocity + heat) - velocity.dot(force)}
    loads = {"drag": -(stress * normal)[0], "heating": heat.dot(normal)}
    shared, values = sympy.cse(list(results.values()), sympy.numbered_symbols("part"))
    exact = {name: f"exact_{name}" for name in results}
    speeds = [exact["u"], exact["v"]]
    return {
        "definitions": {str(name): text(value) for name, value in shared} | {
            name: text(value) for name, value in zip(exact.values(), values)},
        "mesh.map": ["xi + 0.03*sin(2*pi*xi)*sin(pi*eta)",
                     "eta + sin(2*pi*(xi + 0.03*sin(2*pi*xi)*sin(pi*eta)))/20"],
        "refine": {"levels": 1, "where": "xi > 0.2501 and xi < 0.7499 and eta < 0.4999"},
        "gas.viscosity": "T^0.75/20", "igr.alpha": 0,
        "boundary.y_low": {"type": "no_slip", "velocity": speeds,
                           "temperature": exact["temperature"]},
        "boundary.y_high": {"type": "no_slip", "velocity": speeds},
        "initial": {"density": exact["density"], "velocity": speeds, "smoothing": 0,
                    "pressure": "exact_density*exact_temperature"},
        "forcing": {"mass": exact["mass"], "momentum": [exact["force_x"], exact["force_y"]],
                    "energy": exact["energy"]},
        "time": {"end": 0.03, "cfl": 0.9},
        "objective.terminal": {
            "squared": "(rho - exact_density)^2 + (u - exact_u)^2 + (v - exact_v)^2"
                       " + (T - exact_temperature)^2",
            "drag": {"value": f"force_x - ({text(loads['drag'])})", "on": "y_low"},
            "heating": {"value": f"heat_flux - ({text(loads['heating'])})", "on": "y_low"}}}

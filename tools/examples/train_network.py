"""Trains a small network through the solver.

Two gauges at the ends of a closed tube record a blast. The network maps the position to the
initial pressure, and learns the profile that reproduces their traces.
"""

import torch

import igrad.torch

CASE = {
    "mesh.cells": 24,
    "boundary.x": "wall",
    "time": {"end": 0.6, "steps": 200},
    "initial": {"density": 1, "pressure": "1 + 2*exp(-((x - 0.35)/0.15)^2)"},
    "gauges": {"left": 0, "right": 1},
}
TRACES = ("left_pressure", "right_pressure")


def main() -> None:
    simulation = igrad.Simulation(CASE)
    measured = igrad.torch.solve(simulation).gauges
    positions = torch.tensor(simulation.nodes().positions, dtype=torch.float32)

    torch.manual_seed(0)
    network = torch.nn.Sequential(torch.nn.Linear(1, 16), torch.nn.Tanh(),
                                  torch.nn.Linear(16, 1))
    optimizer = torch.optim.Adam(network.parameters(), lr=0.03)
    for epoch in range(121):
        pressure = 1 + torch.nn.functional.softplus(network(8 * positions - 4)[:, 0])
        gauges = igrad.torch.solve(simulation, initial_state={"pressure": pressure}).gauges
        loss = torch.stack([gauges[name] - measured[name] for name in TRACES]).square().mean()
        optimizer.zero_grad()
        torch.autograd.backward(loss)
        optimizer.step()
        if epoch % 20 == 0:
            print(epoch, loss.item())


if __name__ == "__main__":
    main()

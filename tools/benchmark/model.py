"""A model of the forward run's scaling, from the communication of one Runge–Kutta stage."""

import math
from dataclasses import dataclass

from common.markdown import table

DOUBLE = 8
LANES = 8
SIP_TRACE = 3  # The doubles that the elliptic operator sends for each face node.
REDUCTIONS_PER_STEP = 3  # Positivity, totals and extremes, and whether to stop or save.
STAGES = 3


@dataclass(frozen=True)
class Machine:
    latency: float    # Seconds for one exchange, or for one round of a reduction.
    overhead: float   # Seconds for each message.
    bandwidth: float  # Bytes per second, for each rank.
    compute: float    # Seconds per node and stage.


@dataclass(frozen=True)
class Traffic:
    """What one rank sends in one stage."""
    exchanges: float
    messages: float
    volume: float

    def seconds(self, machine: Machine) -> float:
        return (self.exchanges * machine.latency + self.messages * machine.overhead
                + self.volume / machine.bandwidth)


@dataclass(frozen=True)
class Layout:
    """A unit box of cells^dimension cells, shared among the ranks in equal cubes."""
    dimension: int
    degree: int
    cells: float
    ranks: int
    alpha: float
    iterations: float

    @property
    def ranks_per_edge(self) -> float:
        return float(self.ranks**(1 / self.dimension))

    @property
    def block(self) -> float:
        return self.cells / self.ranks_per_edge

    def nodes_per_rank(self, lanes: int = 1) -> float:
        cells = self.block**self.dimension
        padded = lanes * math.ceil(round(cells / lanes, 6)) if lanes > 1 else cells
        return float(padded * (self.degree + 1)**self.dimension)

    def faces(self) -> Traffic:
        """The elliptic source and the fluxes exchange their faces once. The elliptic operator and
        the preconditioner's face modes do so for the first residual and for each iteration."""
        if self.ranks == 1:
            return Traffic(0, 0, 0)
        d, inner = self.dimension, self.degree - 1
        passes = self.iterations + 1
        exchanges = 2 + passes * (d if inner else 1)
        per_node = d + SIP_TRACE * passes + 2 * (d + 2) + 1
        face_modes = [0, inner, inner * (inner + 4)][d - 1]
        doubles = per_node * (self.degree + 1)**(d - 1) + passes * face_modes
        neighbours = min(d * (2 if self.ranks_per_edge > 2 else 1), self.ranks - 1)
        return Traffic(exchanges, exchanges * neighbours,
                       DOUBLE * doubles * 2 * d * self.block**(d - 1))

    def coarsenings(self) -> int:
        """Like src/elliptic/multigrid.cpp, this coarsens until the mass term dominates."""
        levels = 0
        while 2**(levels + 1) <= self.cells and self.alpha >= 0.5 * (2**levels / self.cells)**2:
            levels += 1
        return levels

    def coarse_solves(self) -> Traffic:
        """A coarse solve goes from the cells' corners to the mesh's vertices, down the multigrid
        levels, and back up."""
        if self.ranks == 1:
            return Traffic(0, 0, 0)
        d = self.dimension
        partners = min(2**d - 1, self.ranks - 1)
        values = (self.block + 1)**d - self.block**d
        for level in range(self.coarsenings()):
            # A restriction reads 5 points per axis, which spread over more ranks as they thin out.
            points = self.block / 2**level
            partners += min(min(5, max(3, math.ceil(4 / points) + 1))**d, self.ranks) - 1
            values += (max(points, 2) + 3)**d - max(points, 2)**d
        passes = 2 * (self.iterations + 1)
        return Traffic(passes * (self.coarsenings() + 1), passes * partners,
                       passes * DOUBLE * values)

    def reductions(self) -> float:
        """A solve makes one reduction for its first residual, and two in each iteration."""
        return 2 * self.iterations + 1 + REDUCTIONS_PER_STEP / STAGES

    def seconds(self, machine: Machine) -> list[float]:
        """The times for computing, faces, coarse solves and reductions, which do not overlap."""
        return [machine.compute * self.nodes_per_rank(LANES), self.faces().seconds(machine),
                self.coarse_solves().seconds(machine),
                self.reductions() * math.ceil(math.log2(self.ranks)) * machine.latency]


def model_table(layouts: list[Layout], machine: Machine) -> str:
    rows = []
    for layout in layouts:
        parts = layout.seconds(machine)
        faces, coarse = layout.faces(), layout.coarse_solves()
        rows.append([layout.ranks, round(layout.nodes_per_rank()),
                     round(faces.messages + coarse.messages), (faces.volume + coarse.volume) / 1e3,
                     *(1e6 * part for part in parts),
                     f"{machine.compute * layout.nodes_per_rank() / sum(parts):.0%}"])
    return table(["ranks", "nodes per rank", "messages", "kB", "compute, µs", "faces, µs",
                  "coarse, µs", "reductions, µs", "efficiency"], rows)

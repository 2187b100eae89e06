"""Draws a scaling study's results.json. This is a separate program, so that tools/scaling can run
it in whichever Python has Matplotlib."""

import json
import sys
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure


def draw(results: dict[str, Any]) -> Any:
    rows = [row for row in results["rows"] if row["completed"]]
    planned = [row["ranks"] for row in results["rows"]]
    missing = [row["ranks"] for row in results["rows"] if not row["completed"]]
    ranks = [row["ranks"] for row in rows]
    figure = Figure(figsize=(10, 4), layout="constrained")
    figure.suptitle(f"{results['kind'].capitalize()} scaling of igrad {results['command']} "
                    f"{Path(results['case']).name}", parse_math=False)
    speed, efficiency = figure.subplots(1, 2)

    speed.plot(ranks, [row["speed_up"] for row in rows], "o-", label="measured")
    speed.plot(planned, [count / ranks[0] for count in planned], "k--", lw=1, label="ideal")
    speed.set(yscale="log", ylabel=f"throughput, relative to {ranks[0]} "
              + ("rank" if ranks[0] == 1 else "ranks"))
    speed.yaxis.set_major_formatter("{x:g}")
    if planned[-1] < 10 * planned[0]:
        speed.yaxis.set_minor_formatter("{x:g}")
    efficiency.plot(ranks, [100 * row["efficiency"] for row in rows], "o-", label="efficiency")
    efficiency.plot(ranks, [100 * row["waiting"] for row in rows], "s-",
                    label="time waiting for faces and reductions")
    efficiency.axhline(100, color="k", ls="--", lw=1)
    efficiency.set(ylabel="%", ylim=(0, None))
    for axes in (speed, efficiency):
        axes.set(xscale="log", xlabel="ranks", xlim=(planned[0] / 1.2, planned[-1] * 1.2))
        axes.set_xticks(planned, list(map(str, planned)), rotation=45 if len(planned) > 8 else 0)
        axes.set_xticks([], minor=True)
        for count in missing:
            axes.axvline(count, color="tab:red", ls=":",
                         label="no result" if count == missing[0] else None)
        axes.grid(alpha=0.3)
        axes.legend()
    return figure


if __name__ == "__main__":
    draw(json.loads(Path(sys.argv[1]).read_bytes())).savefig(sys.argv[2], dpi=130)

"""Gathers a scaling study's results, however many of its runs have finished."""

import json
import statistics
from pathlib import Path

from common import Json
from common.markdown import paragraphs, table
from igrad import FileError
from igrad.program import error_in

WAITING_PHASES = ("waiting for faces", "reductions")


def timing_of(summary: Json) -> Json:
    performance, elliptic = summary["performance"], summary.get("elliptic", {})
    phases = performance["phases"]
    set_up = phases["set-up"]["maximum"]
    seconds = performance["wall_seconds"] - set_up
    if min(seconds, summary["nodes"], summary["steps"]) <= 0:
        raise ValueError
    waiting = sum(phases[name]["mean"] for name in WAITING_PHASES if name in phases)
    iterations = elliptic["iterations"] / elliptic["solves"] if elliptic.get("solves") else None
    return {"nodes": summary["nodes"], "steps": summary["steps"], "seconds": seconds,
            "set_up": set_up, "waiting": waiting / seconds, "iterations": iterations,
            "memory_per_rank": performance["peak_memory_mb"] / summary["ranks"]}


def outcome_of(folder: Path, name: str, ranks: int) -> Json | str:
    """A run's timing, or the reason why it has none."""
    def text_of(ending: str) -> str | None:
        path = folder / (name + ending)
        return path.read_text(encoding="utf-8", errors="replace") if path.is_file() else None

    status, log, text = text_of(".status"), text_of(".log"), text_of("/summary.json")
    if status is not None and status.strip() != "0":
        return f"failed with status {status.strip()}: {error_in(log or '')}"
    if text is None:
        return "not started" if log is None else f"unfinished or killed; see {name}.log"
    try:
        summary = json.loads(text)
        if summary["status"] != "completed":
            return f"{summary['status']}: {summary.get('error', 'it did not reach the end')}"
        if summary["ranks"] != ranks:
            return f"ran on {summary['ranks']} ranks: the launcher does not match igrad's MPI"
        return timing_of(summary)
    except (ValueError, KeyError, TypeError, AttributeError):
        return "its summary.json is damaged"


def collect(folder: Path) -> Json:
    try:
        plan = json.loads((folder / "study.json").read_bytes())
        study = {key: str(plan[key]) for key in ("kind", "case", "command")}
        runs = [(str(run["name"]), int(run["ranks"])) for run in plan["runs"]]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise FileError(f"cannot read {folder / 'study.json'}. Name a folder that tools/scaling "
                        "run or slurm wrote") from error
    outcomes = {name: outcome_of(folder, name, ranks) for name, ranks in runs}
    rows: list[Json] = []
    for ranks in sorted({ranks for _, ranks in runs}):
        own = [outcomes[name] for name, count in runs if count == ranks]
        timings = [outcome for outcome in own if isinstance(outcome, dict)]
        row: Json = {"ranks": ranks, "runs": len(own), "completed": len(timings)}
        if timings:
            middle = statistics.median_low(timing["seconds"] for timing in timings)
            row |= next(timing for timing in timings if timing["seconds"] == middle)
            row["nodes_per_rank"] = round(row["nodes"] / ranks)
            row["cost"] = 1e9 * middle * ranks / (row["nodes"] * row["steps"])
            first = next((earlier for earlier in rows if earlier["completed"]), row)
            row["efficiency"] = first["cost"] / row["cost"]
            row["speed_up"] = row["efficiency"] * ranks / first["ranks"]
        rows.append(row)
    problems = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)}
    return {**study, "rows": rows, "problems": problems}


COLUMNS = {"ranks": "ranks", "completed": "runs", "nodes_per_rank": "nodes per rank",
           "steps": "steps", "iterations": "iterations", "set_up": "set-up, s",
           "seconds": "time, s", "cost": "ns per node and step", "speed_up": "speed-up",
           "efficiency": "efficiency", "waiting": "waiting", "memory_per_rank": "MB per rank"}


def results_text(results: Json) -> str:
    rows = [row | {"completed": f"{row['completed']} of {row['runs']}"}
            | {key: f"{row[key]:.0%}" for key in ("efficiency", "waiting") if key in row}
            for row in results["rows"]]
    problems = results["problems"].items()
    return paragraphs(
        f"{results['kind'].capitalize()} scaling of igrad {results['command']} "
        f"{Path(results['case']).name}",
        table(list(COLUMNS.values()), [[row.get(key) for key in COLUMNS] for row in rows]),
        table(["run", "why it is left out"], problems) if problems else "")

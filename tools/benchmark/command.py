"""What both command lines share: errors with igrad's exit statuses, and types of options."""

import argparse
import math
import sys
from typing import Callable, NoReturn

from igrad import BadRequest as BadInput, Error, FileError, SolverError as RunFailed

__all__ = ["BadInput", "FileError", "Parser", "RunFailed", "amount", "count", "counts",
           "exit_status", "note"]


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadInput(f"{message}. See --help")


def count(text: str) -> int:
    if not (text.isascii() and text.isdigit() and 0 < int(text) <= 10**9):
        raise argparse.ArgumentTypeError(f"expected a whole number from 1 to 1e9, not '{text}'")
    return int(text)


def counts(text: str) -> list[int]:
    return sorted({count(part.strip()) for part in text.split(",")})


def amount(text: str) -> float:
    if not (math.isfinite(float(text)) and float(text) >= 0):
        raise argparse.ArgumentTypeError(f"expected a number that is not negative, not '{text}'")
    return float(text)


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def exit_status(tool: str, main: Callable[[list[str]], None]) -> int:
    try:
        main(sys.argv[1:])
    except (Error, OSError) as error:
        note(f"{tool}: error: {error}")
        return error.status if isinstance(error, Error) else FileError.status
    except KeyboardInterrupt:
        return 130
    return 0

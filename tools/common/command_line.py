"""Options and errors of the tools' command lines. Errors end a tool with igrad's exit statuses."""

import argparse
import math
import shlex
import sys
from typing import Callable, Collection, Iterable, NoReturn

from igrad import BadRequest, Error, FileError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise BadRequest(f"{message}. See --help")

    def require_known(self, kind: str, names: Iterable[str], known: Collection[str]) -> None:
        for name in names:
            if name not in known:
                self.error(f"there is no {kind} '{name}'. Choose from {', '.join(known)}")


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


def launcher_words(text: str) -> list[str]:
    words = shlex.split(text)
    if not words:
        raise ValueError
    return words


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def exit_status(tool: str, main: Callable[[list[str]], None]) -> int:
    """Calls a tool's main function, and turns a failure into one line and an exit status."""
    try:
        main(sys.argv[1:])
    except (Error, OSError) as error:
        note(f"{tool}: error: {error}")
        return error.status if isinstance(error, Error) else FileError.status
    except KeyboardInterrupt:
        note(f"{tool}: interrupted")
        return 130
    return 0

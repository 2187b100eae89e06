"""Hooks for MkDocs: the site carries the examples that it links to, and all links must hold."""

from __future__ import annotations

import html
import logging
import re
from pathlib import Path
from typing import Any, Iterator
from urllib.parse import unquote, urlsplit

from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[2]
EXAMPLES = ("input", "tools/examples")


def on_files(files: Any, config: Any) -> Any:
    for path in (path for folder in EXAMPLES for path in (ROOT / folder).rglob("*")):
        name = path.relative_to(ROOT).as_posix()
        if path.is_file() and ".out/" not in name:
            files.append(File(name, str(ROOT), config["site_dir"], False))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return re.sub(rf"\]\(\.\./({'|'.join(EXAMPLES)})/", r"](\1/", markdown)


def broken_links(site: Path) -> Iterator[str]:
    """MkDocs itself checks the pages, but not the sections."""
    for page in site.glob("*.html"):
        for target in re.findall(r'<a [^>]*href="([^"]*#[^"]+)"', page.read_text("utf-8")):
            link = urlsplit(html.unescape(target))
            if link.scheme or link.path.startswith("/"):
                continue
            other = site / unquote(link.path) if link.path else page
            if not other.is_file() or f'id="{link.fragment}"' not in other.read_text("utf-8"):
                yield f"{page.name} links to {target}, which does not exist"


def on_post_build(config: Any) -> None:
    for message in broken_links(Path(config["site_dir"])):
        logging.getLogger("mkdocs.hooks").warning(message)

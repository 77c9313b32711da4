"""Runs the manual's examples, a page at a time and in order.

A YAML block is saved under the name in its first line. "<!-- not run: why -->" skips a block.
"""

import re
import sys
from pathlib import Path

import pytest

from tests.end_to_end.harness import ROOT, cli, free_port, run

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(<!-- not run: .*? -->\n)?```(\w+)\n(.*?)```", re.S)


def blocks(page, language):
    found = BLOCK.findall(page.read_text())
    return [text for skipped, kind, text in found if kind == language and not skipped]


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "sh") or blocks(p, "python")], ids=lambda p: p.name
)
def test_the_examples_run(page):
    if page.name == "first-run.md":  # a new user comes here from the README, in the same folder
        follow(PAGES[0])
    follow(page)


def follow(page):
    for text in blocks(page, "yaml"):
        Path(text.split()[1]).write_text(text)
    script = "".join(blocks(page, "sh"))
    # The default ports may be taken.
    grpc, http = (f"127.0.0.1:{free_port()}" for _ in range(2))
    script = script.replace("127.0.0.1:7283", grpc).replace(
        " &\n", f" --listen {grpc} --http {http} &\n"
    )
    printed = run(
        "bash", "-ec", "trap 'kill $(jobs -p) 2>/dev/null || true' EXIT\n" + script
    ).stdout
    printed += run(sys.executable, "-c", "".join(blocks(page, "python"))).stdout
    assert printed


def test_the_algorithm_reference_is_current():
    page = ROOT / "docs/algorithm-reference.md"
    assert page.read_text() == cli("algorithms", "--markdown").stdout, "run ./run generate"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]

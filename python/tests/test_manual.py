"""The examples of the manual and of the docstrings. They need the wheel z3-solver."""

from __future__ import annotations

import doctest
import inspect
from pathlib import Path

import pytest

import bv2sat

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", ROOT / "python" / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_every_example_prints_what_the_manual_shows(
    tmp_path: Path, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.chdir(tmp_path)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    texts = {str(page): page.read_text() for page in PAGES} | {"bv2sat": bv2sat.__doc__}
    for name, text in texts.items():
        # A blank line ends an example's output, as the fence does for a reader.
        runner.run(doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, name, name, 0))
    assert runner.failures == 0 and runner.tries > 30


@pytest.mark.parametrize("name", bv2sat.__all__)
def test_everything_public_has_a_docstring(name: str) -> None:
    item = getattr(bv2sat, name)
    methods = inspect.getmembers(item, inspect.isfunction)
    assert item.__doc__ and all(method.__doc__ for key, method in methods if key[0] != "_")

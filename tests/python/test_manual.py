"""The Python in the manual runs: each page's blocks in order, and then the tests that they define."""

import doctest
import re
from pathlib import Path

import pytest
import unjag

DOCS = Path(__file__).parents[2] / "docs"


@pytest.mark.parametrize("page", ["python.md", "test-your-renderer.md"])
def test_the_examples_run(page):
    blocks, names = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL), {}
    assert blocks
    for block in blocks:
        exec(compile(block, page, "exec"), names)  # noqa: S102
    for name, test in names.items():
        if name.startswith("test_"):
            test()


def test_the_docstring_runs():
    assert doctest.testmod(unjag) == (0, 3)

"""What a release offered, and what users stored with it, keeps working."""

import runpy
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def reference():
    return runpy.run_path(str(ROOT / "tools/reference.py"))


def test_no_released_name_is_removed_or_changed(reference):
    released = set(reference["RELEASED"].read_text().splitlines())
    assert len(released) > 500
    assert released - set(reference["public_names"]()) == set()


def test_the_reference_page_is_current(reference):
    current = reference["PAGE"].read_text(encoding="utf-8") == reference["page"]()
    assert current, "run ./bci exec python tools/reference.py"

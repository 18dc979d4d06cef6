"""A program written against a release keeps working in every later one."""

import pytest

import surface


@pytest.fixture(scope="module")
def present():
    return surface.present()


def test_no_released_name_has_gone(present):
    assert sorted(surface.released() - present) == []


def test_a_new_name_is_released_on_purpose(present):
    assert sorted(present - surface.released()) == [], "If these are to stay for good, run: python tests/surface.py"

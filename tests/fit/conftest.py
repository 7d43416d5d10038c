"""Fixtures for the tests of the fit."""

import pytest

from pitune._plant.fit import estimate


@pytest.fixture
def first_order_only(monkeypatch):
    """Skips the search for richer models, which takes most of a fit's time."""
    monkeypatch.setattr(estimate, "_chosen_and_rivals", lambda _, simple, *__, **___: (simple, ()))

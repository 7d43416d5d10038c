"""Fixtures for the tests of the fit."""

import pytest

from pitune._plant.fit import estimate
from pitune._plant.fit.models import Models


@pytest.fixture
def first_order_only(monkeypatch):
    """Skips the search for richer models, which takes most of a fit's time."""
    monkeypatch.setattr(estimate, "fitted_models", lambda rows, simple, *_: Models(rows, simple))

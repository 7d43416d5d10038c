from tests.plant.conftest import refusal, said, tune

__all__ = ["refusal", "said", "tune"]

from tests.plant.conftest import advise, refusal, said, tune

__all__ = ["advise", "refusal", "said", "tune"]

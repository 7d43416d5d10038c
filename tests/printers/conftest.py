from tests.plant.conftest import no_advice, refusal, said, tune

__all__ = ["no_advice", "refusal", "said", "tune"]

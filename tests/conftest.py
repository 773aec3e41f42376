import gc
import os

from hypothesis import HealthCheck, find, settings, strategies

os.environ["MPLBACKEND"] = "agg"

common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("seeded", derandomize=True, max_examples=100, **common)
settings.register_profile("thorough", max_examples=2000, **common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "seeded"))


def pytest_collection_finish():
    """Spare the collector from scanning the libraries that the tests import, again and again."""
    # On its first run, hypothesis asks the collector who holds its random generator.
    find(strategies.booleans(), bool)
    gc.freeze()

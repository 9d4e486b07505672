import os
import signal
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")

# A background job ignores SIGINT, and so would every process that a test starts. A handler is not inherited.
signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def corpus():
    folder = os.environ.get("ELCHASE_CORPUS")
    if not folder:
        pytest.skip("set ELCHASE_CORPUS to the folder of the third-party corpus")
    return Path(folder)

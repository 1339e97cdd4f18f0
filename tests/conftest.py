import os
from unittest import mock

import pytest

os.environ["MPLBACKEND"] = "agg"
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # Its idle threads spin, on the cores that other tests need.


@pytest.fixture(scope="session", autouse=True)
def _own_cache(tmp_path_factory):
    """One cache for all the workers of a test run, and not the user's."""
    base = tmp_path_factory.getbasetemp()
    os.environ["TRUNDLE_CACHE"] = str((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "cache")


@pytest.fixture(scope="module")
def unoptimized():
    """For tests of many large models, whose time would otherwise go to the compiler."""
    with mock.patch("trundle.simulation.native.packing.Package.optimization", "-O0"):
        yield


@pytest.fixture(params=["native", "python"])
def engine(request):
    return request.param

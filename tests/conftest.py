import os
import signal
from pathlib import Path

for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
    os.environ.setdefault(_variable, "1")
os.environ.pop("PREFECT_API_URL", None)  # tests never talk to a developer's own server
# A shell's background job ignores Ctrl-C, and so would every command that a test starts.
signal.signal(signal.SIGINT, signal.default_int_handler)

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

# These files take minutes, much of it waiting. Started last, they would leave the cores idle.
_SLOWEST = ("test_prefect", "test_scores", "test_serve", "test_crashes", "test_in_browser")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.stem not in _SLOWEST)


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data and reference tables, which is not in the repository."""
    beside = Path(__file__).resolve().parents[2] / "shared"
    folder = Path(os.environ.get("HEATPROBE_SHARED", beside))
    if not (folder / "data").is_dir():
        pytest.skip("the published data sets are not here; set HEATPROBE_SHARED")
    return folder


@pytest.fixture
def cruise(tmp_path):
    """A simulated marine campaign of three penetrations."""
    from tests.campaigns import make_cruise

    return make_cruise(tmp_path / "cruise")


@pytest.fixture(scope="session")
def reduced_example(tmp_path_factory):
    """A folder whose ``demo`` is the example campaign, reduced. Tests must not change it."""
    from tests.campaigns import cli

    folder = tmp_path_factory.mktemp("example")
    assert cli("demo", folder / "demo").returncode == 0
    return folder

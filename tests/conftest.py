import os
import shutil

# As in a job. Parallel test workers would otherwise fight over the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

import pytest  # noqa: E402


@pytest.fixture(autouse=True)
def own_cache(tmp_path, monkeypatch):
    """No test may see the user's downloads or write their MNE config."""
    monkeypatch.setenv("MNE_DATA", str(tmp_path))
    monkeypatch.setenv("_MNE_FAKE_HOME_DIR", str(tmp_path))


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("the report's browser tests need `chromium` on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-quic"])


def pytest_collection_modifyitems(items):
    """The slowest files go first, so that parallel workers finish together."""
    slow = ("workflow", "execution", "commands", "compatibility", "planning")
    items.sort(
        key=lambda item: (item.path.name != "test_demo.py", item.path.parent.name not in slow)
    )

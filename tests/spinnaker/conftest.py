import pytest


@pytest.fixture(autouse=True)
def _no_configuration_at_home(tmp_path_factory, monkeypatch):
    for name in ("HOME", "XDG_CONFIG_HOME", "XDG_CONFIG_DIRS"):
        monkeypatch.setenv(name, str(tmp_path_factory.mktemp("home")))

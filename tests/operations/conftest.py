import pytest


@pytest.fixture
def point_at(monkeypatch, request, tmp_path):
    """Points the command at a database, by default a new one of the given kind, and returns its settings."""

    def point(kind="sqlite", name="new", **given):
        url = request.getfixturevalue("postgresql").new_database() if kind == "postgresql" and not given else None
        given = {"database_url": None} | (given or {"data_dir": tmp_path / name, "database_url": url})
        for setting, value in given.items():
            monkeypatch.setenv(f"CALLOUT_{setting.upper()}", str(value or ""))
        return given

    return point

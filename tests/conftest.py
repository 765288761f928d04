"""Fixtures for all tests. Plain helpers are in support/."""

import pytest


@pytest.fixture
def workdir(tmp_path, monkeypatch):
    """An empty folder that is the working folder during the test."""
    monkeypatch.chdir(tmp_path)
    return tmp_path

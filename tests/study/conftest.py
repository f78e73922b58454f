from concurrent.futures import ThreadPoolExecutor

import pytest


class Counting(ThreadPoolExecutor):
    """Works in this process, and counts its calls."""

    calls = 0

    def submit(self, *arguments, **options):
        self.calls += 1
        return super().submit(*arguments, **options)


@pytest.fixture
def executor():
    with Counting(1) as executor:
        yield executor


@pytest.fixture
def write(tmp_path):
    """Write a study file, and give its path."""

    def write(text):
        path = tmp_path / "study.toml"
        path.write_text(text)
        return path

    return write

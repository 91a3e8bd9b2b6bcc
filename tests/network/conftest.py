import warnings

import pytest

import qalgebra as qa


@pytest.fixture
def write(tmp_path):
    def write(name, content, encoding="utf-8"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def quietly():
    """Load a network, and fail on any warning."""

    def load(source, **options):
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.filterwarnings("ignore", "Plugin ")
            return qa.load(source, **options)

    return load

"""Where compiled code and verdicts are kept between runs."""

import os
import tempfile
from pathlib import Path

import platformdirs


def cache_folder(*parts: str) -> Path | None:
    """A writable folder under the user's cache, or None where there can be none."""
    root = os.environ.get("QALGEBRA_CACHE") or platformdirs.user_cache_dir("qalgebra")
    folder = Path(root, *parts)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder

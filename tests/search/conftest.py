import pytest

from qalgebra.search import star


@pytest.fixture(params=["at once", "guided rounds", "unguided rounds"])
def schedule(request, monkeypatch):
    """Make small networks take each course that large ones take."""
    if request.param != "at once":
        monkeypatch.setattr(star._Search, "_try_at_once", lambda *_: None)
        monkeypatch.setattr(star, "FIRST_LOSS", 3.0)
        monkeypatch.setattr(star, "VERY_FEW_CENTRES", 3)
    if request.param == "unguided rounds":
        monkeypatch.setattr(star, "FEW_CENTRES", 0)
    if request.param == "guided rounds":
        # Scouts find most of a small front, which would hide a bound that drops too much.
        monkeypatch.setattr(star, "scout", lambda *_: None)

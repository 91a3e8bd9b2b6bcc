"""The public calls spell out the options that they share."""

import inspect

import pytest
from mypy import api

import qalgebra as qa
from qalgebra.routing import options

SOURCES = (options.Rules, options.effort, qa.load)
CALLS = [n for n in qa.__all__ if inspect.isfunction(getattr(qa, n)) and n != "load"]
CALLS = [
    n for n in CALLS if {"network", "hardware"} <= {*inspect.signature(getattr(qa, n)).parameters}
]


def defaults(function):
    parameters = inspect.signature(function).parameters.values()
    return {p.name: p.default for p in parameters if p.default is not p.empty}


@pytest.mark.parametrize("name", CALLS)
def test_an_option_has_one_default_and_every_call_can_load(name):
    own = defaults(getattr(qa, name))
    assert defaults(qa.load).keys() <= own.keys()
    for source in SOURCES:
        assert all(
            own.get(key, value) is value or own[key] == value
            for key, value in defaults(source).items()
        )


def test_route_takes_every_option():
    assert all(defaults(source).keys() <= defaults(qa.route).keys() for source in SOURCES)


def test_a_misspelt_keyword_gets_a_suggestion():
    with pytest.raises(TypeError, match="Did you mean 'min_fidelity'"):
        qa.route("network.csv", ["A", "B"], min_fidelty=0.9)


@pytest.mark.slow
def test_mypy_catches_a_misspelt_keyword(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call = 'import qalgebra as qa\nqa.route("network.csv", ["A", "B"], {}=0.9)'
    assert api.run(["-c", call.format("min_fidelity")])[2] == 0
    assert (
        'Unexpected keyword argument "min_fidelty"'
        in api.run(["-c", call.format("min_fidelty")])[0]
    )

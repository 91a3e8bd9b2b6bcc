import inspect
import json
from importlib import metadata

import pytest

import qalgebra as qa
from qalgebra.network.options import NetworkOptions
from qalgebra.option_spelling import flag, options_of
from qalgebra.routing.options import Rules, effort
from tests.compatibility.surface import command_surface

SURFACE = command_surface()


def test_version(cli):
    assert cli("--version")[:2] == (0, f"qalgebra {metadata.version('qalgebra-routing')}\n")


@pytest.mark.parametrize("command", SURFACE)
def test_every_command_takes_h_for_help(cli, command):
    words = command.split()[1:]
    short = cli(*words, "-h")
    assert short.code == 0 and short.out.startswith(f"Usage: {command}")
    assert short == cli(*words, "--help")


@pytest.mark.parametrize(
    ("typed", "offered"),
    [("ro", "route"), ("network con", "convert"), ("route a.csv --min-f", "--min-fidelity")],
)
def test_the_shell_completes_commands_and_flags(cli, monkeypatch, typed, offered):
    monkeypatch.setenv("_QALGEBRA_COMPLETE", "complete_bash")
    monkeypatch.setenv("COMP_WORDS", f"qalgebra {typed}")
    monkeypatch.setenv("COMP_CWORD", str(len(typed.split())))
    assert cli().out.split() == [offered]


@pytest.mark.parametrize("command", [*SURFACE][1:])
def test_a_flag_that_takes_one_value_is_refused_twice(cli, command):
    words, flags = command.split()[1:], SURFACE[command]
    single = [
        f for f, facts in flags.items() if not facts["repeats"] and facts["default"] != "False"
    ]
    for word in [word for word in single if word.startswith("--")][::5]:
        refused = cli(*words, word, "1", f"{word}=2")
        assert refused == (2, "", f"error: {word} takes one value, and is given 2. Keep one.\n")


def test_a_switch_may_be_given_twice(cli):
    assert cli("network", "info", "topohub:topozoo/Surfnet", "--json", "--json").code == 0


@pytest.mark.parametrize("name", [name for name in qa.__all__ if f"qalgebra {name}" in SURFACE])
def test_a_command_and_its_call_have_the_same_options_and_defaults(name):
    flags, keywords = SURFACE[f"qalgebra {name}"], inspect.signature(getattr(qa, name)).parameters
    shared = options_of(Rules) + options_of(effort) + options_of(NetworkOptions)
    for keyword, _, _ in shared:
        assert (flag(keyword) in flags) == (keyword in keywords), keyword
        if keyword in keywords:
            assert flags[flag(keyword)]["default"] == str(keywords[keyword].default), keyword


def test_links_are_avoided_by_number_or_by_ends_with_hyphens(cli, tmp_path):
    rows = ["Aix-en-Provence,Saint-Malo,10", "Aix-en-Provence,B,10", "B,Saint-Malo,10"]
    (network := tmp_path / "links.csv").write_text("\n".join(["source,target,length", *rows]))
    route = "route", network, "--hardware", "fibre", "-t", "Aix-en-Provence", "-t", "Saint-Malo"
    for link in ("0", "Saint-Malo-Aix-en-Provence"):
        result = json.loads(cli(*route, "--avoid-link", link, "--json").out)
        assert [plan["branches"][0]["links"] for plan in result["solutions"]] == [[1, 2]]
        assert f"--avoid-link {link}" in result["made_from"]["command"]
    assert cli(*route, "--avoid-link", 0, "--avoid-link", "B-Saint-Malo").code == 1

from importlib import metadata

import pytest

from tests.compatibility.surface import command_surface


def test_version(cli):
    assert cli("--version")[:2] == (0, f"qalgebra {metadata.version('qalgebra-routing')}\n")


@pytest.mark.parametrize("command", command_surface())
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


@pytest.mark.parametrize("command", [*command_surface()][1:])
def test_a_flag_that_takes_one_value_is_refused_twice(cli, command):
    words, flags = command.split()[1:], command_surface()[command]
    single = [
        f for f, facts in flags.items() if not facts["repeats"] and facts["default"] != "False"
    ]
    for flag in [flag for flag in single if flag.startswith("--")][::5]:
        refused = cli(*words, flag, "1", f"{flag}=2")
        assert refused == (2, "", f"error: {flag} takes one value, and is given 2. Keep one.\n")


def test_a_switch_may_be_given_twice(cli):
    assert cli("network", "info", "topohub:topozoo/Surfnet", "--json", "--json").code == 0

"""What is asked of a plan and what a search may spend."""

from qalgebra.option_spelling import Option, Takes

ROUTING = (
    Option("scheme", Takes(str, "NAME", "Default: path for two terminals, star for more."), None),
    Option(
        "state",
        Takes(str, "STATE", "The target state, such as ghz or w. See `qalgebra list`."),
        None,
    ),
    Option(
        "links", Takes(str, "shared|exclusive", "Whether branches may use the same link."), "shared"
    ),
    Option(
        "objective", Takes(list[str], "NAME", "Repeat for more. Default: rate and fidelity."), None
    ),
    Option("min_fidelity", Takes(float, "X", "The least fidelity of a plan."), 0.5),
    Option("min_path_fidelity", Takes(float, "X", "The least fidelity of each branch."), 0.5),
    Option("at_least", Takes(dict, "NAME=X", "A limit such as rate=10; repeat for more."), None),
    Option("at_most", Takes(dict, "NAME=X", "A limit such as hops=4 or sum:length=300."), None),
    Option("avoid", Takes(list[str], "NODE", "Use no such node; repeat for more."), None),
    Option(
        "link_variants", Takes(str, "NAME[:ARG]", "Let the search choose each link's use."), None
    ),
    Option("purify", Takes(int, "N", "Let a repeater protocol nest up to N purifications."), 0),
    Option("seed", Takes(int, "N", "The seed of sampled values."), 0),
    Option(
        "epsilon", Takes(float, "X", "A smaller front, within a factor 1+X of the exact one."), 0.0
    ),
    Option("time_limit", Takes(float, "SECONDS", "Stop then, with the best found so far."), None),
    Option(
        "memory",
        Takes(float, "GB", "The search's budget. Default: half the machine's, up to 8."),
        None,
    ),
    Option("workers", Takes(int, "N", "Threads, across terminals."), 1),
    Option(
        "unchecked",
        Takes(bool, None, "Run a refuted algebra anyway; the result is not exact."),
        False,
    ),
)

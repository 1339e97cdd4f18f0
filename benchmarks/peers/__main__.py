"""Time Trundle beside its peers, and print Markdown. From the project's folder: python -m benchmarks.peers"""

import argparse

from .contest import Entry, contest
from .models import MODELS
from .tables import NAMES, growth, heading, table

# For each kind of model: a tool, the quickest of its solvers that were tried, and where the search for rtol starts.
ENTRIES = {
    "differential": [
        ("scipy", "plain", 5e-7),
        ("scipy", "LSODA", 5e-7),
        ("scipy", "odeint", 5e-7),
        ("pathsim", "RKDP54", 1e-4),
        ("bdsim", "LSODA", 5e-7),
        ("control", "LSODA", 5e-7),
        ("jaxonomy", "dopri5", 1e-7),
    ],
    "pioneer": [
        ("scipy", "odeint", 2e-7),
        ("pathsim", "RKCK54", 3e-7),
        ("bdsim", "LSODA", 2e-7),
        ("control", "LSODA", 2e-7),
        ("jaxonomy", "dopri5", 1e-9),
    ],
    "stop-and-go": [
        ("scipy", "odeint", 1e-6),
        ("pathsim", "GEAR52A", 1e-7),
        ("bdsim", "LSODA", 1e-6),
        ("control", "LSODA", 1e-6),
        ("jaxonomy", "bdf", 1e-7),
    ],
    "chain": [
        ("pathsim", "RKDP54", 2e-6),
        ("bdsim", "RK45", 5e-8),
        ("control", "matrix exponential", None),
        ("jaxonomy", "dopri5", 1e-7),
    ],
}


def _entries(name, peers, solver):
    kind = MODELS[name].kind
    rows = [row for row in ENTRIES[kind] if row[0] in peers and (row[0] != "scipy" or name == kind)]
    others = [Entry(tool, solver if solver and rtol else own, rtol) for tool, own, rtol in rows]
    return [Entry("trundle", "auto", 1e-6), *others]


def main():
    peers = list(NAMES)[1:]
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers", description=__doc__)
    parser.add_argument("--models", nargs="+", choices=MODELS, default=list(MODELS))
    parser.add_argument("--peers", nargs="*", choices=peers, default=peers, help="give none for Trundle alone")
    parser.add_argument("--solver", help="try another of a peer's solvers, by the peer's name for it")
    parser.add_argument("--cap", type=float, default=25, help="seconds allowed to a first result (default: 25)")
    options = parser.parse_args()
    if options.solver and len(options.peers) != 1:
        parser.error("--solver needs exactly one peer in --peers")
    if not 0 < options.cap < 1e6:
        parser.error("--cap must be a number of seconds above zero")

    print(heading(options.cap), flush=True)
    done = {}
    for name in options.models:
        entries = _entries(name, options.peers, options.solver)
        if name == "chain-10000":
            for entry, shorter in zip(entries, done.get("chain-1000", ()), strict=False):
                if shorter.failure:
                    entry.failure = f"not tried; with 1,000, {shorter.failure}"
                elif entry.tool != "trundle" and shorter.chosen.first_run > options.cap / 2:
                    entry.failure = f"not tried; with 1,000, {shorter.chosen.first_run:.0f} s"
        contest(name, entries, options.cap)
        print(table(MODELS[name], entries), flush=True)
        done[name] = entries
    chains = [done[name][0] for name in ("chain-1000", "chain-10000") if name in done and not done[name][0].failure]
    if len(chains) == 2:
        print(growth(*chains))
    if any(entries[0].failure for entries in done.values()):
        raise SystemExit("Trundle gave no result for a model.")


if __name__ == "__main__":
    main()

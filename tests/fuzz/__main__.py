"""`python -m tests.fuzz --minutes 10`. A fault is repeated with `--seed N --count 1`."""

import argparse
import itertools
import random
import time
import traceback
from collections import Counter

from tests.fuzz.trial import Trial
from tests.fuzz.whole_plans import PlanTrial


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=10, help="of this process's CPU time")
    parser.add_argument("--seed", type=int, default=int(time.time()), help="the first seed")
    parser.add_argument("--count", type=int, help="stop after so many seeds")
    options = parser.parse_args()
    tally, failed, seed = Counter(), [], options.seed
    for seed in itertools.islice(itertools.count(options.seed), options.count):
        kind = (Trial, PlanTrial)[seed % 2]
        try:
            trial = kind(seed)
            tally += trial.tally
            faults = trial.faults
        except Exception:
            faults = [traceback.format_exc()]
        if faults:
            failed.append(seed)
            print(
                f"seed {seed}:",
                *faults[:3],
                kind.make_plugin(random.Random(seed)).source,
                sep="\n",
                flush=True,
            )
        if time.process_time() > 60 * options.minutes:
            break
    print(*(f"{count:7} {what}" for what, count in sorted(tally.items())), sep="\n")
    print(f"Seeds {options.seed} to {seed}: {f'faults at {failed}' if failed else 'no fault'}.")
    return bool(failed)


if __name__ == "__main__":
    raise SystemExit(main())

"""How often the truth lies within 1σ and 2σ: ``python -m benchmarks.uncertainty [NAME]...``.

Each trial draws the true settings from their uncertainties, simulates a log with noise, and reduces
it with the nominal settings. Every module in ``benchmarks/trials`` is run: it has
``trial(seed)``, and may set ``TRIALS`` to fewer than 500 if it is slow.
"""

import sys
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import numpy as np

NAMES = sorted(path.stem for path in Path(__file__).with_name("trials").glob("[a-z]*.py"))
TARGETS = {1: (0.68, 0.06), 2: (0.95, 0.03)}
"""For 1σ and 2σ, the share of trials within it, and the margin at the full number of trials."""
_FULL = 500


def usual_trials(name: str) -> int:
    """How many trials the benchmark runs."""
    return getattr(import_module(f"benchmarks.trials.{name}"), "TRIALS", _FULL)


def deviations(method: str, trials: int) -> dict[str, np.ndarray]:
    """For each result, its errors in units of its own uncertainty. No result counts as a miss."""
    trial = import_module(f"benchmarks.trials.{method}").trial
    found = defaultdict(list)
    for seed in range(trials):
        for name, (truth, estimate, sigma) in trial(seed).items():
            found[name].append((estimate - truth) / sigma)
    return {name: np.nan_to_num(values, nan=np.inf) for name, values in found.items()}


def main() -> int:
    """Print a line for each result of each method; exit 1 if one misses its target."""
    held = True
    for method in sys.argv[1:] or NAMES:
        trials = usual_trials(method)
        for name, errors in deviations(method, trials).items():
            figures, verdict = [], "ok   "
            for sigmas, (target, margin) in TARGETS.items():
                share = float(np.mean(np.abs(errors) <= sigmas))
                if trials < _FULL:  # one standard error of sampling
                    margin += np.sqrt(target * (1 - target) / errors.size)
                if abs(share - target) > margin + 1e-9:
                    held, verdict = False, "SHORT"
                figures.append(f"{sigmas}σ {100 * share:.1f} %")
            print(f"{verdict} {method} {name}: n {errors.size}, {', '.join(figures)}", flush=True)
    return int(not held)


if __name__ == "__main__":
    sys.exit(main())

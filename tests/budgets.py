"""A budget by brute force, to hold the methods' own against."""

import math
from collections import defaultdict


def settings_budgets(settings, results):
    """Each result's shift for each setting, from moving each quantity one sigma either way."""
    budgets = defaultdict(dict)
    for address in settings.uncertain():
        low, high = (results(settings.shifted(address, sigmas)) for sigmas in (-1.0, 1.0))
        for name in low:
            if shift := (high[name] - low[name]) / 2:
                budgets[name][address[0]] = math.hypot(budgets[name].get(address[0], 0.0), shift)
    return dict(budgets)

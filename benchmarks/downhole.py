"""The cost of one deployment once the imports are done, with the tool's decay computed afresh."""

import tempfile
import time
from datetime import datetime
from pathlib import Path

import heatprobe
from heatprobe._methods.downhole.example import antares_text
from heatprobe.reducers import downhole
from heatprobe.reducers.downhole import _conduction

LIMIT = 1.0  # s
JOLTS = [(200.0, 0.2), (330.0, 0.3), (480.0, 0.15)]


def _cost(path: Path, settings: downhole.Settings) -> float:
    """CPU seconds to read and reduce a log, with no mesh or solution kept from before."""
    _conduction.solve.cache_clear()
    _conduction.assemble.cache_clear()
    start = time.process_time()
    downhole.reduce(heatprobe.read(path), settings)
    return time.process_time() - start


def main() -> int:
    """Print the least of five runs for each case; exit 1 if one takes a second."""
    costs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "run.dat"
        for tool in ("apct-3", "set2"):
            settings = downhole.Settings(tool=tool)
            for stay, jolts in ((600.0, []), (600.0, JOLTS), (6000.0, JOLTS)):
                log = downhole.simulate(settings, 8.0, stay=stay, jolts=jolts)
                path.write_text(antares_text(log, datetime(2024, 1, 1)), encoding="utf-8")
                costs.append(min(_cost(path, settings) for _ in range(5)))
                print(f"{tool}, {stay:g} s at 1 Hz, {len(jolts)} jolts: {costs[-1]:.2f} s")
    return int(max(costs) >= LIMIT)


if __name__ == "__main__":
    raise SystemExit(main())

"""One whole job in a fresh process, so nothing is cached: `job.py TOOL PARAMETERS_AS_JSON`.

A last argument may be `again`, or a folder with another version of `stc_siting` to run instead.
"""

import json
import sys
import time

from measure import peak_gb

if sys.argv[3:] not in ([], ["again"]):
    sys.path.insert(0, sys.argv[3])
from stc_siting.solver.progress import Progress
from stc_siting.stc_plugin.headless import start

start()
from qgis import processing  # noqa: E402

check, moments, results = Progress.check, [], {}
Progress.check = lambda self: moments.append(time.perf_counter()) or check(self)


def run(**changes):
    moments[:] = [time.perf_counter()]
    results.update(processing.run(sys.argv[1], json.loads(sys.argv[2]) | changes))
    moments.append(time.perf_counter())
    return moments[-1] - moments[0], max(b - a for a, b in zip(moments, moments[1:]))


seconds, wait = run()
facts = {"seconds": seconds, "wait": wait, "gb": peak_gb()}
facts |= {name.lower(): results.get(name) for name in ("OBJECTIVE", "BOUND")}
if sys.argv[3:] == ["again"]:
    facts["again"] = run(TRUCK_CHARGE=2)[0]
print("\n" + json.dumps(facts))

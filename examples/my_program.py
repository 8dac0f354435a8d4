"""A heuristic as a program, which needs only JSON and so could be written in any language.

It places one job after another, in shops without setups, downtime or branching routes.
"""

import json
import sys
from pathlib import Path

shop = json.loads(Path(sys.argv[1]).read_text())
resources = shop["machines"] + shop.get("fixtures", [])
free = {resource["id"]: resource.get("available", 0) for resource in resources}
rows = []
for job in shop["jobs"]:
    end = job.get("release", 0)
    for operation in job["operations"]:
        machine = min(operation["durations"], key=lambda name: free[name])
        needed = [machine, *operation.get("fixtures", [])]
        start = max(end, *(free[name] for name in needed))
        end = start + operation["durations"][machine]
        free.update(dict.fromkeys(needed, end))
        row = {"job": job["id"], "operation": operation["id"], "machine": machine}
        rows.append(row | {"start": start, "end": end})
print(json.dumps({"schedule": rows}))

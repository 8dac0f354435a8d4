"""A user's program: `program.py INSTANCE START`, or `program.py MISCHIEF`."""

import json
import sys
import time
from pathlib import Path

match sys.argv[1:]:
    case ["rubbish"]:
        print("Segmentation fault? No.")
    case ["fails"]:
        sys.exit("no licence")
    case ["hangs"]:
        time.sleep(60)
    case ["echoes", *words]:
        sys.exit(repr(words))
    case [file, start]:
        now, rows = float(start), []
        for job in json.loads(Path(file).read_text())["jobs"]:
            for operation in job["operations"]:
                machine, duration = next(iter(operation["durations"].items()))
                row = {"job": job["id"], "operation": operation["id"], "machine": machine}
                rows.append(row | {"start": now, "end": now + duration})
                now += duration
        print(json.dumps({"schedule": rows}))

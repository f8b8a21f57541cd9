"""Running one of our measuring programs on any install of the package."""

from __future__ import annotations

import inspect
import json
import os
import subprocess
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

HERE = Path(__file__).parents[2]


def probe(program: ModuleType, install: Path, *arguments: object, given: object = None) -> Any:
    """`given` goes to its standard input, and its answer comes back, both as JSON."""
    result = subprocess.run(
        [sys.executable, "-c", inspect.getsource(program), *map(str, arguments)],
        input=json.dumps(given),
        stdout=subprocess.PIPE,
        text=True,
        check=True,
        cwd=install,  # which comes first on the path
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
    )
    return json.loads(result.stdout)

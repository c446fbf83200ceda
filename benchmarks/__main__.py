"""``python -m benchmarks [NAME...]``: every benchmark, or the named ones, each in its own process.

Thread scaling and elapsed times mean something only on an otherwise idle machine.
"""

import subprocess
import sys
from pathlib import Path

FOLDER = Path(__file__).parent


def main() -> int:
    scripts = [path for path in sorted(FOLDER.glob("[a-z]*.py")) if "__main__" in path.read_text()]
    failed = []
    for name in sys.argv[1:] or [path.stem for path in scripts]:
        print(f"\n== {name}", flush=True)
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        if subprocess.run(command, cwd=FOLDER.parent, check=False).returncode:
            failed.append(name)
    if failed:
        print(f"\nDid not finish: {', '.join(failed)}")
    return bool(failed)


if __name__ == "__main__":
    sys.exit(main())

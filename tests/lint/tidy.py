"""Runs clang-tidy on every C++ file that we write, on all cores. usage: tidy.py BUILD_FOLDER [FILE...]"""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
# For the files that the release build does not compile: the fuzzers' entry and the outside project.
STANDALONE = ["-std=c++20", "-Wall", "-Wextra", f"-I{ROOT}", f"-I{ROOT}/runtime/api/include", '-DSREO_FUZZ_TARGET=""']


def our_sources() -> list[str]:
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard", "*.cpp"]
    return subprocess.run(listing, cwd=ROOT, capture_output=True, text=True, check=True).stdout.split("\0")[:-1]


def main(build: Path, sources: list[str]) -> int:
    compiled = {Path(entry["file"]).resolve() for entry in json.loads((build / "compile_commands.json").read_text())}

    def passes(source: str) -> bool:
        command = ["clang-tidy", "--quiet", "--extra-arg=-Wno-unknown-warning-option", source]
        command += ["-p", str(build)] if ROOT / source in compiled else ["--", *STANDALONE]
        run = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
        if run.returncode != 0:
            print(run.stdout + run.stderr, flush=True)
        return run.returncode == 0

    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        results = list(pool.map(passes, sources))
    print(f"clang-tidy: {sum(results)} of {len(results)} files are clean")
    return 0 if results and all(results) else 1


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:] or our_sources()))

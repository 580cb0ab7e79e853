"""Prints the line coverage of the HEVC parser over its test clips, and fails below 95 %. It needs GCC's gcov."""

import argparse
import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PARSER = (ROOT / "bitstream" / "hevc", ROOT / "host" / "hevc")
NOT_PARSER = {"header_inspection.cc"}
LEAST_PERCENT = 95
LAYERED = (
    "alpha",
    "alpha_broken_vps",
    "stereo",
    "stereo_long_pps",
    "stereo_long_vps",
    "stereo_shared_lists",
    "stereo_sub_layers",
    "three_views",
)


def count_lines(objects: Path) -> dict[Path, dict[int, int]]:
    """How often each line of each file ran."""
    counts: dict[Path, dict[int, int]] = defaultdict(lambda: defaultdict(int))
    reports = subprocess.check_output(["gcov", "--json-format", "--stdout", *objects.rglob("*.gcno")], text=True)
    for report in reports.splitlines():
        for file in json.loads(report)["files"]:
            path = Path(file["file"])
            for line in file["lines"] if path.parent in PARSER and path.name not in NOT_PARSER else []:
                counts[path][line["line_number"]] += line["count"]
    return counts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("build", nargs="?", type=Path, default=ROOT / "build", help="configured with WARPDEC_TESTS=ON")
    build = parser.parse_args().build
    subprocess.run(["cmake", "--build", build, "--target", "hevc_coverage"], check=True)
    objects = build / "tests" / "CMakeFiles" / "hevc_coverage.dir"
    for stale in objects.rglob("*.gcda"):
        stale.unlink()
    clips = ROOT / "tests" / "clips"
    files = [*(clips / "hevc").glob("*.265"), *(clips / "layers" / f"{name}.265" for name in LAYERED)]
    subprocess.run([build / "tests" / "hevc_coverage", *files], check=True)

    counts = count_lines(objects)
    missed = {path: sorted(line for line, count in lines.items() if count == 0) for path, lines in counts.items()}
    for path in sorted(path for path, lines in missed.items() if lines):
        print(f"{path.relative_to(ROOT)}: not reached: {' '.join(map(str, missed[path]))}")
    total = sum(map(len, counts.values()))
    reached = total - sum(map(len, missed.values()))
    print(f"{reached} of {total} lines, {100 * reached / total:.1f} %")
    return 0 if 100 * reached > LEAST_PERCENT * total else 1


if __name__ == "__main__":
    sys.exit(main())

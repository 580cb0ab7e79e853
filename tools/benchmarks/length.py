"""Shows that ten times the length takes ten times the time and the same memory.

length.py WARPDEC CLIP [REPEATS] decodes an Annex B or TS clip that is repeated so many times, then ten times as
often.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

DAMAGED = 5  # the seams of a transport stream count as faults


def measure(warpdec: str, clip: bytes, repeats: int) -> tuple[float, float]:
    """CPU seconds and peak MiB."""
    with tempfile.NamedTemporaryFile() as video:
        video.writelines([clip] * repeats)
        video.flush()
        with subprocess.Popen([warpdec, "decode", video.name]) as decoder:
            _, status, usage = os.wait4(decoder.pid, 0)
    if os.waitstatus_to_exitcode(status) not in (0, DAMAGED):
        sys.exit("the clip does not decode")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main(warpdec: str, path: str, repeats: str = "30") -> None:
    clip = Path(path).read_bytes()
    results = []
    for count in (int(repeats), 10 * int(repeats)):
        results.append(measure(warpdec, clip, count))
        print(f"{count:6} times: {results[-1][0]:7.2f} CPU s, {results[-1][1]:6.1f} MiB at the peak")
    (short_time, short_memory), (long_time, long_memory) = results
    print(
        f"10 times the length: {long_time / short_time:.2f} times the time, {long_memory / short_memory:.2f} the memory"
    )


if __name__ == "__main__":
    main(*sys.argv[1:])

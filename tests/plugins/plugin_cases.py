"""What the tests of both plug-ins share. WARPDEC names the command, which is the judge."""

import hashlib
import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path += [str(ROOT / "tests/streams"), str(ROOT / "tests/python")]

from check_streams import CLIPS, VECTORS, read_table, streams_in  # noqa: E402

WARPDEC = os.environ["WARPDEC"]


def environment_for(function):
    """That of ./run, after a function of scripts/plugins.sh has built what it needs."""
    script = 'root=$1; for name in build ffmpeg plugins; do . "$root/scripts/$name.sh"; done; $2 >&2; env -0'
    listed = subprocess.run(
        ["bash", "-euo", "pipefail", "-c", script, "-", ROOT, function], stdout=subprocess.PIPE, check=True
    )
    return dict(os.fsdecode(entry).split("=", 1) for entry in listed.stdout.split(b"\0") if entry)


def run(*command, environment=None, code=0, **options):
    done = subprocess.run(list(map(str, command)), env=environment, capture_output=True, timeout=500, **options)
    assert done.returncode == code, done.stderr.decode(errors="replace")[-3000:]
    return done


def frame_md5s(path, *words, code=0):
    return run(WARPDEC, "decode", path, "--frame-md5", *words, code=code).stdout.decode().split()[1::2]


def codec_of(path):
    return re.search(r'"codec": "(\w+)"', run(WARPDEC, "probe", "--json", path).stdout.decode())[1]


def listed_streams():
    """The clips, and the public streams of up to WARPDEC_LARGEST_STREAM bytes."""
    largest = int(os.environ.get("WARPDEC_LARGEST_STREAM", "0"))
    public = [one for one in streams_in(VECTORS) if one.path.exists() and one.path.stat().st_size <= largest]
    # Only a reader joins a photo's tiles, or hands other codecs to libavcodec.
    clips = [one for one in streams_in(CLIPS) if one.path.parent.name not in ("photos", "other")]
    return [one for one in (*clips, *public) if one.exit_code == 0 and one.md5 != "-"]


def left_out(program):
    """By a stream's name, why the program's own demuxer or parser keeps it from its MD5."""
    rows = read_table(Path(__file__).with_name("left_out.tsv"))
    return {row["stream"]: row["why"] for row in rows if row["program"] == program}


def damaged_copy(folder):
    """33 frames, of which a slice in the first GOP is spoilt."""
    units = (CLIPS / "random_access.266").read_bytes().split(b"\x00\x00\x01")
    spoilt = [index for index, unit in enumerate(units) if len(unit) > 100 and unit[1] >> 3 < 12][2]
    units[spoilt] = units[spoilt][:40] + b"\x55" * 20
    (folder / "damaged.266").write_bytes(b"\x00\x00\x01".join(units))
    return folder / "damaged.266"


def host_driver(folder, user):
    """Builds a stand-in for the driver, with every name that the library `user` looks up, and returns its folder."""
    source = Path(__file__).with_name("host_driver.c")
    written = set(re.findall(r"(?m)^int (cu\w+)\(", source.read_text()))
    wanted = {name.decode() for name in re.findall(rb"\0(cu[A-Z]\w+)(?=\0)", user.read_bytes())}
    wanted |= {"cuInit", "cuStreamSynchronize"}
    targets = {name: name.removesuffix("_v2") for name in wanted - written}
    aliases = [
        f"-Wl,--defsym={name}={target if target in written else 'does_nothing'}" for name, target in targets.items()
    ]
    core = (f"-I{ROOT}/include", f"-L{ROOT}/build/lib", "-lwarpdec-core", f"-Wl,-rpath,{ROOT}/build/lib")
    run(os.environ.get("CC", "cc"), "-shared", "-fPIC", source, *core, *aliases, "-o", folder / "libcuda.so.1")
    return str(folder)


def two_plane_md5s(path):
    """Of each frame of a 4:2:0 stream of 10 bits, as P010."""
    import numpy as np

    probe = run(WARPDEC, "probe", "--json", path).stdout.decode()
    area = int(re.search(r'"width": (\d+)', probe)[1]) * int(re.search(r'"height": (\d+)', probe)[1])
    frames = np.frombuffer(run(WARPDEC, "decode", path, "-o", "-", "--format", "yuv").stdout, "<u2") << 6
    return [
        hashlib.md5(frame[:area].tobytes() + frame[area:].reshape(2, -1).T.tobytes()).hexdigest()
        for frame in frames.reshape(-1, area * 3 // 2)
    ]

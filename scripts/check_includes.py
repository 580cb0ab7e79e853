"""Checks that includes point one way, as docs/architecture.md says, and that few files depend on Linux."""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
PUBLIC_API = ("warpdec/",)
PACKETS = ("kernels/packets.h", "kernels/packets/", "kernels/planes.h")
# Which samples an in-order block reads. The plan of the wavefront must agree with the kernel on that.
INTRA_REACH = tuple(f"kernels/intra/{name}.h" for name in ("cclm", "chroma_scaling", "neighbours", "reach"))
BACKEND_INTERFACE = ("device/backend", "device/picture_packet.h", "device/picture_hash.h")
# The transcoder sends SRT with the code that the reader receives it with.
SRT_SOCKET = ("media/source/srt_socket.h", "base/error.h")

# What each folder may include, beside itself.
ALLOWED = {
    "include": PUBLIC_API,
    "base": (),
    "bitstream": ("base/",),
    "kernels": ("base/",),
    "device": ("base/", "kernels/"),
    "host": ("base/", "bitstream/", *PACKETS, *INTRA_REACH, *BACKEND_INTERFACE),
    "api": ("base/", "bitstream/", "host/", "device/converter.h", *BACKEND_INTERFACE, *PUBLIC_API),
    "media": ("base/", "bitstream/", "api/internal.h", "api/boundary.h", *PUBLIC_API),
    "client": ("media/libav_owned.h", *PUBLIC_API),
    "transcode": ("client/", *SRT_SOCKET, *PUBLIC_API),
    "cli": ("client/", "transcode/", *PUBLIC_API),
    "python": ("client/", "transcode/", *PUBLIC_API),
    "plugins": PUBLIC_API,
    "samples": PUBLIC_API,
}
OURS = (*(f"{folder}/" for folder in ALLOWED), "tests/", "tools/", *PUBLIC_API, "../")
# These make up libwarpdec-core, which links no libav.
CORE = ("include", "base", "bitstream", "kernels", "device", "host", "api")
# Beyond POSIX. Only the files that docs/development.md lists for a port may use these.
LINUX = re.compile(
    r'\b(madvise|sched_[gs]etaffinity|memfd_create|renameat2|O_TMPFILE|wait4|prctl|eventfd)\b|"/(proc|sys)/|<linux/|\.so\.\d'
)
PORTING = (ROOT / "docs/development.md").read_text().partition("## Porting")[2]
# A tool's oracle shares the packets and the standards' tables with the fast versions, and none of their arithmetic.
# Conversion has no standard; its oracle is in floating point, in tests/kernels/.
REFERENCE = re.compile(r"kernels/(?!output/).*_ref\.(h|cc)$")
FOR_REFERENCES = re.compile(
    r"kernels/(packets.*|planes|.*_ref|alf/fixed_filters|grain/(patterns|tables)|inter/filters"
    r"|intra/(mip_weights|modes)|transform/(basis|lfnst_tables|precision))\.h$"
)
OTHER_CODEC = {"vvc": "/hevc/", "hevc": "/vvc/"}


def violations(folder: str, source: Path) -> Iterator[str]:
    other_codec = OTHER_CODEC.get(source.parent.name)
    is_reference = REFERENCE.match(source.relative_to(ROOT).as_posix())
    for number, line in enumerate(source.read_text().splitlines(), 1):
        if LINUX.search(line) and f"`{source.relative_to(ROOT).with_suffix('')}." not in PORTING:
            yield f"{source.relative_to(ROOT)}:{number}: this is Linux's own; see Porting in docs/development.md"
        match = re.match(r'\s*#\s*include\s*["<](.+?)[">]', line)
        if not match:
            continue
        goes_astray = match[1].startswith(OURS) and not match[1].startswith((f"{folder}/", *ALLOWED[folder]))
        needs_libav = folder in CORE and match[1].startswith(("libav", "libsw"))
        shares_code = is_reference and match[1].startswith("kernels/") and not FOR_REFERENCES.match(match[1])
        if goes_astray or needs_libav or shares_code or (other_codec and other_codec in match[1]):
            yield f"{source.relative_to(ROOT)}:{number}: may not include {match[1]}"


def main() -> int:
    found = [
        violation
        for folder in ALLOWED
        for source in sorted((ROOT / folder).rglob("*"))
        if source.suffix in {".h", ".hpp", ".c", ".cc", ".cu", ".cuh", ".inc"}
        for violation in violations(folder, source)
    ]
    for violation in found:
        print(violation)
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())

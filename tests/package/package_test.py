"""Installs the build in WARPDEC_BUILD, moves it, and builds and runs the samples against it."""

import os
import shutil
import struct
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CLIPS = ROOT / "tests" / "clips"
BUILD = Path(os.environ["WARPDEC_BUILD"])
CMAKE = os.environ.get("CMAKE", "cmake")
LUMA = 176 * 144


def output_of(*words: object, **environment: str) -> str:
    command = list(map(str, words))
    done = subprocess.run(command, capture_output=True, text=True, env={**os.environ, **environment}, check=False)
    assert done.returncode == 0, f"{command}\n{done.stdout}{done.stderr}"
    return done.stdout


class Package(unittest.TestCase):
    folder: Path
    prefix: Path
    luma_sums: list[int]

    @classmethod
    def setUpClass(cls) -> None:
        cls.folder = Path(tempfile.mkdtemp())
        cls.addClassCleanup(shutil.rmtree, cls.folder)
        output_of(CMAKE, "--install", BUILD, "--prefix", cls.folder / "first")
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")
        search = f"-DCMAKE_PREFIX_PATH={cls.prefix};{os.environ.get('WARPDEC_DEPENDENCIES', '')}"
        output_of(CMAKE, "-S", ROOT / "samples", "-B", cls.folder, search, "-DCMAKE_C_FLAGS=-Wall -Wextra -Werror")
        output_of(CMAKE, "--build", cls.folder)

        output_of(cls.prefix / "bin" / "warpdec", "decode", CLIPS / "slow_8bit.266", "-o", cls.folder / "x.yuv")
        raw = (cls.folder / "x.yuv").read_bytes()
        cls.luma_sums = [sum(luma) for (luma,) in struct.iter_unpack(f"{LUMA}s{LUMA // 2}x", raw)]

    def test_only_the_api_is_exported(self) -> None:
        symbols = output_of("nm", "-D", "--defined-only", "-j", next(self.prefix.rglob("libwarpdec.so"))).split()
        header = "".join(path.read_text() for path in (self.prefix / "include" / "warpdec").glob("*.h"))
        self.assertEqual([symbol for symbol in symbols if f" {symbol}(" not in header], [])
        self.assertEqual(len(symbols), header.count("\nWARPDEC_API "))

    def test_decode_file_builds_as_c99_with_pkg_config(self) -> None:
        library = next(self.prefix.rglob("libwarpdec.so")).parent
        flags = output_of("pkg-config", "--cflags", "--libs", "warpdec", PKG_CONFIG_PATH=str(library / "pkgconfig"))
        program, source = self.folder / "by_pkg_config", ROOT / "samples" / "decode_file.c"
        compiler = os.environ.get("CC", "cc")
        output_of(compiler, "-std=c99", "-pedantic-errors", source, "-o", program, *flags.split())
        for built in (program, self.folder / "decode_file"):
            lines = output_of(built, CLIPS / "slow_8bit.266", LD_LIBRARY_PATH=str(library)).splitlines()
            self.assertEqual(lines, [f"176x144 {total}" for total in self.luma_sums])

    def test_own_demuxer(self) -> None:
        for name in ("rotated.mp4", "random_access.ts", "random_access.mkv"):
            lines = output_of(self.folder / "own_demuxer", CLIPS / name).splitlines()
            timestamps = [int(line.split()[0]) for line in lines]
            self.assertEqual((len(timestamps), timestamps), (33, sorted(set(timestamps))), name)

    def test_shared_context(self) -> None:
        clips = (CLIPS / name for name in ("random_access.ts", "screen.266", "monochrome.266"))
        self.assertEqual(output_of(self.folder / "shared_context", *clips).split(), ["33", "5", "9"])

    def test_device_frame_under_the_emulator(self) -> None:
        program = os.environ.get("WARPDEC_EMULATED_SAMPLE")
        if not program:
            self.skipTest("built without the emulator")
        self.assertEqual(int(output_of(program, CLIPS / "slow_8bit.266")), sum(self.luma_sums))


if __name__ == "__main__":
    unittest.main()

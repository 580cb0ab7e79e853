"""Installs the build in WARPDEC_BUILD, moves it, and builds and runs the samples against it."""

import os
import re
import shutil
import struct
import subprocess
import sys
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CLIPS = ROOT / "tests" / "clips"
BUILD = Path(os.environ["WARPDEC_BUILD"])
CMAKE = os.environ.get("CMAKE", "cmake")
LUMA = 176 * 144
INTERNAL = "warpdec_core_internal"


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

    def library(self, name: str) -> Path:
        return next(self.prefix.rglob(f"lib{name}.so"))

    def test_only_the_api_is_exported(self) -> None:
        header = "".join(path.read_text() for path in (self.prefix / "include" / "warpdec").glob("*.h"))
        public = set(re.findall(r"^WARPDEC_API [^(]* (\w+)\(", header, re.MULTILINE))
        whole, core = (
            set(output_of("nm", "-D", "--defined-only", "-j", self.library(name)).split())
            for name in ("warpdec", "warpdec-core")
        )
        self.assertEqual(whole, public)
        self.assertEqual(core, {name for name in public if not re.search("_reader_|_audio_|libav", name)} | {INTERNAL})

    def test_the_core_needs_no_libav_and_exists_once(self) -> None:
        self.assertNotRegex(output_of("ldd", self.library("warpdec-core")), "libav|libsw")
        self.assertIn("libwarpdec-core.so", output_of("readelf", "--dynamic", self.library("warpdec")))
        self.assertNotIn(b"a slice refers to a parameter set", self.library("warpdec").read_bytes())
        self.assertIn(b"a slice refers to a parameter set", self.library("warpdec-core").read_bytes())

    def test_ctypes_finds_the_core_through_either_library(self) -> None:
        script = """if True:
            import ctypes, sys
            library, decoder = ctypes.CDLL(sys.argv[1]), ctypes.c_void_p()
            print(library.warpdec_decoder_open(None, 1, None, ctypes.byref(decoder), None), bool(decoder))
            library.warpdec_decoder_close(decoder)"""
        for name in ("warpdec", "warpdec-core"):
            self.assertEqual(output_of(sys.executable, "-c", script, self.library(name)).split(), ["0", "True"])

    def test_a_program_that_was_built_against_the_first_release(self) -> None:
        """It was linked with one library that had every function, and its structs were shorter."""
        old, program = self.folder / "old", self.folder / "old_program"
        old.mkdir()
        source = Path(__file__).with_name("first_release.c")
        compiler = os.environ.get("CC", "cc")
        stub = "".join(f"void {name}(void) {{}}" for name in set(re.findall(r"(warpdec_\w+)\(", source.read_text())))
        (old / "stub.c").write_text(stub)
        output_of(compiler, "-shared", "-Wl,-soname,libwarpdec.so.0", old / "stub.c", "-o", old / "libwarpdec.so")
        output_of(compiler, source, "-o", program, f"-L{old}", "-lwarpdec")
        printed = output_of(program, CLIPS / "random_access.mkv", LD_LIBRARY_PATH=str(self.library("warpdec").parent))
        self.assertEqual(printed.split(), ["matroska", "33", "33", "176"])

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

"""The command line, as a user meets it. WARPDEC names the program."""

import csv
import hashlib
import json
import os
import random
import resource
import shutil
import signal
import struct
import subprocess
import tempfile
import unittest
import zlib
from pathlib import Path
from typing import Any

WARPDEC = os.environ["WARPDEC"]
CLIPS = Path(__file__).resolve().parent.parent / "clips"
with (CLIPS / "expected.tsv").open() as table:
    MD5 = {row["file"]: row["md5"] for row in csv.DictReader(table, delimiter="\t")}

CLIP = CLIPS / "random_access.266"  # 33 frames of 10 bits
SHORT = CLIPS / "slow_8bit.266"  # 9 frames of 8 bits
WIDTH, HEIGHT = 176, 144
LUMA = WIDTH * HEIGHT


def run(*words: object, **options: Any) -> "subprocess.CompletedProcess[bytes]":
    return subprocess.run([WARPDEC, *map(str, words)], capture_output=True, timeout=120, check=False, **options)


def png_chunks(path: Path) -> dict[bytes, bytes]:
    data, chunks, at = path.read_bytes(), dict[bytes, bytes](), 8
    while at < len(data):
        size, kind = struct.unpack_from(">I4s", data, at)
        chunks[kind] = chunks.get(kind, b"") + data[at + 8 : at + 8 + size]
        at += size + 12
    return chunks


def png_pixels(path: Path) -> list[list[bytes]]:
    """Rows of pixels."""
    chunks = png_chunks(path)
    width, height, depth, colour_type = struct.unpack_from(">IIBB", chunks[b"IHDR"])
    data, size = zlib.decompress(chunks[b"IDAT"]), (4 if colour_type == 6 else 3) * depth // 8
    rows = [bytearray(size * (width + 1))]  # each starts with a black pixel
    for kind, filtered in struct.iter_unpack(f"B{width * size}s", data):
        row, above = bytearray(size), rows[-1]
        for at, byte in enumerate(filtered):
            left, up, corner = row[at], above[at + size], above[at]
            paeth = min((abs(left + up - corner - v), order, v) for order, v in enumerate((left, up, corner)))[2]
            row.append((byte + (0, left, up, (left + up) // 2, paeth)[kind]) % 256)
        rows.append(row)
    assert len(rows) == height + 1
    return [[bytes(row[x : x + size]) for x in range(size, len(row), size)] for row in rows[1:]]


class Case(unittest.TestCase):
    def setUp(self) -> None:
        self.folder = Path(tempfile.mkdtemp())
        self.addCleanup(shutil.rmtree, self.folder)

    def output_of(self, *words: object, **options: Any) -> bytes:
        done = run(*words, **options)
        self.assertEqual((done.returncode, done.stderr), (0, b""))
        return done.stdout

    def frame_md5s(self, *words: object) -> list[bytes]:
        return self.output_of("decode", "--frame-md5", *words).split()[1::2]

    def assert_fails(self, code: int, cause: str, *words: object, **options: Any) -> None:
        done = run(*words, **options)
        self.assertEqual(done.returncode, code, done.stderr)
        self.assertEqual(len(done.stderr.splitlines()), 1, done.stderr)
        self.assertIn(cause, done.stderr.decode())

    def file(self, name: str, content: bytes) -> Path:
        (self.folder / name).write_bytes(content)
        return self.folder / name


class Outputs(Case):
    def test_md5_is_that_of_the_yuv_file_and_the_pipe(self) -> None:
        printed = self.output_of("decode", CLIP, "--md5", "--verify-hash", "-o", self.folder / "x.yuv")
        written = (self.folder / "x.yuv").read_bytes()
        self.assertEqual([printed[:32].decode(), hashlib.md5(written).hexdigest()], [MD5[CLIP.name]] * 2)
        self.assertEqual(self.output_of("decode", CLIP, "-o", "-"), written)
        self.assertEqual(os.listdir(self.folder), ["x.yuv"])

    def test_frame_md5_and_frame_limit(self) -> None:
        raw, size = self.output_of("decode", SHORT, "-o", "-"), LUMA * 3 // 2
        lines = [f"{index} {hashlib.md5(raw[index * size :][:size]).hexdigest()}" for index in range(3)]
        self.assertEqual(self.output_of("decode", SHORT, "--frame-md5", "--frames", 3).decode().splitlines(), lines)

    def test_frame_md5s_that_are_taken_side_by_side_come_in_order(self) -> None:
        words = ("decode", CLIP, "--frame-md5", "--md5", "--start", 5, "--threads")
        in_turn = self.output_of(*words, 1, "--max-memory", 500)
        self.assertEqual([line.split()[0] for line in in_turn.splitlines()[:3]], [b"5", b"6", b"7"])
        self.assertEqual(self.output_of(*words, 32), in_turn)

    def test_y4m_describes_the_video_and_holds_its_samples(self) -> None:
        for name, header in {
            "slow_8bit.266": b"W176 H144 F25:1 Ip A1:1 C420mpeg2",
            "monochrome.266": b"W176 H144 F25:1 Ip A0:0 Cmono10",
            "cropped_hdr.266": b"W202 H118 F25:1 Ip A4:3 C420p10",
        }.items():
            words = ("decode", CLIPS / name, "--frames", 1, "-o", "-")
            expected = b"YUV4MPEG2 " + header + b" XCOLORRANGE=LIMITED\nFRAME\n" + self.output_of(*words)
            self.assertEqual(self.output_of(*words, "--format", "y4m"), expected, name)

    def test_y4m_refuses_a_change_of_size(self) -> None:
        both = self.file("both", SHORT.read_bytes() + (CLIPS / "cropped_hdr.266").read_bytes())
        self.assert_fails(3, "Y4M cannot hold", "decode", both, "-o", self.folder / "x.y4m")
        self.assertEqual(os.listdir(self.folder), ["both"])

    def test_png_follows_bt709(self) -> None:
        self.output_of("decode", SHORT, "--frames", 2, "-o", self.folder / "100%-%03d.png")
        self.assertEqual(sorted(os.listdir(self.folder)), ["100%-000.png", "100%-001.png"])
        raw = self.output_of("decode", SHORT, "--frames", 1, "-o", "-")
        pixels = png_pixels(self.folder / "100%-000.png")
        for x, y in ((0, 2), (40, 30), (88, 60), (120, 100)):
            # On an even row, chroma lies a quarter of its own row below.
            at = y // 2 * WIDTH // 2 + x // 2
            cb, cr = (0.75 * raw[c + at] + 0.25 * raw[c + at - WIDTH // 2] - 128 for c in (LUMA, LUMA * 5 // 4))
            luma = 1.1644 * (raw[y * WIDTH + x] - 16)
            expected = (luma + 1.7927 * cr, luma - 0.2132 * cb - 0.5329 * cr, luma + 2.1124 * cb)
            for got, wanted in zip(pixels[y][x], expected, strict=True):
                self.assertAlmostEqual(got, min(max(wanted, 0), 255), delta=0.6)

    def test_png_keeps_depth_colour_and_aspect(self) -> None:
        self.output_of("decode", CLIPS / "cropped_hdr.266", "-o", self.folder / "x.png")
        chunks = png_chunks(self.folder / "x.png")
        self.assertEqual(struct.unpack_from(">IIB", chunks[b"IHDR"]), (202, 118, 16))
        self.assertEqual(chunks[b"cICP"], bytes([9, 16, 0, 1]))
        self.assertEqual(struct.unpack(">IIB", chunks[b"pHYs"]), (4, 3, 0))

    def test_png_and_y4m_are_upright(self) -> None:
        self.output_of("decode", CLIP, "-o", self.folder / "stored.png")
        self.output_of("decode", CLIPS / "rotated.mp4", "-o", self.folder / "shown.png")
        anticlockwise = [list(row) for row in zip(*png_pixels(self.folder / "stored.png"), strict=True)][::-1]
        self.assertTrue(png_pixels(self.folder / "shown.png") == anticlockwise)

        raw = self.output_of("decode", CLIP, "--frames", 1, "-o", "-")
        y4m = self.output_of("decode", CLIPS / "rotated.mp4", "--frames", 1, "-o", "-", "--format", "y4m")
        header, _, samples = y4m.split(b"\n", 2)
        self.assertIn(b"W144 H176", header)
        right_column = b"".join(raw[2 * (y * WIDTH + WIDTH - 1) :][:2] for y in range(HEIGHT))
        self.assertEqual(samples[: 2 * HEIGHT], right_column)

    def test_an_open_descriptor_is_written_where_it_stands(self) -> None:
        frames = self.output_of("decode", SHORT, "-o", "-")
        for name, descriptor in (("/dev/stdout", 1), ("/dev/stderr", 2), ("/dev/fd/7", 7)):
            log = self.file("log", b"earlier")
            script = f'"$@" {descriptor}>>log'
            subprocess.run(
                ["sh", "-c", script, "sh", WARPDEC, "decode", SHORT, "-o", name], cwd=self.folder, check=True
            )
            self.assertTrue(log.read_bytes() == b"earlier" + frames, name)

    def test_numbers_with_leading_zeros_are_decimal(self) -> None:
        self.assertEqual(len(self.frame_md5s(CLIP, "--frames", "010")), 10)
        (picture,) = json.loads(self.output_of("inspect", CLIP, "--frame", "0019", "--json"))["pictures"]
        self.assertEqual(picture["frame"], 19)

    def test_the_overlay_of_a_damaged_frame_says_so(self) -> None:
        cut = self.file("cut", (CLIPS / "hevc" / "high_throughput.265").read_bytes()[:-200])
        bits = json.loads(run("inspect", cut, "--json").stdout)["bits"]
        self.assert_fails(5, "damaged", "inspect", cut, "--overlay", "modes", "-o", self.folder / "x.png")
        title = png_pixels(self.folder / "x.png")[72 * 8 + 14]  # the middle of its letters, which are 12 pixels apart
        letters = max(x for x, pixel in enumerate(title) if pixel != title[0]) // 12
        self.assertEqual(letters, len(f"modes of frame 0: I, POC 0, {bits} bits, damaged"))

    def test_report(self) -> None:
        self.output_of("decode", CLIP, "--backend", "cpu", "--verify-hash", "--report", self.folder / "r.json")
        report = json.loads((self.folder / "r.json").read_text())
        self.assertEqual([report[key] for key in ("frames", "damaged_frames", "hashes_checked")], [33, 0, 33])
        self.assertEqual(report["backend"], "cpu")
        self.assertGreater(report["seconds"], 0)


class Inputs(Case):
    def test_every_container_by_content_and_through_a_pipe(self) -> None:
        for name in ("random_access.266", "random_access.ts", "random_access.mkv", "rotated.mp4"):
            content = (CLIPS / name).read_bytes()
            self.file("http:10:30 é.avi", content)
            by_name = self.output_of("decode", "http:10:30 é.avi", "--md5", cwd=self.folder)
            piped = self.output_of("decode", "-", "--md5", input=content)
            self.assertEqual([by_name[:32].decode(), piped[:32].decode()], [MD5[CLIP.name]] * 2, name)

    def test_skipping_pictures_leaves_the_others_exact(self) -> None:
        every = self.frame_md5s(CLIP)
        self.assertEqual(self.frame_md5s(CLIP, "--keyframes-only"), every[15::16])
        lower = self.frame_md5s(CLIP, "--max-temporal-id", 3)
        self.assertTrue(2 < len(lower) < len(every))
        self.assertEqual(lower, [md5 for md5 in every if md5 in lower])

    def test_a_playlist_cannot_open_another_file(self) -> None:
        shutil.copy(CLIPS / "random_access.ts", self.folder / "part.ts")
        for playlist in (
            b"ffconcat version 1.0\nfile part.ts\n",
            b"#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\npart.ts\n#EXT-X-ENDLIST\n",
        ):
            self.assert_fails(3, "list.m3u8", "decode", self.file("list.m3u8", playlist), cwd=self.folder)


class Errors(Case):
    def test_unreadable_input(self) -> None:
        self.assert_fails(3, "missing.mp4: cannot open it: No such file", "decode", self.folder / "missing.mp4")
        self.assert_fails(3, "directory", "decode", self.folder)
        self.assert_fails(3, "the file is empty", "probe", self.file("a", b""))
        self.assert_fails(3, "not a video", "decode", self.file("b", b"Dear reader,\n" * 500))
        self.assert_fails(3, "not a video", "decode", self.file("c", random.Random(1).randbytes(50_000)))
        self.assert_fails(3, "index", "decode", self.file("d", (CLIPS / "rotated.mp4").read_bytes()[:200]))
        self.assert_fails(3, "no stream 7", "decode", CLIPS / "random_access.mkv", "--stream", 7)

    def test_cuda_never_falls_back(self) -> None:
        self.assert_fails(4, "", "decode", CLIP, "--backend", "cuda", env={**os.environ, "CUDA_VISIBLE_DEVICES": ""})

    def test_usage(self) -> None:
        self.assert_fails(2, "INPUT", "decode")
        self.assert_fails(2, "dekode", "dekode")
        self.assert_fails(2, "--threads", "decode", CLIP, "--threads", -1)
        self.assert_fails(2, "--backend", "decode", CLIP, "--backend", "gpu")
        self.assert_fails(2, "unknown output format", "decode", CLIP, "-o", self.folder / "x.mp4")
        self.assert_fails(2, "%04d", "decode", CLIP, "-o", self.folder / "x.png", "--frames", 2)
        self.assert_fails(2, "standard output", "decode", CLIP, "-o", "-", "--md5")
        self.assert_fails(2, "standard output", "decode", CLIP, "-o", "/dev/stdout", "--md5")
        self.assert_fails(2, "of their own", "decode", CLIP, "-o", "a.yuv", "--report", "./a.yuv", cwd=self.folder)
        misnamed = self.file("x.yuv", CLIP.read_bytes())
        self.assert_fails(2, "this is the input", "decode", misnamed, "-o", misnamed)

    def test_a_file_cut_short_gives_what_there_is(self) -> None:
        for name in ("random_access.266", "rotated.mp4", "random_access.mkv"):
            content = (CLIPS / name).read_bytes()
            cut = self.file("cut", content[: len(content) * 3 // 4])
            self.assert_fails(5, "damaged", "decode", cut, "-o", self.folder / "x.yuv")
            self.assertGreaterEqual((self.folder / "x.yuv").stat().st_size, LUMA * 3, name)

    def test_a_wrong_hash_is_damage_when_checked(self) -> None:
        content = bytearray(SHORT.read_bytes())
        content[-5] ^= 0x10  # in the last picture's hash
        wrong = self.file("wrong", bytes(content))
        self.output_of("decode", wrong)
        self.assert_fails(5, "hash", "decode", wrong, "--verify-hash")

    def test_a_failed_write_keeps_the_old_file(self) -> None:
        def limit_file_size() -> None:
            resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000))

        old = self.file("x.yuv", b"old")
        self.assert_fails(3, "x.yuv: cannot write", "decode", CLIP, "-o", old, preexec_fn=limit_file_size)
        self.assertEqual((os.listdir(self.folder), old.read_bytes()), (["x.yuv"], b"old"))
        self.assert_fails(3, "create its folder", "decode", CLIP, "-o", self.folder / "none" / "x.yuv")

    def test_a_full_disk(self) -> None:
        (self.folder / "x.y4m").symlink_to("/dev/full")
        self.assert_fails(3, "No space left", "decode", CLIP, "-o", self.folder / "x.y4m")
        with open("/dev/full", "wb") as full:
            done = subprocess.run([WARPDEC, "decode", CLIP, "--md5"], stdout=full, stderr=subprocess.PIPE, check=False)
        self.assertEqual((done.returncode, b"No space left" in done.stderr), (3, True))

    def test_an_output_never_stands_in_for_a_closed_standard_output(self) -> None:
        words = ("decode", "-", "--frame-md5", "-o", self.folder / "x.yuv")
        self.assert_fails(3, "standard output", *words, input=SHORT.read_bytes(), preexec_fn=lambda: os.close(1))
        self.assertEqual(os.listdir(self.folder), [])

    def test_a_killed_run_leaves_no_output(self) -> None:
        command = [WARPDEC, "decode", "-", "--frame-md5", "--threads", "1", "-o", str(self.folder / "x.yuv")]
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, bufsize=0) as process:
            assert process.stdin and process.stdout
            process.stdin.write(CLIP.read_bytes() * 4)
            self.assertTrue(process.stdout.readline().startswith(b"0 "))
            process.send_signal(signal.SIGKILL)
        self.assertNotIn("x.yuv", os.listdir(self.folder))


class OtherCommands(Case):
    def test_probe(self) -> None:
        info = json.loads(self.output_of("probe", CLIPS / "cropped_hdr.266", "--json"))
        expected = {"codec": "vvc", "profile": "Main 10", "width": 202, "height": 118, "frames": 9, "bit_depth": 10}
        expected |= {"transfer": 16, "sample_aspect": [4, 3], "max_content_light": 1000}
        self.assertEqual({key: info[key] for key in expected}, expected)
        self.assertEqual(info["mastering_display"]["red"], [0.68, 0.32])
        self.assertRegex(self.output_of("probe", CLIPS / "rotated.mp4").decode(), r"(?s)176x144.*rotation +90 ")

    def test_bench_times_a_peer_on_the_same_threads(self) -> None:
        peer = self.file("peer", f'#!/bin/sh\necho "$@" >> {self.folder}/calls\n'.encode())
        peer.chmod(0o755)
        words = ("bench", SHORT, "--threads", 3, "--runs", 2, "--json")
        result = json.loads(self.output_of(*words, "--vvdec", peer, "--ffmpeg", peer))
        self.assertEqual([result["frames"], *(p["decoder"] for p in result["peers"])], [9, "vvdec", "ffmpeg"])
        self.assertGreater(result["peak_bytes"], 0)
        self.assertRegex((self.folder / "calls").read_text(), r"^(.*-t 3 .*\n.*-threads 3 .*\n){2}$")
        self.assert_fails(3, "cannot run it", *words, "--ffmpeg", self.folder / "none")

    def test_bench_host_only_says_what_it_leaves_out(self) -> None:
        self.assertRegex(self.output_of("bench", SHORT, "--host-only", "--runs", 1).decode(), r"(?s)9 frames.*DMVR")

    def test_bench_counts_the_frames_of_many_decoders_after_their_start(self) -> None:
        for clip, frames in (("random_access.266", 33), ("random_access.mkv", 33), ("broadcast.ts", 30)):
            result = json.loads(self.output_of("bench", CLIPS / clip, "--decoders", 5, "--runs", 2, "--json"))
            self.assertEqual((result["decoders"], result["frames"]), (5, 5 * 2 * frames))
            self.assertAlmostEqual(result["fps"], result["frames"] / result["seconds"])
            self.assertGreater(result["startup_seconds"], result["context_seconds"])
        self.assertRegex(self.output_of("bench", SHORT, "--decoders", 2, "--frames", 1).decode(), r"\(6 frames in")
        self.assert_fails(5, "damaged", "bench", self.file("cut.266", SHORT.read_bytes()[:-300]), "--decoders", 2)
        self.assertEqual(run("bench", SHORT, "--decoders", 0).returncode, 2)

    def test_bench_refuses_a_named_pipe(self) -> None:
        os.mkfifo(self.folder / "pipe")
        self.assert_fails(2, "give it a file", "bench", self.folder / "pipe")

    def test_a_name_cannot_command_the_terminal(self) -> None:
        name = os.fsdecode(b"a\x1b[2J\n\x7f\xc2\x9b\x9b\xc3\xa9.266")
        shown = "a\\x1b[2J\\x0a\\x7f\\xc2\\x9b\\x9b\u00e9.266"
        self.file(name, SHORT.read_bytes())
        self.assertEqual(self.output_of("decode", name, "--md5", cwd=self.folder).decode()[34:], f"{shown}\n")
        self.assert_fails(3, shown, "decode", f"no/{name}")

    def test_devices(self) -> None:
        self.assertRegex(self.output_of("devices").decode(), r"(?m)^cpu +0 ")

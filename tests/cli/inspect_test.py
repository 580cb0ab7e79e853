"""`warpdec inspect`. The counts and lists are those of the reference decoders, VTM 23.13 and HM 18.0."""

import json
import re
import select
import subprocess
import threading

import pytest
from cli_test import CLIPS, WARPDEC, png_pixels, run

VVC = CLIPS / "slow_8bit.266"
HEVC = CLIPS / "hevc" / "predicted_sets.265"

# Coding blocks, intra modes and those of them from the list; then each tool's luma samples.
COUNTS = {
    "slow_8bit.266": (
        [1594, 327, 217],
        "intra 25792 inter 32608 merge 43360 skip 126336 ibc 0 bi 114176 affine 3904 sbtmvp 10624 gpm 6016 ciip 1024"
        " ciip_1 1024 ciip_2 0 bdof 53120 dmvr 51200 bcw 8256 mpm 10672 mip 7008 isp 416 mrl 2368 bdpcm 2768"
        " cclm 17600 residual 39568 lfnst 2704 mip_with_lfnst 0 transform_skip 21296 jccr 30528",
    ),
    "random_access.266": (
        [2755, 807, 667],
        "intra 53888 inter 59264 merge 21152 skip 702048 bi 526144 affine 31552 sbtmvp 241344 gpm 13632 ciip 0"
        " bdof 296448 dmvr 281984 mip 14752 isp 7936 lfnst 5136 mip_with_lfnst 256",
    ),
    "screen.266": ([1408, 231, 150], "intra 19200 inter 8448 merge 22368 skip 69920 ibc 6784 bdpcm 1104"),
    "hevc/main.265": (
        [2066, 1634, 1009],
        "intra 36608 inter 44288 merge 20992 skip 101568 bi 83584 mpm 23584 residual 41824 transform_skip 21632",
    ),
    "hevc/pcm.265": ([90, 173, 111], "intra 2816 inter 512 merge 2112 skip 1280 pcm 1344"),
}

# The luma samples on which the reference decoder applies each of these tools. Those not named are 0.
APPLIED_TOOLS = ("prof", "weighted", "rpr", "mts", "lossless", "act", "lmcs", "sao", "alf", "ccalf")
APPLIED = {
    "demo.266": "prof 94144 mts 91792 sao 691200 alf 2798592 ccalf 2182144",
    "random_access.266": "prof 31488 mts 20048 sao 123136 alf 101376",
    "tiles_wpp.266": "prof 1408 mts 8112 sao 1536 alf 21760 ccalf 12800",
    "monochrome.266": "prof 4608 mts 14272 sao 32512",
    # Drawn pictures that fade, in 4:4:4.
    "colour_transform.266": "prof 1984 weighted 10720 mts 2256 act 2656 sao 4096 alf 8192",
    # Drawn pictures of 8 bits that go from 96x96 to 64x64 and back.
    "rescaled.266": "prof 12544 rpr 6496 mts 5552 lmcs 27648 sao 8192 alf 13312 ccalf 8192",
    # Its slices have tables of weights, which weigh nothing.
    "camera.265": "sao 734720",
    "hevc/weighted_b.265": "weighted 47808 sao 35392",
    "hevc/lossless.265": "lossless 6048",
    "hevc/random_400_8_seed7.265": "weighted 32352 lossless 752 sao 52992",
}


def inspect(*words):
    done = run("inspect", *words)
    assert (done.returncode, done.stderr) == (0, b"")
    return done.stdout.decode()


def pictures(*words):
    return json.loads(inspect(*words, "--json"))["pictures"]


def active(listed):
    return [picture["poc"] for picture in listed["pictures"] if picture["active"]]


def areas_in(text):
    return {tool: int(samples) for tool, samples in re.findall(r"(\S+) (\d+)", text)}


@pytest.mark.parametrize("clip", COUNTS)
def test_counts(clip):
    blocks, text = COUNTS[clip]
    areas = areas_in(text)
    summary = json.loads(inspect(CLIPS / clip, "--json"))
    assert [summary["coding_blocks"], summary["intra_modes"], summary["intra_modes_from_list"]] == blocks
    assert {tool: summary["tools"][tool] for tool in areas} == areas
    assert {tool: sum(picture["tools"][tool] for picture in summary["pictures"]) for tool in areas} == areas


@pytest.mark.parametrize("clip", APPLIED)
def test_where_tools_are_applied(clip):
    tools = json.loads(inspect(CLIPS / clip, "--json"))["tools"]
    assert {tool: tools[tool] for tool in APPLIED_TOOLS if tools.get(tool)} == areas_in(APPLIED[clip])


def test_pictures():
    rows = sorted(pictures(VVC), key=lambda row: row["decoding_index"])
    assert [row["poc"] for row in rows] == [row["frame"] for row in rows] == [7, 3, 1, 0, 2, 5, 4, 6, 8]
    assert [row["qp"] for row in rows] == [32, 41, 41, 42, 42, 41, 42, 42, 42]
    assert [row["temporal_id"] for row in rows] == [0, 3, 4, 5, 5, 4, 5, 5, 5]
    assert [row["nal_type"] for row in rows] == ["IDR_W_RADL", *["RADL"] * 7, "STSA"]
    assert "".join(row["type"] for row in rows) == "IBBBBBBBB"
    units = [unit.rstrip(b"\0") for unit in VVC.read_bytes().split(b"\0\0\1")[1:]]
    assert [row["bits"] for row in rows] == [8 * len(unit) for unit in units if unit[1] >> 3 <= 10]
    assert pictures(VVC, "--frame", 5) == [rows[5]]


def test_the_table_says_the_same():
    table = inspect(VVC)
    assert re.search(r"^ +7 +0 +7 +0 I +IDR_W_RADL +\d+ +32 ", table, re.MULTILINE)
    assert re.search(r"^dmvr +22\.45%", table, re.MULTILINE)
    assert "217 of 327 intra modes (66.4%)" in table


def test_parsing_alone_says_where_it_is_not_exact():
    assert inspect(HEVC, "--parse-only", "--json") == inspect(HEVC, "--json")
    assert not json.loads(inspect(VVC, "--parse-only", "--json"))["exact"]
    assert "DMVR was not run" in inspect(VVC, "--parse-only")


def test_vvc_lists():
    rows = pictures(VVC, "--refs")
    assert [[active(listed) for listed in row["lists"]] for row in rows[:5]] == [
        [[], []],
        [[7], [7]],
        [[3, 7], [3, 7]],
        [[1, 3], [1, 3]],
        [[1, 3], [3, 7]],
    ]
    assert [picture["poc"] for picture in rows[3]["buffer"]] == [7, 3, 1]
    assert "list 1  1 3 (7)\n  buffer  7* 3* 1*\n" in inspect(VVC, "--refs")


def test_hevc_sets():
    rows = pictures(HEVC, "--refs")[1:5]
    assert [row["poc"] for row in rows] == [8, 4, 2, 6]
    assert [row["set"]["predicted"] for row in rows] == [False, True, True, True]
    assert active(rows[3]["set"]) == [4, 2, 0, 8]
    assert [active(listed) for listed in rows[3]["lists"]] == [[4, 2], [8, 4]]


def test_overlays_show_what_their_legends_name(tmp_path):
    white, orange, cyan = b"\xff\xff\xff", b"\xff\xa0\x28", b"\x3c\xdc\xff"
    images = set()
    for overlay in ("modes", "motion", "qp", "wavefront", "partitions"):
        inspect(CLIPS / "hevc" / "main.265", "--frame", 4, "--overlay", overlay, "-o", tmp_path / "x.png")
        images.add((tmp_path / "x.png").read_bytes())
    assert len(images) == 5
    rows = png_pixels(tmp_path / "x.png")
    picture, legend = rows[: 88 * 8], rows[88 * 8 :]
    assert set(picture[0]) == {white}
    for part in (picture, legend):
        assert {white, orange, cyan} <= {pixel for row in part for pixel in row}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--frame", 9], "no frame 9"),
        (["--frame", 9, "--overlay", "qp", "-o", "x.png"], "no frame 9"),
        (["--overlay", "qp"], "--output"),
        (["--overlay", "colours", "-o", "x.png"], "partitions"),
        (["--overlay", "qp", "-o", "x.yuv"], ".png"),
        (["--overlay", "qp", "-o", "x.png", "--parse-only"], "excludes"),
    ],
)
def test_wrong_usage_writes_nothing(tmp_path, words, cause):
    done = run("inspect", VVC, *words, cwd=tmp_path)
    assert done.returncode == 2
    assert cause in done.stderr.decode()
    assert not list(tmp_path.iterdir())


def test_a_damaged_stream_is_shown_and_reported(tmp_path):
    data = bytearray(VVC.read_bytes())
    data[1500:1600] = b"\x55" * 100
    (tmp_path / "x.266").write_bytes(data)
    done = run("inspect", tmp_path / "x.266", "--json")
    assert done.returncode == 5
    assert [picture["damaged"] for picture in json.loads(done.stdout)["pictures"]] == [True] * 9


@pytest.mark.parametrize("words", [(), ("--refs",)])
def test_json_comes_while_the_input_goes_on(words):
    """So nothing has to be kept for the end."""
    command = [WARPDEC, "inspect", "-", "--json", "--parse-only", *words]
    clip, copies = (CLIPS / "hevc" / "still.265").read_bytes(), 1500
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        feeder = threading.Thread(target=process.stdin.write, args=(clip * copies,))
        feeder.start()
        began = select.select([process.stdout], [], [], 60)[0]
        threading.Thread(target=lambda: (feeder.join(), process.stdin.close())).start()
        document = json.load(process.stdout)
    assert began
    assert [picture["frame"] for picture in document["pictures"]] == list(range(copies))

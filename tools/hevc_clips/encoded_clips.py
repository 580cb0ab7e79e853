"""The clips that the HM encoder makes from drawn pictures."""

import subprocess
import sys
import tempfile
from dataclasses import dataclass
from functools import cache
from pathlib import Path

DRAW_PICTURES = Path(__file__).resolve().parents[2] / "scripts" / "draw_pictures.py"

COMMON = """Profile=main Level=4.1 FrameRate=30 InputBitDepth=8 InputChromaFormat=420 ConformanceWindowMode=1
MaxCUSize=64 MaxPartitionDepth=4 QuadtreeTULog2MaxSize=5 QuadtreeTULog2MinSize=2 QuadtreeTUMaxDepthInter=3
QuadtreeTUMaxDepthIntra=3 IntraPeriod=-1 QP=32 SearchRange=16 FEN=1 TransformSkip=1 TransformSkipFast=1 AMP=1 SAO=1
SEIDecodedPictureHash=1 TargetBitrate=100000"""
CTB_16 = " MaxCUSize=16 MaxPartitionDepth=2 QuadtreeTULog2MaxSize=4"
CTB_32 = " MaxCUSize=32 MaxPartitionDepth=3"
RANGE = " Profile=main-RExt"
RANGE_TOOLS = (
    RANGE
    + """ ImplicitResidualDPCM=1 ExplicitResidualDPCM=1 ResidualRotation=1 SingleSignificanceMapContext=1
GolombRiceParameterAdaptation=1 HighPrecisionPredictionWeighting=1 TransformSkipLog2MaxSize=5"""
)

# For each picture of a group: its type, order count, temporal layer, and reference picture set as HM wants it.
Group = tuple[tuple[str, int, int, str], ...]
INTRA: Group = ()
LOW_DELAY_P: Group = (("P", 1, 0, "3 -1 -2 -3 0"),)
LOW_DELAY_B: Group = (("B", 1, 0, "2 -1 -2 0"),)
LAYERED: Group = (
    ("B", 4, 0, "2 -4 -8 0"),
    ("B", 2, 1, "2 -2 2 0"),
    ("B", 1, 2, "3 -1 1 3 0"),
    ("B", 3, 2, "3 -1 -3 1 0"),
)
PREDICTED_SETS: Group = (
    ("B", 8, 0, "4 -8 -10 -12 -14 0"),
    ("B", 4, 0, "3 -4 -6 4 1 4 5 1 1 0 0 1"),
    ("B", 2, 0, "4 -2 -4 2 6 1 2 4 1 1 1 1"),
    ("B", 6, 0, "5 -2 -4 -6 -8 2 1 -4 5 1 1 1 1 1"),
    ("B", 1, 0, "6 -1 -3 1 3 5 7 1 5 6 1 1 1 1 1 1"),
    ("B", 3, 0, "5 -1 -3 1 3 5 1 -2 7 1 0 1 1 1 1 0"),
    ("B", 5, 0, "4 -1 -3 1 3 1 -2 6 1 0 1 1 1 0"),
    ("B", 7, 0, "4 -1 -3 -5 1 1 -2 5 1 1 1 1 0"),
)


@dataclass(frozen=True)
class Clip:
    name: str
    what: str
    options: str
    group: Group = LAYERED
    frames: int = 5
    size: tuple[int, int] = (136, 88)
    fades: bool = False


CLIPS = (
    Clip(
        "main",
        "Main: AMP, SAO, transform skip, sign hiding, temporal layers, CRA with leading pictures",
        "IntraPeriod=8 DecodingRefreshType=1",
        frames=17,
    ),
    Clip(
        "main10",
        "Main 10: IDR with leading pictures, cropping, CRC hashes, VUI, HDR and orientation messages",
        "Profile=main10 InternalBitDepth=10 IntraPeriod=8 DecodingRefreshType=2 SEIDecodedPictureHash=2 "
        "VuiParametersPresent=1 VideoSignalTypePresent=1 ColourDescriptionPresent=1 ColourPrimaries=9 "
        "TransferCharacteristics=14 MatrixCoefficients=9 SEIPreferredTransferCharacteristics=18 "
        "SEIMasteringDisplayColourVolume=1 SEIDisplayOrientation=16384 AccessUnitDelimiter=1",
        frames=9,
        size=(130, 74),
    ),
    Clip(
        "still",
        "Main Still Picture, checksum hash",
        "Profile=main-still-picture IntraPeriod=1 SEIDecodedPictureHash=3",
        INTRA,
        1,
    ),
    Clip(
        "predicted_sets",
        "reference picture sets predicted from each other: the worked example",
        "",
        PREDICTED_SETS,
        25,
        (64, 56),
    ),
    Clip(
        "recovery_point",
        "recovery point messages in place of random-access pictures",
        "IntraPeriod=4 DecodingRefreshType=3 SEIRecoveryPoint=1 ReWriteParamSetsFlag=1",
        LOW_DELAY_P,
        12,
        (64, 56),
    ),
    Clip(
        "weighted_p",
        "weighted prediction in P slices, no temporal motion prediction",
        "WeightedPredP=1 TMVPMode=0 MaxNumMergeCand=2",
        LOW_DELAY_P,
        fades=True,
    ),
    Clip(
        "weighted_b",
        "weighted bi-prediction, parallel merge level",
        "WeightedPredP=1 WeightedPredB=1 Log2ParallelMergeLevel=4",
        fades=True,
    ),
    Clip(
        "tiles",
        "tiles, without filters across them; slices of whole tiles",
        RANGE + CTB_16 + " NumTileColumnsMinus1=2 "
        "NumTileRowsMinus1=1 TileUniformSpacing=1 LFCrossTileBoundaryFlag=0 SliceMode=3 SliceArgument=2 QP=20",
    ),
    Clip(
        "wavefront",
        "WPP with entry points, constrained intra prediction",
        CTB_16 + " WaveFrontSynchro=1 ConstrainedIntraPred=1 QP=17",
    ),
    Clip(
        "dependent_slices",
        "WPP with dependent slice segments, no filters across slices",
        CTB_16 + " WaveFrontSynchro=1 "
        "SliceMode=1 SliceArgument=22 SliceSegmentMode=1 SliceSegmentArgument=4 LFCrossSliceBoundaryFlag=0 QP=22",
    ),
    Clip(
        "quantisation",
        "QP deltas, chroma QP offsets, default scaling lists, deblocking offsets",
        CTB_32 + " AdaptiveQP=1 MaxCuDQPDepth=2 CbQpOffset=4 CrQpOffset=-3 ScalingList=1 LoopFilterOffsetInPPS=0 "
        "LoopFilterBetaOffset_div2=3 LoopFilterTcOffset_div2=-2",
        LOW_DELAY_B,
    ),
    Clip(
        "pcm",
        "PCM below the sample depth, without loop filters",
        "Profile=main10 InternalBitDepth=10 QP=-6 PCMEnabledFlag=1 PCMFilterDisableFlag=1",
        LOW_DELAY_B,
        2,
        (72, 56),
    ),
    Clip(
        "lossless",
        "lossless blocks with RDPCM and rotation",
        RANGE_TOOLS + " TransquantBypassEnable=1 CUTransquantBypassFlagForce=1 CostMode=lossless",
        LOW_DELAY_B,
        2,
        (72, 56),
    ),
    Clip("unequal_depths", "8-bit luma with 10-bit chroma", "Profile=main10 InternalBitDepth=8 InternalBitDepthC=10"),
    Clip(
        "monochrome_12",
        "4:0:0 at 12 bits, scaled SAO offsets",
        RANGE + " ChromaFormatIDC=400 InternalBitDepth=12 SaoLumaOffsetBitShift=2",
    ),
    Clip(
        "422_10",
        "4:2:2 at 10 bits, chroma QP offset lists",
        RANGE + " ChromaFormatIDC=422 InternalBitDepth=10 MaxCUChromaQpAdjustmentDepth=1 QP=27",
    ),
    Clip(
        "444_8",
        "4:4:4: cross-component prediction, RDPCM, large transform skip with rotation and its own context, "
        "persistent Rice adaptation, no intra smoothing, precise weights",
        RANGE_TOOLS + " ChromaFormatIDC=444 "
        "CrossComponentPrediction=1 IntraReferenceSmoothing=0 WeightedPredP=1 WeightedPredB=1 QP=24",
        frames=3,
        fades=True,
    ),
    Clip(
        "444_16",
        "4:4:4 at 16 bits with extended precision, inter",
        RANGE_TOOLS + " Profile=main_444_16 "
        "ChromaFormatIDC=444 InternalBitDepth=16 ExtendedPrecision=1 CrossComponentPrediction=1 QP=0",
        LOW_DELAY_B,
        3,
        (72, 56),
    ),
    Clip(
        "high_throughput",
        "High Throughput 4:4:4 16 Intra: CABAC bypass alignment",
        RANGE_TOOLS + " Profile=high-throughput-RExt IntraConstraintFlag=1 MaxBitDepthConstraint=16 IntraPeriod=1 "
        "ChromaFormatIDC=444 InternalBitDepth=16 ExtendedPrecision=1 AlignCABACBeforeBypass=1 "
        "WaveFrontSynchro=1 QP=-20",
        INTRA,
        1,
        (72, 72),
    ),
)


@cache
def drawn(width: int, height: int, frames: int) -> bytes:
    return subprocess.check_output([sys.executable, DRAW_PICTURES, str(width), str(height), str(frames)])


def pictures(clip: Clip) -> bytes:
    samples = drawn(*clip.size, clip.frames)
    if not clip.fades:
        return samples
    return bytes(
        128 + round((value - 128) * (1 - 0.12 * (place * clip.frames // len(samples))))
        for place, value in enumerate(samples)
    )


def encode(encoder: str, clip: Clip) -> bytes:
    options = dict(option.split("=") for option in f"{COMMON} {clip.options}".split())
    options["GOPSize"] = str(max(1, len(clip.group)))
    for number, (kind, poc, layer, references) in enumerate(clip.group, 1):
        options[f"Frame{number}"] = f"{kind} {poc} {1 + layer} 0 0 0 0 0.5 0 0 {layer} 2 {references}"
    with tempfile.TemporaryDirectory() as folder:
        source, coded = Path(folder, "in.yuv"), Path(folder, "out.265")
        source.write_bytes(pictures(clip))
        command = [
            encoder,
            "-i",
            source,
            "-b",
            coded,
            "-o",
            "",
            "-f",
            clip.frames,
            "-wdt",
            clip.size[0],
            "-hgt",
            clip.size[1],
        ]
        command += [f"--{name}={value}" for name, value in options.items()]
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
        if done.returncode != 0:
            raise RuntimeError(f"HM could not encode {clip.name}: {done.stderr}{done.stdout[-400:]}")
        return coded.read_bytes()

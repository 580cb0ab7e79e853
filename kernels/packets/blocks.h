// The blocks of a picture. Each list is in decoding order within a CTU.
#pragma once

#include <cstdint>

#include "kernels/packets/portable.h"

namespace warpdec {

// ---------------------------------------------------------------------------------------------------------------------
// Residuals

// One non-zero TransCoeffLevel, before scaling; x and y are below 32 and inside the block. No position comes twice.
// Where PictureParameters::extended_precision is set, each entry is followed by a word that holds the level as an
// int32_t, and `level` is unused.
struct Coefficient {
  int16_t level;
  uint8_t x, y;
};
static_assert(sizeof(Coefficient) == 4);

enum class Transform : uint8_t {
  kDct2,
  kDst7,  // at 4 points, also HEVC's DST
  kDct8,
  kSkip,    // scaled but not transformed; both directions say so
  kBypass,  // HEVC's lossless blocks: the levels are the residual; both directions say so
};

// A block with a residual, of at least 4 samples. A side of 1 (ISP) has no transform in that direction. Sides are at
// most 64; at most 32 for kSkip, kBypass, kColourTransform and kCrossComponent.
struct TransformBlock {
  enum Flag : uint16_t {
    // An InOrderBlock adds this residual. Without the flag it is added straight after inter prediction.
    kDeferred = 1 << 0,
    kDependentQuantisation = 1 << 1,  // never with kSkip
    // VVC's BDPCM sums the levels, before scaling; HEVC's RDPCM sums the residual.
    kSumAlongRows = 1 << 2,
    kSumDownColumns = 1 << 3,
    kRotate = 1 << 4,          // HEVC: rotateCoeffs
    kLfnstTranspose = 1 << 5,  // predModeIntra > 34
    // The two below mark all of three blocks in a row, Y, Cb and Cr, of one rectangle (4:4:4), of which any may be
    // empty. All three are deferred, or none. With joint_chroma, the Cb block carries it and the Cr block is empty.
    kColourTransform = 1 << 6,  // VVC's ACT
    kCrossComponent = 1 << 7,   // HEVC; see cross_scale
  };
  static constexpr uint8_t kFlatMatrix = 0xff;

  uint16_t x, y;  // in samples of its plane
  uint8_t log2_width, log2_height;
  uint8_t plane;  // 0 Y, 1 Cb, 2 Cr
  uint8_t qp;     // the final qP of scaling, at most 111, less the 1 that dependent quantisation adds
  uint16_t flags;
  Transform horizontal, vertical;
  uint8_t max_x, max_y;  // no coefficient lies beyond; inside the region that the transform does not zero out
  uint16_t count;        // of coefficients
  uint32_t first_word;   // in PictureView::words
  uint8_t matrix;        // in PictureView::matrices, or kFlatMatrix
  uint8_t lfnst;         // 0, or 1 + 2 * lfnstTrSetIdx + (lfnst_idx - 1)
  // TuCResMode. Where it is not 0 this one block gives both chroma residuals; `plane` is 1 even for mode 3.
  uint8_t joint_chroma;
  int8_t cross_scale;  // ResScaleVal
};
static_assert(sizeof(TransformBlock) == 24);

// ---------------------------------------------------------------------------------------------------------------------
// Inter prediction

// In 1/16 luma samples, 18 bits. HEVC's quarter-sample vectors are multiplied by 4.
struct Mv {
  int32_t x, y;
  friend constexpr bool operator==(Mv, Mv) = default;
};

// One list's affine motion, H.266 8.5.5.9. Vectors here have 7 more fractional bits.
struct AffineModel {
  Mv origin;             // mvScaleHor, mvScaleVer
  Mv per_column;         // dHorX, dVerX
  Mv per_row;            // dHorY, dVerY
  uint8_t fallback;      // fallbackModeTriggered: every sub-block takes the vector of the block's centre
  uint8_t optical_flow;  // cbProfFlag
  uint8_t padding[2];
};
static_assert(sizeof(AffineModel) == 28);

enum class InterKind : uint8_t {
  kTranslation,  // SbTMVP arrives as several of these
  kAffine,       // mv is unused; `extra` is the index of list 0's AffineModel, and list 1's follows it
  kGeometric,    // mv[i] and ref[i] are those of partition i
  kBlockCopy,    // IBC: mv[0] is there for deblocking alone; an InOrderBlock does the copy
};

// Predicts all planes of a rectangle; luma goes through the forward LMCS map where the slice uses it.
// Sides are multiples of 4, up to 128. Vectors may point anywhere: the back end clamps coordinates.
// With kAffine, kGeometric, kBdof or kDmvr the sides are powers of two and at least 8. kBdof and kDmvr also need
// kTranslation, an area of at least 128 and two unscaled references; optical_flow needs an unscaled one.
struct InterBlock {
  enum Flag : uint8_t {
    kBdof = 1 << 0,
    kDmvr = 1 << 1,                 // `extra` is the index of its first DmvrOffset
    kHalfSampleFilter = 1 << 2,     // hpelIfIdx
    kExplicitWeights = 1 << 3,      // SliceParameters::first_weight applies; never with BCW or kGeometric
    kPartitionsShareList = 1 << 4,  // kGeometric: both come from one reference list
  };

  uint16_t x, y;  // luma samples
  uint8_t width, height;
  InterKind kind;
  uint8_t flags;
  int8_t ref[2];       // in PictureParameters::references, or -1 where the list is unused
  uint8_t ref_idx[2];  // for explicit weights
  uint16_t slice;
  int8_t bcw_weight;      // w1, of 8; 4 is the plain average
  uint8_t gpm_partition;  // merge_gpm_partition_idx
  Mv mv[2];
  uint32_t extra;
};
static_assert(sizeof(InterBlock) == 36);

// What DMVR adds to list 0's vector and takes from list 1's, in 1/16 samples. The back end writes one for each
// sub-block of min(width, 16) by min(height, 16), in raster order.
struct DmvrOffset {
  int8_t x, y;
};

// ---------------------------------------------------------------------------------------------------------------------
// Blocks that depend on their neighbours in the same picture

enum class InOrderKind : uint8_t {
  kIntra,        // planar, DC or angular
  kMatrix,       // MIP; `mode` is intra_mip_mode
  kLinearModel,  // CCLM; `mode` is 0 for both sides, 1 for left, 2 for above
  kCombined,     // CIIP: blends planar into the inter prediction already in the frame; `mode` is the weight, 1 to 3
  kBlockCopy,    // IBC, from `source`
  kPalette,      // `first_word` leads to a PaletteHeader for each plane
  kPcm,          // `first_word` leads to uint16_t samples in raster order, Cb then Cr; `mode` is their left shift
  kResidual,     // adds a residual to what is already in the frame
};

// Predicts a luma block, or a Cb and a Cr block together, then adds the residual of that same rectangle.
// Sides are at most 64. A prediction with several transform blocks is followed by a kResidual for each.
struct InOrderBlock {
  enum Flag : uint8_t {
    kChroma = 1 << 0,
    kCornerAvailable = 1 << 1,  // the sample above and to the left
    kScaleResidual = 1 << 2,    // LMCS chroma scaling; see Ctu::scale_source
    kSubPartition = 1 << 3,     // ISP; see `parent`. The prediction is at least 4 wide
    kTransposed = 1 << 4,       // intra_mip_transposed_flag
    kNoSmoothing = 1 << 5,      // BDPCM; HEVC's intra_smoothing_disabled_flag
    kNoEdgeFilter = 1 << 6,     // BDPCM has no PDPC; HEVC's disableIntraBoundaryFilter
  };
  static constexpr uint16_t kNoResidual = 0xffff;
  struct Offset {
    int16_t x, y;
  };
  struct Parent {
    uint8_t log2_width, log2_height;
  };

  uint16_t x, y;  // in samples of its plane
  uint8_t log2_width, log2_height;
  InOrderKind kind;
  uint8_t flags;
  int8_t mode;       // predModeIntra, after the 4:2:2 and wide-angle mappings
  uint8_t ref_line;  // refIdx: 0, 1 or 2
  // Which neighbours hold decoded samples. VVC: how many, counted from the block's own first column or row, at most
  // refW or refH. HEVC: bit i stands for the samples 4i to 4i + 3.
  uint16_t above, left;
  // Of the first and second plane, counted from the CTU's first TransformBlock. With joint_chroma both name one block,
  // except under kColourTransform, where each names its own.
  uint16_t residual[2];
  uint16_t level;  // its step in the CTU's wavefront; set only for a back end that asks for the plan
  union {
    Offset source;  // in samples of its plane; inside the picture and this CTU row, clear of the block itself
    Parent parent;  // the coding block
    uint32_t first_word;
  };
};
static_assert(sizeof(InOrderBlock) == 24);

// Followed by one index byte a sample in raster order, padded to a word, and by two words for each escape: its place in
// raster order, then palette_escape_val. An escape replaces what its index gave. Indices are below 32.
struct PaletteHeader {
  uint16_t entries[32];
  uint16_t escape_count;
  uint16_t qp;
};
static_assert(sizeof(PaletteHeader) == 68);

// ---------------------------------------------------------------------------------------------------------------------
// What the loop filters need to know

// A transform unit, with or without a residual; a skipped coding unit is cut at the largest transform size. Those with
// kLuma tile the picture, as do those with kChroma. ISP partitions are joined up to sides of 4.
struct TransformUnit {
  enum Flag : uint16_t {
    kLuma = 1 << 0,
    kChroma = 1 << 1,
    kIntra = 1 << 2,  // MODE_INTRA
    kBlockCopy = 1 << 3,
    kPalette = 1 << 4,
    kCombined = 1 << 5,        // CIIP
    kSubBlockMotion = 1 << 6,  // affine or SbTMVP
    kCodedY = 1 << 7,
    kCodedCb = 1 << 8,  // a joint residual sets both
    kCodedCr = 1 << 9,
    kBdpcmLuma = 1 << 10,
    kBdpcmChroma = 1 << 11,
    kUnfiltered = 1 << 12,  // HEVC: lossless, or PCM with its loop filter off
    kSkipped = 1 << 13,
    kMerged = 1 << 14,
    kModeFromList = 1 << 15,  // the luma intra mode was one of the most probable
  };

  uint16_t x, y;  // all geometry is in luma samples
  uint8_t width, height;
  uint8_t x_in_cu, y_in_cu;
  uint8_t cu_width, cu_height;
  uint16_t flags;
  int8_t qp[3];  // QpY; for VVC also Qp'Cb and Qp'Cr (Qp'CbCr where TuCResMode is 2), less QpBdOffset
  uint8_t padding;
};
static_assert(sizeof(TransformUnit) == 16);

}  // namespace warpdec

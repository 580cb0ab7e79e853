/* How a frame was coded: its headers, references, motion, QP and tools.
 *
 * Frames carry this where their decoder was opened with WARPDEC_DECODE_INSPECT. With WARPDEC_BACKEND_NONE the stream is
 * parsed but no sample is computed. With WARPDEC_DECODE_HEADERS_ONLY there are no arrays.
 */
#ifndef WARPDEC_INSPECT_H_
#define WARPDEC_INSPECT_H_

#include "warpdec/warpdec.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { WARPDEC_DECODE_INSPECT = 1 << 8 };

enum {
  WARPDEC_LISTED_ACTIVE = 1 << 0,       /* in a list or set: the frame may predict from it, not only keep it */
  WARPDEC_LISTED_LONG_TERM = 1 << 1,    /* an inter-layer reference is one too */
  WARPDEC_LISTED_REFERENCE = 1 << 2,    /* in the buffer: still marked as a reference */
  WARPDEC_LISTED_AWAITS_OUTPUT = 1 << 3 /* in the buffer: not yet output */
};

typedef struct warpdec_listed_picture {
  int32_t picture_order_count, layer;
  uint32_t flags; /* WARPDEC_LISTED_* */
} warpdec_listed_picture;

/* Valid while the frame is. */
typedef struct warpdec_picture_list {
  const warpdec_listed_picture* pictures;
  int32_t count;
  int32_t sps_index; /* which of the SPS's lists or sets it is; -1 where it is none of them */
} warpdec_picture_list;

typedef struct warpdec_inspection {
  size_t size;
  int64_t decoding_index; /* how many pictures the decoder took before this one */
  int64_t bits;           /* of its slice NAL units, without start codes or lengths */
  char nal_type[16];      /* of its first slice, as the standard names it, less "_NUT" */
  char type[4];           /* "B" if any slice is, else "P" if any is, else "I" */
  int32_t slices;
  int32_t qp; /* of its first slice */
  /* The arrays have a cell for each 4x4 luma samples of the coded picture, in which the frame starts at (left, top). */
  int32_t columns, rows;
  int32_t left, top;
  warpdec_picture_list lists[2]; /* of its first slice of that `type` */
  warpdec_picture_list set;      /* HEVC's reference picture set */
  warpdec_picture_list buffer;   /* the other pictures in the decoded picture buffer, in decoding order */
  int32_t set_is_predicted;      /* from another set */
} warpdec_inspection;

WARPDEC_API warpdec_status warpdec_frame_inspect(const warpdec_frame* frame, warpdec_inspection* inspection,
                                                 warpdec_error* error);

enum {
  /* The modes. Each cell has exactly one. */
  WARPDEC_TOOL_INTRA = 0,
  WARPDEC_TOOL_INTER = 1, /* neither of the next two */
  WARPDEC_TOOL_MERGE = 2, /* the whole coding unit merges, and is not skipped */
  WARPDEC_TOOL_SKIP = 3,
  WARPDEC_TOOL_IBC = 4,
  WARPDEC_TOOL_PALETTE = 5,
  WARPDEC_TOOL_PCM = 6,
  /* Inter prediction. */
  WARPDEC_TOOL_BI = 7, /* both lists; never with GPM */
  WARPDEC_TOOL_AFFINE = 8,
  WARPDEC_TOOL_PROF = 9,
  WARPDEC_TOOL_SBTMVP = 10,
  WARPDEC_TOOL_GPM = 11,
  WARPDEC_TOOL_CIIP_1 = 12, /* by the weight of the intra prediction, in quarters */
  WARPDEC_TOOL_CIIP_2 = 13,
  WARPDEC_TOOL_CIIP_3 = 14,
  WARPDEC_TOOL_BDOF = 15, /* its conditions hold; DMVR may still turn it off for a sub-block */
  WARPDEC_TOOL_DMVR = 16,
  WARPDEC_TOOL_BCW = 17,
  WARPDEC_TOOL_WEIGHTED = 18,
  WARPDEC_TOOL_RPR = 19,
  /* Intra prediction. */
  WARPDEC_TOOL_MPM = 20, /* the luma mode came from the most-probable list */
  WARPDEC_TOOL_MIP = 21,
  WARPDEC_TOOL_ISP = 22,
  WARPDEC_TOOL_MRL = 23,
  WARPDEC_TOOL_BDPCM = 24, /* of luma */
  WARPDEC_TOOL_CCLM = 25,
  /* Transform blocks with coefficients; all but JCCR and ACT are those of luma. */
  WARPDEC_TOOL_RESIDUAL = 26,
  WARPDEC_TOOL_MTS = 27, /* VVC's DST-VII or DCT-VIII, chosen or implied */
  WARPDEC_TOOL_LFNST = 28,
  WARPDEC_TOOL_TRANSFORM_SKIP = 29,
  WARPDEC_TOOL_LOSSLESS = 30, /* HEVC's bypass */
  WARPDEC_TOOL_JCCR = 31,
  WARPDEC_TOOL_ACT = 32,
  /* Filters, by CTU; for any plane. */
  WARPDEC_TOOL_LMCS = 33,
  WARPDEC_TOOL_SAO = 34,
  WARPDEC_TOOL_ALF = 35,
  WARPDEC_TOOL_CCALF = 36
};

/* The constant's last part in lower case, such as "ciip_1"; null past the last tool. */
WARPDEC_API const char* warpdec_tool_name(int32_t tool);

/* A luma block of that kind begins at that side of the cell. */
enum {
  WARPDEC_EDGE_CODING_LEFT = 1 << 0,
  WARPDEC_EDGE_CODING_TOP = 1 << 1,
  WARPDEC_EDGE_PREDICTION_LEFT = 1 << 2, /* only HEVC divides a coding block for prediction */
  WARPDEC_EDGE_PREDICTION_TOP = 1 << 3,
  WARPDEC_EDGE_TRANSFORM_LEFT = 1 << 4,
  WARPDEC_EDGE_TRANSFORM_TOP = 1 << 5
};

/* Each with what a cell holds. */
typedef int32_t warpdec_array;
enum {
  /* float[2][2]: for each list, x and y in luma samples, from the cell to its source; 0 where the list is unused.
   * GPM has its two partitions in place of the lists. IBC has its block vector in list 0. */
  WARPDEC_ARRAY_MOTION = 0,
  /* int32_t[2]: the frame's order count less the reference's; 0 for none, IBC and inter-layer references. */
  WARPDEC_ARRAY_REFERENCE_DISTANCES = 1,
  WARPDEC_ARRAY_QP = 2,    /* int8_t: QpY */
  WARPDEC_ARRAY_MODES = 3, /* uint8_t: WARPDEC_TOOL_INTRA to WARPDEC_TOOL_PCM */
  WARPDEC_ARRAY_TOOLS = 4, /* uint64_t: bit n is set where tool n is used */
  WARPDEC_ARRAY_EDGES = 5, /* uint8_t: WARPDEC_EDGE_* */
  /* int32_t: the step of the GPU's wavefront at which its luma can start, from 1; 0 where it waits for no neighbour. */
  WARPDEC_ARRAY_WAVEFRONT = 6
};

/* Writes rows * columns cells in raster order. `bytes` must be exactly their size, and `cells` aligned to their type.
 */
WARPDEC_API warpdec_status warpdec_frame_fill_array(const warpdec_frame* frame, warpdec_array array, void* cells,
                                                    size_t bytes, warpdec_error* error);

#ifdef __cplusplus
}
#endif

#endif /* WARPDEC_INSPECT_H_ */

#include "bitstream/hevc/contexts.h"

#include <algorithm>
#include <cstddef>

namespace warpdec::hevc {
namespace {

// Table 9-52: rangeTabLps.
constexpr uint8_t kLpsRange[64][4] = {
    {128, 176, 208, 240}, {128, 167, 197, 227}, {128, 158, 187, 216}, {123, 150, 178, 205}, {116, 142, 169, 195},
    {111, 135, 160, 185}, {105, 128, 152, 175}, {100, 122, 144, 166}, {95, 116, 137, 158},  {90, 110, 130, 150},
    {85, 104, 123, 142},  {81, 99, 117, 135},   {77, 94, 111, 128},   {73, 89, 105, 122},   {69, 85, 100, 116},
    {66, 80, 95, 110},    {62, 76, 90, 104},    {59, 72, 86, 99},     {56, 69, 81, 94},     {53, 65, 77, 89},
    {51, 62, 73, 85},     {48, 59, 69, 80},     {46, 56, 66, 76},     {43, 53, 63, 72},     {41, 50, 59, 69},
    {39, 48, 56, 65},     {37, 45, 54, 62},     {35, 43, 51, 59},     {33, 41, 48, 56},     {32, 39, 46, 53},
    {30, 37, 43, 50},     {29, 35, 41, 48},     {27, 33, 39, 45},     {26, 31, 37, 43},     {24, 30, 35, 41},
    {23, 28, 33, 39},     {22, 27, 32, 37},     {21, 26, 30, 35},     {20, 24, 29, 33},     {19, 23, 27, 31},
    {18, 22, 26, 30},     {17, 21, 25, 28},     {16, 20, 23, 27},     {15, 19, 22, 25},     {14, 18, 21, 24},
    {14, 17, 20, 23},     {13, 16, 19, 22},     {12, 15, 18, 21},     {12, 14, 17, 20},     {11, 14, 16, 19},
    {11, 13, 15, 18},     {10, 12, 15, 17},     {10, 12, 14, 16},     {9, 11, 13, 15},      {9, 11, 12, 14},
    {8, 10, 12, 14},      {8, 9, 11, 13},       {7, 9, 11, 12},       {7, 9, 10, 12},       {7, 8, 10, 11},
    {6, 8, 9, 11},        {6, 7, 9, 10},        {6, 7, 8, 9},         {2, 2, 2, 2}};
// Table 9-53: transIdxLps.
constexpr uint8_t kStateAfterLps[64] = {0,  0,  1,  2,  2,  4,  4,  5,  6,  7,  8,  9,  9,  11, 11, 12,
                                        13, 13, 15, 15, 16, 16, 18, 18, 19, 19, 21, 21, 22, 22, 23, 24,
                                        24, 25, 26, 26, 27, 27, 28, 29, 29, 30, 30, 30, 31, 32, 32, 33,
                                        33, 33, 34, 34, 35, 35, 35, 36, 36, 36, 37, 37, 37, 38, 38, 63};

constexpr Context make_context(int state, int mps) {
  uint64_t word = 2 * state + mps;
  for (int i = 0; i < 4; ++i) word |= uint64_t{kLpsRange[state][i]} << (32 + 8 * i);
  return Context{word};
}

constexpr std::array<Context, 256> make_transitions() {
  std::array<Context, 256> next{};
  for (int state = 0; state < 64; ++state) {
    for (int mps = 0; mps < 2; ++mps) {
      const int index = 2 * state + mps;
      next[128 + index] = make_context(std::min(state + 1, 62), mps);
      next[128 + ~index] = make_context(kStateAfterLps[state], state == 0 ? 1 - mps : mps);
    }
  }
  return next;
}

// Turns initValue, given for each initType, into a context. Elements that I slices lack have 0 there.
class Initialiser {
 public:
  explicit Initialiser(const SliceHeader& slice)
      : type_(slice.type == SliceType::kI ? 0 : ((slice.type == SliceType::kP) != slice.cabac_init ? 1 : 2)),
        qp_(std::clamp(slice.qp, 0, 51)) {}

  [[nodiscard]] Context from(int value) const {
    const int slope = (value >> 4) * 5 - 45;
    const int offset = ((value & 15) << 3) - 16;
    const int state = std::clamp(((slope * qp_) >> 4) + offset, 1, 126);
    return state <= 63 ? make_context(63 - state, 0) : make_context(state - 64, 1);
  }

  void one(Context& context, const std::array<uint8_t, 3>& values) const { context = from(values[type_]); }

  template <size_t kSize>
  void all(std::array<Context, kSize>& contexts, const std::array<std::array<uint8_t, kSize>, 3>& values) const {
    std::ranges::transform(values[type_], contexts.begin(), [this](int value) { return from(value); });
  }

 private:
  int type_, qp_;
};

constexpr int kEvenOdds = 154;

// Tables 9-25 to 9-33. Chroma uses only the first few of each kind.
void initialise_residual(const Initialiser& set, ResidualContexts& luma, ResidualContexts& chroma) {
  set.all(luma.last_x_prefix, {{{110, 110, 124, 125, 140, 153, 125, 127, 140, 109, 111, 143, 127, 111, 79},
                                {125, 110, 94, 110, 95, 79, 125, 111, 110, 78, 110, 111, 111, 95, 94},
                                {125, 110, 124, 110, 95, 94, 125, 111, 111, 79, 125, 126, 111, 111, 79}}});
  set.all(luma.coded_sub_block, {{{91, 171}, {121, 140}, {121, 140}}});
  set.all(luma.significance, {{{111, 111, 125, 110, 110, 94,  124, 108, 124, 107, 125, 141, 179, 153,
                                125, 107, 125, 141, 179, 153, 125, 107, 125, 141, 179, 153, 125, 141},
                               {155, 154, 139, 153, 139, 123, 123, 63,  153, 166, 183, 140, 136, 153,
                                154, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 140},
                               {170, 154, 139, 153, 139, 123, 123, 63,  124, 166, 183, 140, 136, 153,
                                154, 166, 183, 140, 136, 153, 154, 166, 183, 140, 136, 153, 154, 140}}});
  set.all(luma.greater1, {{{140, 92, 137, 138, 140, 152, 138, 139, 153, 74, 149, 92, 139, 107, 122, 152},
                           {154, 196, 196, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 137},
                           {154, 196, 167, 167, 154, 152, 167, 182, 182, 134, 149, 136, 153, 121, 136, 122}}});
  set.all(luma.greater2, {{{138, 153, 136, 167}, {107, 167, 91, 122}, {107, 167, 91, 107}}});

  set.all(chroma.last_x_prefix, {{{108, 123, 63}, {108, 123, 108}, {108, 123, 93}}});
  set.all(chroma.coded_sub_block, {{{134, 141}, {61, 154}, {61, 154}}});
  set.all(chroma.significance, {{{140, 139, 182, 182, 152, 136, 152, 136, 153, 136, 139, 111, 136, 139, 111},
                                 {170, 153, 123, 123, 107, 121, 107, 121, 167, 151, 183, 140, 151, 183, 140},
                                 {170, 153, 138, 138, 122, 121, 122, 121, 167, 151, 183, 140, 151, 183, 140}}});
  set.one(chroma.significance[ResidualContexts::kSkipSignificance], {111, 140, 140});
  set.all(chroma.greater1, {{{140, 179, 166, 182, 140, 227, 122, 197},
                             {169, 194, 166, 167, 154, 167, 137, 182},
                             {169, 208, 166, 167, 154, 152, 167, 182}}});
  set.all(chroma.greater2, {{{152, 152}, {107, 167}, {107, 167}}});

  for (ResidualContexts* channel : {&luma, &chroma}) {
    channel->last_y_prefix = channel->last_x_prefix;
    channel->transform_skip = channel->explicit_rdpcm = channel->explicit_rdpcm_direction = set.from(139);
  }
}

}  // namespace

constinit const std::array<Context, 256> kNextContext = make_transitions();

// Tables 9-5 to 9-24 and 9-34 to 9-37.
Contexts initial_contexts(const SliceHeader& slice) {
  const Initialiser set(slice);
  Contexts contexts{};
  set.one(contexts.sao_merge, {153, 153, 153});
  set.one(contexts.sao_type, {200, 185, 160});
  set.all(contexts.split_cu, {{{139, 141, 157}, {107, 139, 126}, {107, 139, 126}}});
  set.all(contexts.skip, {{{}, {197, 185, 201}, {197, 185, 201}}});
  set.one(contexts.pred_mode, {0, 149, 134});
  set.all(contexts.part_mode, {{{184}, {154, 139, 154, 154}, {154, 139, 154, 154}}});
  set.one(contexts.prev_intra_luma_pred, {184, 154, 183});
  set.one(contexts.intra_chroma_pred_mode, {63, 152, 152});
  set.one(contexts.root_cbf, {0, 79, 79});
  set.one(contexts.merge_flag, {0, 110, 154});
  set.one(contexts.merge_idx, {0, 122, 137});
  set.all(contexts.inter_pred_idc, {{{}, {95, 79, 63, 31, 31}, {95, 79, 63, 31, 31}}});
  set.all(contexts.ref_idx, {{{}, {153, 153}, {153, 153}}});
  set.one(contexts.mvp_flag, {0, 168, 168});
  set.one(contexts.mvd_greater0, {0, 140, 169});
  set.one(contexts.mvd_greater1, {0, 198, 198});
  set.all(contexts.split_transform, {{{153, 138, 138}, {124, 138, 94}, {224, 167, 122}}});
  set.all(contexts.cbf_luma, {{{111, 141}, {153, 111}, {153, 111}}});
  set.all(contexts.cbf_chroma, {{{94, 138, 182, 154, 154}, {149, 107, 167, 154, 154}, {149, 92, 167, 154, 154}}});

  const Context even = set.from(kEvenOdds);
  contexts.transquant_bypass = contexts.chroma_qp_offset_flag = contexts.chroma_qp_offset_idx = even;
  contexts.qp_delta.fill(even);
  contexts.res_scale.fill(even);
  contexts.res_scale_sign.fill(even);
  initialise_residual(set, contexts.residual[0], contexts.residual[1]);
  return contexts;
}

}  // namespace warpdec::hevc

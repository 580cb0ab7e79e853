#!/usr/bin/env bash
# Adds the decoders libwarpdec_vvc and libwarpdec_hevc to a source tree of FFmpeg 7.1 or later. Then configure it with
# --enable-libwarpdec. A second run only brings the decoders' own files up to date.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
tree=${1:-}

fail() {
  echo "add-to-ffmpeg: $1" >&2
  exit "${2:-1}"
}

[[ $# == 1 && -f $tree/libavcodec/allcodecs.c && -f $tree/RELEASE ]] || fail "give the folder of FFmpeg's source" 2
[[ $(sort -V "$tree/RELEASE" <(echo 7.1) | head -n 1) == 7.1 ]] || fail "FFmpeg $(<"$tree/RELEASE") is older than 7.1"

drafts=$(mktemp -d)
trap 'rm -rf "$drafts"' EXIT

# add_after FILE PATTERN LINE…. The tree is changed only once every place has been found.
add_after() {
  local draft=$drafts/$1
  [[ -e $draft ]] || install -D "$tree/$1" "$draft"
  grep -qxF -- "$3" "$draft" && return
  PATTERN=$2 ADDED=$(printf '%s\n' "${@:3}") awk '
    { print }
    !found && $0 ~ ENVIRON["PATTERN"] { print ENVIRON["ADDED"]; found = 1 }
    END { exit !found }' "$draft" >"$drafts/next" || fail "$1 has no line like '$2'; this FFmpeg is not known"
  mv "$drafts/next" "$draft"
}

add_after configure '^  --enable-libvvenc ' '  --enable-libwarpdec      enable H.266/VVC and H.265/HEVC decoding via warpdec [no]'
add_after configure '^    libvvenc$' '    libwarpdec'
add_after configure '^libvvenc_encoder_deps=' 'libwarpdec_hevc_decoder_deps="libwarpdec"' 'libwarpdec_vvc_decoder_deps="libwarpdec"'
add_after configure '^enabled libvvenc ' \
  'enabled libwarpdec        && require_pkg_config libwarpdec warpdec-core warpdec/sei.h warpdec_frame_get_sei'
# shellcheck disable=SC2016
add_after libavcodec/Makefile 'CONFIG_LIBVVENC_ENCODER' \
  'OBJS-$(CONFIG_LIBWARPDEC)                 += libwarpdec.o libwarpdec_cuda.o libwarpdec_props.o'
# FFmpeg's own decoders come first, and stay the default.
add_after libavcodec/allcodecs.c ' ff_libvvenc_encoder;' \
  'extern const FFCodec ff_libwarpdec_hevc_decoder;' 'extern const FFCodec ff_libwarpdec_vvc_decoder;'
# FFmpeg 7.1 does not know VVC's name in Matroska. Its record and packets are as in MP4, so the name is all that it lacks.
if ! grep -q V_MPEGI/ISO/VVC "$tree/libavformat/matroska.c"; then
  add_after libavformat/matroskadec.c 'for [(]j = 0; ff_mkv_codec_tags' \
    '            if (!strcmp(track->codec_id, "V_MPEGI/ISO/VVC")) codec_id = AV_CODEC_ID_VVC; /* for warpdec */'
fi

# A file keeps its time unless it changes, so that make builds little again.
cp "$here"/libwarpdec* "$drafts/libavcodec/"
for file in "$drafts/configure" "$drafts"/libav*/*; do
  cmp -s "$file" "$tree/${file#"$drafts/"}" || cat "$file" >"$tree/${file#"$drafts/"}"
done

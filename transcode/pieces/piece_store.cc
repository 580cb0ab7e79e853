#include "transcode/pieces/piece_store.h"

#include <filesystem>
#include <fstream>
#include <iterator>

#include "transcode/output/stamp.h"

namespace warpdec::transcode {

PieceStore::PieceStore(std::span<const Destination* const> destinations) {
  std::string stamps;
  for (const Destination* destination : destinations) stamps += to_json(destination->stamp({}));
  stem_ =
      std::filesystem::absolute(destinations[0]->path()).replace_filename(".warpdec-" + fingerprint("", stamps) + ".");
}

std::vector<uint8_t> PieceStore::read_index() const {
  std::ifstream file(stem_ + "index", std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

void PieceStore::write_index(std::span<const uint8_t> index) const {
  make_folders(std::filesystem::path(stem_).parent_path());
  OutputFile file(stem_ + "index");
  file.write({reinterpret_cast<const char*>(index.data()), index.size()});
  file.sync();
  file.commit();
}

void PieceStore::remove(size_t pieces) const {
  std::error_code ignored;
  for (size_t piece = 1; piece < pieces; ++piece) std::filesystem::remove(path_of(piece), ignored);
  std::filesystem::remove(stem_ + "index", ignored);
}

}  // namespace warpdec::transcode

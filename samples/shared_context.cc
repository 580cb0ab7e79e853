// Decodes several files at once on one thread pool and one device, and prints each one's count of frames.
#include <cstdio>
#include <future>
#include <vector>
#include <warpdec/warpdec.hpp>

int main(int argc, char** argv) try {
  const warpdec::Context context;
  std::vector<std::future<int>> counts;
  for (int file = 1; file < argc; ++file) {
    counts.push_back(std::async(std::launch::async, [&context, path = argv[file]] {
      warpdec::Reader reader(context, path);
      int frames = 0;
      while (reader.next()) {
        ++frames;
      }
      return frames;
    }));
  }
  for (std::future<int>& count : counts) {
    std::printf("%d\n", count.get());
  }
} catch (const warpdec::Exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}

// Writes the note score's features for training, so that they exist only in the library.
// Usage: pdfx_features RATE_HZ < MONO_FLOAT32
// It writes float32s: the length of a row, the number of features in the outline, and then a row for each
// candidate: seconds, hertz and the features.

#include <cstdio>
#include <string>

#include "examples.hpp"

int main(int argc, char** argv) {
  using namespace pdfx;
  if (argc != 2) return 2;
  std::vector<float> audio;
  std::array<float, 4096> block{};
  for (std::size_t count = 0; (count = std::fread(block.data(), sizeof(float), block.size(), stdin)) > 0;)
    audio.insert(audio.end(), block.begin(), block.begin() + count);

  const auto write = [](std::span<const float> row) {
    std::fwrite(row.data(), sizeof(float), row.size(), stdout);
  };
  write(std::array<float, 2>{2 + analysis::kFeatures, analysis::kOutlineFeatures});
  training::for_each_candidate(audio, std::stod(argv[1]),
                               [&](double seconds, float hz, const auto& features) {
                                 write(std::array{static_cast<float>(seconds), hz});
                                 write(features);
                               });
  return std::fflush(stdout) == 0 && std::ferror(stdout) == 0 ? 0 : 1;
}

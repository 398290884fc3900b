#include "fuzz/parsers.hpp"
#include "support/chunks.hpp"
#include "support/command.hpp"

namespace pdfx::test {

using Mutation = CommandTest;

TEST_F(Mutation, DamagedFilesAreReadOrRefusedCleanly) {
  write_audio("a.wav", {sine(440, 0.002)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_24);
  add_chunk("a.wav", "smpl", smpl_data({{10, 80}}));
  std::vector<std::string> seeds{
      "\"ooTextFile\"\n\"PitchTier\"\n0 12 2\n1\t220\n12\t440\n", "time;frequency\n0,0;220,5\n0,5;0\n",
      read_file(testdata("v1/sine_model.json")),
      R"({"stages": [{"type": "allpass", "d": {"points": [[0, 0.1], [1, 0.4]]}, "shape": [[0.5, 1.5]]},
                                     {"type": "filter", "bands": [{"type": "peak", "freq_hz": 100}], "mix_back": 1}]})"};
  for (const std::string extension : {"wav", "rf64", "w64", "aiff", "caf", "flac", "ogg", "opus", "mp3"}) {
    succeed("pdfx process a.wav b." + extension + " --amount 0");
    seeds.push_back(read_file("b." + extension));
  }
  succeed("pdfx synth b.wt --wavetable 16");
  seeds.push_back(read_file("b.wt"));
  std::mt19937 random(1);
  for (const std::string& seed : seeds) {
    ASSERT_EQ(feed_parsers(seed), 1) << seed.substr(0, 40);
    for (std::size_t round = 0; round < std::min<std::size_t>(300, 300'000 / seed.size()); ++round) {
      std::string bytes = seed.substr(0, round % 4 == 0 ? 1 + random() % seed.size() : seed.size());
      for (int i = 0; i < 3; ++i)
        bytes[random() % (round % 3 == 0 ? std::min<std::size_t>(bytes.size(), 200) : bytes.size())] =
            static_cast<char>(round % 2 == 0 ? random() : 255 * (random() % 2));
      EXPECT_NO_THROW(feed_parsers(bytes));
    }
  }
}

}  // namespace pdfx::test

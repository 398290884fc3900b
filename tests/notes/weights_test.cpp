#include <sstream>

#include "support/command.hpp"
#include "training/examples.hpp"

namespace pdfx::test {

TEST(Weights, WereTrainedOnTheFeaturesAsTheyAre) {
  const Audio audio = read_audio(testdata("phrase.flac"));
  std::array<double, notes::kFeatures> sums{};
  double count = 0;
  training::for_each_candidate(audio.channels[0], audio.rate_hz,
                               [&](double /*seconds*/, float /*hz*/, std::span<const float> features) {
                                 std::ranges::transform(sums, features, sums.begin(), std::plus());
                                 ++count;
                               });
  const std::string record = read_file(PDFX_SOURCE_DIR "/src/notes/listen/weights.json");
  std::istringstream means(record.substr(record.find('[', record.find("feature_means"))));
  for (std::size_t i = 0; i < sums.size(); ++i) {
    char mark = 0;
    double mean = 0;
    ASSERT_TRUE(means >> mark >> mean);
    // Another processor rounds differently, and so finds a few other candidates.
    EXPECT_NEAR(sums[i] / count, mean, 0.004) << "feature " << i << " has moved; run scripts/train_notes.sh";
  }
  EXPECT_EQ(means.get(), ']');
}

}  // namespace pdfx::test

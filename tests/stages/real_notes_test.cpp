#include "support/command.hpp"

namespace pdfx::test {

TEST(RealNotes, SilenceInFrontChangesNothing) {
  SKIP_WITHOUT_RECORDINGS();
  for (const std::string name : {"bassoon_C2", "flute_C4", "cello_C2", "trumpet_E3", "voice_E4"}) {
    const Audio note = read_audio(shared("tones/" + name + ".flac"));
    for (const char* stage : {R"({"type": "heterodyne"})", R"({"type": "allpass"})"}) {
      const Signal alone = through(stage, note.channels[0], note.rate_hz);
      EXPECT_TRUE(is_shaped(alone, note.channels[0])) << name << stage;
      for (const std::size_t silence : {137, 30011}) {
        Signal x = note.channels[0];
        x.insert(x.begin(), silence, 0);
        EXPECT_LT(
            error_db(std::span<const float>(through(stage, x, note.rate_hz)).subspan(silence), alone, 4410),
            -45)
            << name << stage;
      }
    }
  }
}

TEST(RealNotes, WeakFundamentalsGainNoRoughness) {
  SKIP_WITHOUT_RECORDINGS();
  for (const auto& [name, hz] : std::map<std::string, double>{
           {"cello_C2", 66.18}, {"trumpet_E3", 165.47}, {"trombone_G2", 97.2}, {"tuba_Bb1", 58.22}}) {
    const Audio note = read_audio(shared("tones/" + name + ".flac"));
    const auto size = static_cast<std::size_t>(32 * note.rate_hz / hz);
    const double dry_db = off_harmonic_db(note.channels[0], hz, note.rate_hz, 15 * hz, size);
    for (const char* stage : {R"({"type": "heterodyne"})", R"({"type": "allpass"})"}) {
      const Signal y = through(stage, note.channels[0], note.rate_hz);
      EXPECT_LT(off_harmonic_db(y, hz, note.rate_hz, 15 * hz, size), dry_db + 3) << name << stage;
      EXPECT_GT(error_db(y, note.channels[0]), -20) << name << stage;
    }
  }
}

}  // namespace pdfx::test

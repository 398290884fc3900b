#include "support/chords.hpp"
#include "support/command.hpp"

namespace pdfx::test {

using Channels = CommandTest;

TEST_F(Channels, ASpacedPairKeepsItsBalanceAtAnyDelay) {
  double worst_db = 0;
  for (const Signal& note : {sine(110, 0.8, 0.3), sine(440, 0.8, 0.3), rich_note(220, 0.8)}) {
    for (const std::size_t delay : {0, 14, 27, 55, 82, 109, 136, 164, 218, 300}) {
      Signal late(delay);
      late.insert(late.end(), note.begin(), note.end() - static_cast<Frames>(delay));
      write_audio("in.wav", {note, late});
      for (const std::string flags : {"--method allpass", "--preset rasp"}) {
        succeed("pdfx process in.wav out.wav " + flags);
        const Audio y = read_audio("out.wav");
        const double tilt_db = gain_to_db(rms_of(y.channels[0]) / rms_of(y.channels[1]));
        worst_db = std::max(worst_db, std::abs(tilt_db));
        EXPECT_NEAR(tilt_db, 0, 0.7) << flags << " " << delay;
        EXPECT_GT(error_db(y.channels[1], late), -10);
      }
    }
  }
  fmt::print("worst tilt {:.2f} dB\n", worst_db);
}

TEST_F(Channels, ThatDifferOnlyInGainOrPolarityStaySo) {
  const Signal note = rich_note(220, 0.8);
  const Signal mono = through(R"({"type": "allpass"})", note);
  EXPECT_TRUE(is_shaped(mono, note));
  for (const double gain : {1.0, 0.3, -0.5}) {
    write_audio("in.wav", {note, scaled(note, gain)});
    succeed("pdfx process in.wav out.wav --method allpass");
    EXPECT_LT(error_db(read_audio("out.wav").channels[1], scaled(mono, gain)), -80) << gain;
  }
}

TEST_F(Channels, ATrueStereoResponseHasFourPaths) {
  std::vector<Signal> response(4, Signal(64));
  for (std::size_t path = 0; path < 4; ++path)
    response[path][10 * path] = 0.1F * static_cast<float>(path + 1);
  write_audio("four.wav", response);
  const std::vector<Signal> x{noise(9000, 0.5F, 1), noise(9000, 0.5F, 2)};
  write_audio("in.wav", x);
  EXPECT_EQ(succeed("pdfx process in.wav out.wav --taps four.wav --mix 0.75").err, "");
  for (std::size_t to = 0; to < 2; ++to) {
    Signal wanted = scaled(x[to], 0.25);
    for (const std::size_t path : {to, to + 2}) {
      for (std::size_t n = 10 * path; n < wanted.size(); ++n)
        wanted[n] += 0.75F * response[path][10 * path] * x[path / 2][n - 10 * path];
    }
    EXPECT_LT(error_db(read_audio("out.wav").channels[to], wanted), -110);
  }
  write_audio("mono.wav", {x[0]});
  EXPECT_PRED2(contains, succeed("pdfx process mono.wav out.wav --taps four.wav").err, "last 3 are not used");
}

TEST_F(Channels, ATailRingsOutWhereACutWouldBeHeard) {
  Signal click(24000);
  click[0] = 1;
  write_audio("room.wav", {in_a_room(click, kRate)});
  Signal x = sine(220, 0.3, 0.1);
  write_audio("short.wav", {x});
  x.resize(40000);
  write_audio("padded.wav", {x});
  const auto in_room = [](const std::string& words) {
    EXPECT_EQ(succeed("pdfx process " + words + " out.wav --taps room.wav").err, "");
    return read_audio("out.wav").channels[0];
  };
  const Signal padded = in_room("padded.wav");
  EXPECT_EQ(padded.size(), x.size());
  Signal grown = in_room("short.wav");
  EXPECT_GT(grown.size(), 30000);
  grown.resize(padded.size());
  EXPECT_LT(error_db(grown, padded), -80);
  for (const char* flags : {"--tail off", "--loop whole"})
    EXPECT_EQ(in_room(fmt::format("{} short.wav", flags)).size(), 14400) << flags;
}

TEST_F(Channels, OneIsChosenForMeasuring) {
  write_audio("in.wav", {sine(220, 0.6), sine(311, 0.6, 0.2)});
  for (const auto& [channel, hz] : std::map<int, double>{{1, 220}, {2, 311}}) {
    EXPECT_NEAR(
        columns_of(succeed(fmt::format("pdfx pitch in.wav --channel {}", channel)).out)["frequency"].at(60),
        hz, 0.1);
    EXPECT_NEAR(
        columns_of(succeed(fmt::format("pdfx spectrum in.wav --channel {}", channel)).out)["frequency_hz"].at(
            0),
        hz, 0.1);
  }
  expect_refusal("pdfx pitch in.wav --channel 3", 2, "--channel");
}

}  // namespace pdfx::test

#include "support/chords.hpp"
#include "support/playing.hpp"

namespace pdfx::test {

using Starts = PlayingTest;

TEST_F(Starts, APitchThatIsStruckAgainIsANewNote) {
  for (const double rate_hz : {22050, 44100, 96000}) {
    for (const double key : {40, 57, 76}) {
      std::vector<Played> played(4);
      for (int i = 0; i < 4; ++i) played[i] = {0.4 * i, 0.4 * i + 0.34, key, 0.2, 4};
      write_audio("in.wav", {music(played, 1.8, rate_hz)}, rate_hz);
      const std::vector<Played> found = notes_in("in.wav");
      ASSERT_EQ(found.size(), 4) << key << " " << rate_hz;
      for (int i = 0; i < 4; ++i) {
        EXPECT_NEAR(found[i].start_seconds, played[i].start_seconds, 0.015) << key << " " << rate_hz;
        EXPECT_NEAR(found[i].key, key, 0.1);
      }
    }
  }
}

TEST_F(Starts, ABentNoteIsOneNote) {
  write_audio("in.wav", {glide({67, 67, 67, 67, 69, 69, 69, 69}, 2)});
  EXPECT_EQ(notes_in("in.wav").size(), 1);
}

TEST_F(Starts, ARepickedNoteIsShapedAtItsOwnPitch) {
  SKIP_WITHOUT_RECORDINGS();
  const Audio guitar = read_audio(shared("tones/guitar_E4.flac"));
  const Signal& x = guitar.channels[0];
  const float threshold = 0.05F * peak_of(x);
  const auto attack = std::ranges::find_if(x, [&](float sample) { return std::abs(sample) > threshold; });
  const auto length = std::lround(0.125 * guitar.rate_hz);
  Signal twice(2 * length);
  for (Frames n = 0; n < 2 * length; ++n)
    twice[n] = attack[n % length] * std::min(0.5F, static_cast<float>(length - n % length) / 900);
  write_audio("twice.wav", {twice}, guitar.rate_hz);
  const std::vector<Played> notes = notes_in("twice.wav");
  EXPECT_EQ(notes.size(), 2);
  for (const Played& note : notes) EXPECT_LT(cents_off(hz_of(note.key), 327), 10);
  // With the whole signal, the thump of the guitar's body would get sidebands there.
  const Signal y = through(R"({"type": "heterodyne", "notes": "many"})", twice, guitar.rate_hz);
  const auto between_partials = [&](const Signal& signal) {
    const Spectrum halves =
        harmonics_of(part_of(signal, 0.125, 0.25, guitar.rate_hz), 327.0 / 2, 3, guitar.rate_hz);
    return std::abs(halves[0]) + std::abs(halves[2]);
  };
  EXPECT_LT(between_partials(y), 1.3 * between_partials(twice));
  EXPECT_GT(error_db(y, twice), -10);
}

TEST_F(Starts, ABassNoteIsNotShapedAtThePitchOfTheOneBefore) {
  SKIP_WITHOUT_RECORDINGS();
  const std::string path = shared("phrases/di-bass-downtown.flac");
  const Audio dry = read_audio(path);
  const auto low_share = [&](const Signal& x) {
    const Spectrum halves = harmonics_of(part_of(x, 13.6, 13.85, dry.rate_hz), 74, 3, dry.rate_hz);
    return std::abs(halves[2]) / std::abs(halves[1]);
  };
  const Signal y = processed(path);
  EXPECT_LT(low_share(y), low_share(dry.channels[0]) + 0.05);
  EXPECT_GT(
      error_db(part_of(y, 13.6, 13.85, dry.rate_hz), part_of(dry.channels[0], 13.6, 13.85, dry.rate_hz)),
      -10);
}

TEST_F(Starts, AChordIsShapedFromItsAttackAndNotBefore) {
  SKIP_WITHOUT_RECORDINGS();
  for (const auto& [name, attacks] : std::map<std::string, std::vector<double>>{
           {"chords", {1.934, 3.135, 5.519}}, {"power-chords", {2.634, 5.963, 6.781}}}) {
    const std::string path = shared("phrases/di-guitar-" + name + ".flac");
    const Audio dry = read_audio(path);
    const Signal change = added(processed(path), dry.channels[0], -1);
    for (const double at : attacks) {
      const double attack = rms_of(part_of(dry.channels[0], at, at + 0.05, dry.rate_hz));
      const auto change_db = [&](double from, double to) {
        return gain_to_db(rms_of(part_of(change, at + from, at + to, dry.rate_hz)) / attack);
      };
      if (name == "chords") {
        EXPECT_LT(change_db(-0.05, -0.01), -30) << at;
      }
      EXPECT_GT(change_db(0.01, 0.05), -12) << at;
    }
  }
}

// An attack is where 25 ms stand highest, and at least 20 dB, over the 25 ms that end 3 ms before.
TEST_F(Starts, NoAttackOfARealStringHasAPreEcho) {
  SKIP_WITHOUT_RECORDINGS();
  constexpr Frames kMillisecond = 48;
  const auto power = [](const Signal& x, Frames from_ms) {
    return square(rms_of(std::span(x).subspan(from_ms * kMillisecond, 25 * kMillisecond)));
  };
  for (const std::string name : {"bass-downtown", "guitar-arpeggio", "guitar-chords", "guitar-hammer-lead",
                                 "guitar-power-chords", "guitar-slide-lead"}) {
    const std::string path = shared("phrases/di-" + name + ".flac");
    const Signal dry = read_audio(path).channels[0];
    const Signal wet = processed(path);
    EXPECT_TRUE(is_shaped(wet, dry)) << name;
    std::vector<double> rises(dry.size() / kMillisecond - 25);
    for (Frames ms = 28; ms < std::ssize(rises); ++ms)
      rises[ms] = power(dry, ms) / (power(dry, ms - 28) + 1e-12);
    std::vector<double> echoes;
    for (Frames ms = 28; ms + 25 < std::ssize(rises); ++ms) {
      if (rises[ms] >= 100 && rises[ms] == std::ranges::max(std::span(rises).subspan(ms - 25, 51)))
        echoes.push_back(std::max((power(wet, ms - 28) - 2 * power(dry, ms - 28)) / power(dry, ms), 1e-10));
    }
    ASSERT_FALSE(echoes.empty()) << name;
    const double worst_db = power_to_db(std::ranges::max(echoes));
    fmt::print("{}: {:.0f} dB at worst, of {} attacks\n", name, worst_db, echoes.size());
    EXPECT_LT(worst_db, -30) << name;
  }
}

TEST_F(Starts, OnlyNotesThatAreListedAreShaped) {
  SKIP_WITHOUT_RECORDINGS();
  const std::string path = shared("phrases/orchestra.flac");
  const Audio dry = read_audio(path);
  const std::vector<Played> notes = notes_in(path);
  ASSERT_FALSE(notes.empty());
  const Signal wet = processed(path);
  EXPECT_TRUE(is_shaped(wet, dry.channels[0]));
  const double first = notes.front().start_seconds - 0.05;
  if (first > 0.1) {
    EXPECT_LT(error_db(part_of(wet, 0, first, dry.rate_hz), part_of(dry.channels[0], 0, first, dry.rate_hz)),
              -40);
  }
  for (const Played& note : notes_in(shared("ensembles/duet-01.flac"), "--max-freq 270"))
    EXPECT_LT(hz_of(note.key), 280);
}

TEST_F(Starts, ANoteOutsideTheRangeStaysDry) {
  const Signal high = sine(5274, 1.5, 0.3);
  write_audio("high.wav", {high});
  EXPECT_TRUE(contains(succeed("pdfx process high.wav out.wav").err, "warning"));
  EXPECT_LT(error_db(read_audio("out.wav").channels[0], high), -80);

  const Signal low = music({{0, 1.5, 50}}, 1.5);
  const Signal duet = added(low, music({{0, 1.5, 71}}, 1.5));
  const Signal ideal = added(added(duet, low, -1), through(R"({"type": "heterodyne"})", low));
  EXPECT_LT(miss_db(through(R"({"type": "heterodyne", "max_freq": 270})", duet), duet, ideal), -10);
}

TEST_F(Starts, FaintHumIsNoNote) {
  for (const double hum_hz : {50, 60}) {
    write_audio("in.wav", {music({{1, 2, 57, 0.4}, {-1, 4, 69 + 12 * std::log2(hum_hz / 440), 0.00013}}, 3)});
    const std::vector<Played> found = notes_in("in.wav");
    ASSERT_EQ(found.size(), 1) << hum_hz;
    EXPECT_NEAR(found[0].key, 57, 0.1);
  }
}

TEST_F(Starts, AnOffsetPassesAndChangesNothing) {
  const std::string stage = R"({"type": "heterodyne"})";
  for (const auto& [x, offset] : std::map<Signal, double>{
           {music({{0, 3, 57, 0.2, 3}}, 3), 0.002},
           {music({{0, 1.5, 57, 0.003}, {0, 1.5, 61, 0.003}, {0, 1.5, 64, 0.003}}, 1.5), 0.05}}) {
    const Signal level(x.size(), 1);
    const Signal plain = through(stage, x);
    const Signal lifted = added(through(stage, added(x, level, offset)), level, -offset);
    EXPECT_LT(error_db(part_of(lifted, 0.7, 1.4), part_of(plain, 0.7, 1.4)), -30) << offset;
    EXPECT_GT(error_db(plain, x), -10);
  }
}

TEST_F(Starts, AGlideKeepsItsStateAndStaysClean) {
  const Signal x = glide({86.4, 86.4, 87.8, 87.8}, 3);
  for (const std::string moving : {R"("amount": {"follow": "input", "min": 0, "max": 1, "attack_ms": 200})",
                                   R"("ratio": {"points": [[0, 1], [3, 1.1]]})"}) {
    const Signal y = through(R"({"type": "heterodyne", )" + moving + "}", x);
    EXPECT_LT(error_db(y, through(R"({"type": "heterodyne", "oversample": 4, )" + moving + "}", x), 4800),
              -45)
        << moving;
    EXPECT_GT(error_db(y, x), -25);
  }
  const Signal risen =
      through(R"({"type": "heterodyne", "notes": "many"})", glide({72, 84, 96, 103, 103, 103}, 5));
  EXPECT_LT(off_harmonic_db(part_of(risen, 3.5, 4.8), hz_of(103)), -85);
  EXPECT_GT(std::abs(harmonics_of(part_of(risen, 3.5, 4.8), hz_of(103), 2)[1]), 0.02);
}

TEST_F(Starts, AModulatorRunsWithTheFile) {
  write_audio("in.wav", {music({{2, 3.8, 83, 0.2, 0, 1}}, 3.8)});
  Signal modulator(48000);
  std::ranges::copy(sine(50, 3, 0.9), std::back_inserter(modulator));
  write_audio("modulator.wav", {modulator});
  const Signal one = processed("in.wav", "--method allpass --modulator modulator.wav --notes one");
  const Signal many = processed("in.wav", "--method allpass --modulator modulator.wav --notes many");
  EXPECT_LT(error_db(part_of(many, 2.3, 3.5), part_of(one, 2.3, 3.5)), -25);
  EXPECT_GT(error_db(one, read_audio("in.wav").channels[0]), -10);
}

TEST_F(Starts, ACycleGoesRoundALongResponse) {
  const Signal cycle = sine(kRate / 2048, 2048 / kRate);
  write_audio("cycle.wav", {cycle});
  Signal taps(std::size_t{40} * 2048 + 2);
  taps[taps.size() - 2] = 0.9F;
  write_audio("taps.wav", {taps});
  EXPECT_LT(error_db(processed("cycle.wav", "--wavetable 2048 --method filter --taps taps.wav"),
                     scaled(cycle, 0.9)),
            -80);
}

TEST_F(Starts, SpellingOutADefaultChangesNothing) {
  write_audio("in.wav", {music({{0, 1, 57}, {0.4, 1, 64}}, 1)});
  const Signal plain = processed("in.wav");
  EXPECT_EQ(processed("in.wav", "--dc-block-hz 5"), plain);
  EXPECT_EQ(processed("in.wav", R"(--ratio '{"points": [[0, 1], [1, 1]]}')"), plain);
  EXPECT_NE(processed("in.wav", "--dc-block-hz 50"), plain);
}

}  // namespace pdfx::test

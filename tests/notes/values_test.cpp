#include "support/chords.hpp"
#include "support/playing.hpp"

namespace pdfx::test {
namespace {

std::string heterodyne_with(const std::string& keys) { return R"({"type": "heterodyne", )" + keys + "}"; }

double second_partial(const Signal& x, double key, double from_seconds, double to_seconds) {
  return std::abs(harmonics_of(part_of(x, from_seconds, to_seconds), hz_of(key), 2)[1]);
}

}  // namespace

using NoteValues = PlayingTest;

TEST_F(NoteValues, OverlappingNotesAreEachAsIfAlone) {
  const std::vector<Played> notes{{0.1, 1.6, 48}, {0.5, 1.9, 58, 0.1}, {0.9, 2, 66, 0.15}};
  const Signal x = music(notes, 2.1);
  for (
      const char* keys :
      {R"("d": {"over": "note", "points": [[0, 0.05], [0.6, 0.5]]})",
       R"("amount": {"over": "key", "points": [[48, 1], [66, 0.2]]})",
       R"("amount": {"product": [0.9, {"over": "note", "points": [[0, 0], [0.5, 1]]}, {"over": "velocity", "points": [[1, 0], [100, 1]]}]})",
       R"("amount": {"lfo": "sine", "rate_hz": 2, "min": 0, "max": 1, "over": "note"})"}) {
    Signal ideal(x.size());
    for (const Played& note : notes) ideal = added(ideal, through(heterodyne_with(keys), music({note}, 2.1)));
    EXPECT_LT(miss_db(through(heterodyne_with(keys), x), x, ideal), -10) << keys;
  }
}

TEST_F(NoteValues, ACurveOverTheNoteStartsWithIt) {
  for (const double key : {45, 60, 79}) {
    const Signal x = music({{0.7, 1.7, key, 0.2, 0, 1}}, 1.8);
    const Signal y =
        through(heterodyne_with(R"("amount": {"over": "note", "points": [[0, 1], [0.6, 0]]})"), x);
    EXPECT_LT(error_db(y, through(heterodyne_with(R"("amount": {"points": [[0.7, 1], [1.3, 0]]})"), x)), -35)
        << key;
    EXPECT_GT(second_partial(y, key, 0.72, 0.9), 0.03);
    EXPECT_LT(second_partial(y, key, 1.4, 1.65), 1e-4);
  }
}

TEST_F(NoteValues, VelocityRisesWithLevel) {
  const Signal y = through(heterodyne_with(R"("amount": {"over": "velocity", "points": [[40, 0], [70, 1]]})"),
                           music({{0, 0.6, 60, 0.01, 0, 1}, {0.8, 1.4, 60, 0.6, 0, 1}}, 1.5));
  EXPECT_LT(second_partial(y, 60, 0.1, 0.5) / 0.01, 0.01);
  EXPECT_GT(second_partial(y, 60, 0.9, 1.3) / 0.6, 0.2);
}

TEST_F(NoteValues, ARankChoosesAVoice) {
  const Signal low = music({{0, 1.5, 48}}, 1.5);
  const Signal high = music({{0, 1.5, 66}}, 1.5);
  const Signal x = added(low, high);
  write_audio("in.wav", {x});
  const std::string plain = R"({"type": "heterodyne"})";
  EXPECT_LT(miss_db(processed("in.wav", "--preset bass_only"), x, added(through(plain, low), high)), -15);
  EXPECT_LT(miss_db(processed("in.wav", "--preset lead_only"), x, added(low, through(plain, high))), -15);
  const Signal muted =
      through(R"({"type": "filter", "gain_db": {"over": "from_top", "points": [[1, -120], [2, 0]]}})", x);
  EXPECT_LT(error_db(muted, low, 9600), -20);
}

TEST_F(NoteValues, AGapInTheBassDoesNotMakeTheLeadTheBass) {
  for (const double gap_seconds : {0.1, 0.15, 0.2}) {
    write_audio("in.wav", {music({{0, 1, 43}, {1 + gap_seconds, 2.2, 45}, {0, 2.2, 78, 0.2, 0, 1}}, 2.2)});
    const auto lead_in_the_gap = [&](const std::string& flags) {
      return second_partial(processed("in.wav", flags), 78, 1, 1 + gap_seconds);
    };
    EXPECT_LT(lead_in_the_gap("--preset bass_only"), 0.002) << gap_seconds;
    EXPECT_GT(lead_in_the_gap("--preset lead_only"), 0.03) << gap_seconds;
  }
}

TEST_F(NoteValues, AChangeOfRankDoesNotClick) {
  const Signal x = music({{0, 2, 69, 0.2, 0, 1}, {1, 2, 48, 0.2, 0, 3}}, 2);
  const Signal y =
      through(R"({"type": "filter", "gain_db": {"over": "from_bottom", "points": [[1, 0], [2, -20]]}})", x);
  const auto roughness = [](const Signal& signal) {
    Signal bends(signal.size());
    for (std::size_t n = 2; n < signal.size(); ++n) bends[n] = signal[n] - 2 * signal[n - 1] + signal[n - 2];
    return peak_of(part_of(bends, 0.5, 1.5));
  };
  EXPECT_LT(roughness(y), 0.01 * peak_of(x));
  EXPECT_NEAR(std::abs(harmonics_of(part_of(y, 1.3, 1.9), 440, 1)[0]), 0.03, 0.02);
}

TEST_F(NoteValues, ASidechainAndABeatMoveAValue) {
  write_audio("in.wav", {sine(220, 2, 0.2)});
  write_audio("side.wav", {music({{1, 2, 40, 1}}, 2)});
  const Signal y = processed("in.wav", R"(--amount '{"follow": "side.wav", "min": 0, "max": 1}')");
  EXPECT_LT(second_partial(y, 57, 0.2, 0.9), 1e-4);
  EXPECT_GT(second_partial(y, 57, 1.2, 1.9), 0.03);
  const Signal in_beats =
      processed("in.wav", R"(--bpm 90 --amount '{"lfo": "sine", "beats": 0.5, "min": 0, "max": 1}')");
  EXPECT_EQ(in_beats, processed("in.wav", R"(--amount '{"lfo": "sine", "rate_hz": 3, "min": 0, "max": 1}')"));
  EXPECT_NE(in_beats, processed("in.wav"));
}

TEST_F(NoteValues, FlagsChangeAPresetOrAChain) {
  write_audio("in.wav", {music({{0, 0.5, 57}}, 0.5)});
  const Signal wanted = processed("in.wav", "--shape square --d 0.12 --mix 0.5 --max-freq 900");
  EXPECT_EQ(processed("in.wav", "--preset hollow --mix 0.5 --max-freq 900"), wanted);
  write_file("c.json", R"({"stages": [{"type": "heterodyne", "shape": "square", "d": 0.3, "mix": 0.5}]})");
  EXPECT_EQ(processed("in.wav", "--chain c.json --d 0.12 --max-freq 900"), wanted);
  EXPECT_NE(processed("in.wav", "--preset hollow"), wanted);
  expect_refusal("pdfx process in.wav out.wav --preset hollow --sections 2", 2, "--sections");
}

TEST_F(NoteValues, BadOnesAreNamed) {
  write_audio("in.wav", {sine(220, 0.2)});
  std::string deep = "1";
  for (int i = 0; i < 5; ++i) deep = fmt::format(R"({{"product": [{}]}})", deep);
  for (const auto& [value, words] :
       std::map<std::string, std::string>{{R"({"over": "nite", "points": [[0, 1]]})", "note"},
                                          {R"({"product": []})", "product"},
                                          {deep, "4"},
                                          {R"({"lfo": "sine", "beats": 1, "min": 0, "max": 1})", "--bpm"},
                                          {R"({"follow": "kick.wav", "min": 0, "max": 1})", "kick.wav"}})
    expect_refusal(fmt::format("pdfx process in.wav out.wav --amount '{}'", value), 2, words);
}

TEST_F(NoteValues, PluckMakesRealNotesPluckier) {
  SKIP_WITHOUT_RECORDINGS();
  for (const std::string name :
       {"di-bass-downtown", "di-guitar-arpeggio", "di-guitar-power-chords", "di-guitar-slide-lead"}) {
    const std::string path = shared("phrases/" + name + ".flac");
    const Audio dry = read_audio(path);
    const Signal wet = processed(path, "--preset pluck");
    const std::vector<Played> notes = notes_in(path);
    std::vector<double> gains;
    for (const Played& note : notes) {
      const double at = note.start_seconds;
      if (at < 0 || note.end_seconds < at + 0.26 || std::ranges::any_of(notes, [&](const Played& other) {
            return other.start_seconds > at + 0.03 && other.start_seconds < at + 0.26;
          }))
        continue;
      const auto fall = [&](const Signal& x) {
        return centroid_hz(part_of(x, at, at + 0.05, dry.rate_hz), dry.rate_hz) /
               centroid_hz(part_of(x, at + 0.2, at + 0.25, dry.rate_hz), dry.rate_hz);
      };
      gains.push_back(fall(wet) / fall(dry.channels[0]));
    }
    ASSERT_FALSE(gains.empty()) << name;
    fmt::print("{}: {:.2f} times\n", name, median_of(gains));
    EXPECT_GT(median_of(gains), 1.5) << name;
  }
}

}  // namespace pdfx::test

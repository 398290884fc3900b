#include "io/bytes.hpp"
#include "io/text/pitch_file.hpp"
#include "support/playing.hpp"

namespace pdfx::test {
namespace {

using Bytes = std::vector<std::uint8_t>;

// A second is 100 ticks.
std::string score_of(const std::vector<Bytes>& tracks, int format = 1, const std::string& first_chunk = "") {
  std::string bytes = "MThd" + io::big_endian<4>(6) + io::big_endian<2>(format) +
                      io::big_endian<2>(tracks.size()) + io::big_endian<2>(50) + first_chunk;
  for (const Bytes& events : tracks)
    bytes += "MTrk" + io::big_endian<4>(events.size() + 4) + std::string(events.begin(), events.end()) +
             io::big_endian<4>(0xFF2F00);
  return bytes;
}

std::vector<Played> tune() {
  std::vector<Played> notes;
  double at = 0.1;
  for (const int key : {57, 60, 64, 62, 60, 59, 57, 55, 57, 64, 65, 62}) {
    notes.push_back({at, at + 0.7, static_cast<double>(key), 0.15, 2});
    at += key % 2 == 0 ? 0.3 : 0.45;
  }
  return notes;
}

void write_list(const std::string& path, const std::vector<Played>& notes, double late_seconds = 0,
                double stretch = 1, double semitones = 0) {
  std::string text = "start_s,length_s,f0_hz\n";
  for (const Played& note : notes)
    text += fmt::format("{},{},{}\n", late_seconds + stretch * note.start_seconds,
                        stretch * (note.end_seconds - note.start_seconds), hz_of(note.key + semitones));
  write_file(path, text);
}

}  // namespace

using GivenScores = PlayingTest;

TEST_F(GivenScores, EveryWayToWriteTwoNotesSoundsAlike) {
  const Signal x = music({{0, 1, 57}, {1, 2, 64}}, 2);
  write_audio("in.wav", {x});
  const Bytes both{0, 0x90, 57, 80, 100, 0x80, 57, 0, 0, 0x90, 64, 80, 100, 0x80, 64, 0};
  const std::string plain = score_of({both});
  write_file("plain.mid", plain);
  const Signal wanted = processed("in.wav", "--pitch-file plain.mid");
  EXPECT_GT(error_db(wanted, x), -10);
  for (const auto& [name, bytes] : std::map<std::string, std::string>{
           {"status_past_text.mid",
            score_of({{0, 0x90, 57, 80, 100, 0xFF, 6, 1, 'A', 0, 57, 0, 0, 64, 80, 100, 64, 0}})},
           {"unknown_chunk.mid", score_of({both}, 1, "XFIH" + io::big_endian<4>(0))},
           {"all_notes_off.mid",
            score_of({{0, 0x90, 57, 80, 100, 0xB0, 123, 0, 0, 0x90, 64, 80, 100, 64, 0}})},
           {"format_2.mid", score_of({{0, 0x90, 57, 80, 100, 57, 0}, {0, 0x90, 64, 80, 100, 64, 0}}, 2)},
           {"mpe.mid", score_of({{0,  0xB0, 101, 0,  0, 100, 6,    0,  6,  15,  0,  0x98,
                                  57, 80,   100, 57, 0, 0,   0x99, 64, 80, 100, 64, 0}})},
           {"keyswitch.mid", score_of({both, {0, 0x90, 0, 80, 120, 0, 0}})},
           {"riff.rmi", "RIFF" + io::little_endian<4>(plain.size() + 12) + "RMIDdata" +
                            io::little_endian<4>(plain.size()) + plain},
           {"ragged.csv",
            "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend\n1,2,64,80,1,1,0\n0,1,57,80,0,1\n"},
           {"trailing.csv",
            "start_time_s,end_time_s,pitch_midi,velocity,pitch_bend,\n0,1,57,80,0,1,\n1,2,64,80,\n"},
           {"durations.csv", "time,frequency,duration\n0,220,1\n1,329.63,1\n"}}) {
    write_file(name, bytes);
    EXPECT_LT(error_db(processed("in.wav", "--pitch-file " + name), wanted), -80) << name;
  }
}

TEST_F(GivenScores, ABendIsFollowed) {
  const Signal x = glide({67, 67, 67, 69, 69, 69}, 2);
  write_audio("in.wav", {x});
  Bytes events{0, 0x90, 67, 80, 76, 0xE0, 0, 64};
  for (int i = 1; i <= 10; ++i) events.insert(events.end(), {4, 0, static_cast<std::uint8_t>(64 + 6.3 * i)});
  events.insert(events.end(), {84, 0x80, 67, 0});
  write_file("bend.mid", score_of({events}));
  EXPECT_LT(miss_db(processed("in.wav", "--pitch-file bend.mid"), x, processed("in.wav")), -25);
}

TEST_F(GivenScores, VelocitiesGoOutAndComeIn) {
  write_audio("in.wav", {music({{0, 0.5, 57, 0.02}, {0.6, 1.1, 64, 0.5}}, 1.2)});
  succeed("pdfx pitch in.wav -o out.mid --bpm 90");
  const notes::PitchCurve score = io::read_pitch_file("out.mid");
  ASSERT_EQ(score.expressions.size(), 2);
  EXPECT_LT(score.expressions[0].velocity + 30, score.expressions[1].velocity);
  EXPECT_NEAR(score.bpm, 90, 0.01);
  EXPECT_NEAR(score.notes[1].start_seconds, 0.6, 0.01);

  write_file("swapped.mid", score_of({{0, 0x90, 57, 127, 50, 57, 0, 10, 64, 1, 50, 64, 0}}));
  const Signal x = read_audio("in.wav").channels[0];
  const Signal y = processed(
      "in.wav", R"(--pitch-file swapped.mid --amount '{"over": "velocity", "points": [[1, 0], [127, 1]]}')");
  EXPECT_GT(error_db(part_of(y, 0.1, 0.4), part_of(x, 0.1, 0.4)), -10);
  EXPECT_LT(error_db(part_of(y, 0.7, 1), part_of(x, 0.7, 1)), -50);
}

TEST_F(GivenScores, AnExportedScoreGivesTheSameSound) {
  SKIP_WITHOUT_RECORDINGS();
  for (const auto& entry : std::filesystem::directory_iterator(shared("phrases"))) {
    const std::string path = entry.path();
    if (!path.ends_with(".flac")) continue;
    succeed(fmt::format("pdfx pitch '{}' -o notes.mid", path));
    // Drums may have no notes to export, and then none is shaped.
    if (notes_in(path).empty()) {
      EXPECT_LT(error_db(processed(path), read_audio(path).channels[0]), -120) << path;
      continue;
    }
    const std::string warnings =
        succeed(fmt::format("pdfx process '{}' back.wav --pitch-file notes.mid --encoding float32 -q", path))
            .err;
    EXPECT_FALSE(contains(warnings, "notes.mid")) << warnings;
    const double miss =
        miss_db(read_audio("back.wav").channels[0], read_audio(path).channels[0], processed(path));
    fmt::print("{}: {:.1f} dB\n", entry.path().stem().string(), miss);
    EXPECT_LT(miss, -15) << path;
  }
}

TEST_F(GivenScores, DeletingANoteChangesOnlyThatNote) {
  std::vector<Played> notes{{0, 0.6, 57}, {0.8, 1.4, 64}, {1.6, 2.2, 60}};
  const Signal x = music(notes, 2.3);
  write_audio("in.wav", {x});
  write_list("all.csv", notes);
  notes.erase(notes.begin() + 1);
  write_list("fewer.csv", notes);
  const Signal all = processed("in.wav", "--pitch-file all.csv");
  const Signal fewer = processed("in.wav", "--pitch-file fewer.csv");
  EXPECT_LT(error_db(part_of(fewer, 0.9, 1.3), part_of(x, 0.9, 1.3)), -60);
  EXPECT_GT(error_db(part_of(all, 0.9, 1.3), part_of(x, 0.9, 1.3)), -10);
  for (const double at : {0.0, 1.6})
    EXPECT_LT(error_db(part_of(fewer, at, at + 0.6), part_of(all, at, at + 0.6)), -50);
}

TEST_F(GivenScores, AreLinedUpWithTheAudio) {
  const Signal x = music(tune(), 5.2);
  write_audio("in.wav", {x});
  write_list("right.csv", tune());
  EXPECT_EQ(succeed("pdfx process in.wav right.wav --pitch-file right.csv -q").err, "");
  const Signal right = read_audio("right.wav").channels[0];
  for (const auto& [late_seconds, stretch, semitones] :
       std::vector<std::array<double, 3>>{{0.04, 1, 0}, {5, 1.3, 24}, {0, 0.77, -24}, {1.3, 1.07, 5}}) {
    write_list("off.csv", tune(), late_seconds, stretch, semitones);
    EXPECT_TRUE(contains(succeed("pdfx process in.wav out.wav --pitch-file off.csv").err, "--no-line-up"));
    EXPECT_LT(miss_db(read_audio("out.wav").channels[0], x, right), -20) << late_seconds;
  }
  EXPECT_GT(miss_db(processed("in.wav", "--pitch-file off.csv --no-line-up"), x, right), -3);
}

TEST_F(GivenScores, SlowAttacksDoNotMakeThemLate) {
  std::vector<Played> sounded = tune();
  for (std::size_t i = 1; i < sounded.size(); i += 2) sounded[i].start_seconds += 0.03;
  write_audio("in.wav", {music(sounded, 5.2)});
  for (const double late_seconds : {0.0, 0.04, 2.0}) {
    write_list("score.csv", tune(), late_seconds);
    const std::vector<Played> lined = notes_in("in.wav", "--pitch-file score.csv");
    ASSERT_EQ(lined.size(), sounded.size());
    for (std::size_t i = 0; i < lined.size(); ++i)
      EXPECT_NEAR(lined[i].start_seconds, tune()[i].start_seconds, 0.007) << late_seconds << " " << i;
  }
}

TEST_F(GivenScores, AQuantisedOneGoesToTheAttacks) {
  std::vector<Played> sounded = tune();
  for (std::size_t i = 0; i < sounded.size(); ++i)
    sounded[i].start_seconds += 0.05 * (static_cast<double>(i % 3) - 1);
  write_audio("in.wav", {music(sounded, 5.2)});
  write_list("score.csv", tune(), 1);
  const std::vector<Played> lined = notes_in("in.wav", "--pitch-file score.csv");
  ASSERT_EQ(lined.size(), sounded.size());
  for (std::size_t i = 0; i < lined.size(); ++i)
    EXPECT_NEAR(lined[i].start_seconds, sounded[i].start_seconds, 0.02) << i;
}

TEST_F(GivenScores, OneThatDoesNotFitGetsAWarning) {
  write_audio("in.wav", {music(tune(), 5.2)});
  std::vector<Played> few = tune();
  few.resize(4);
  write_list("few.csv", few);
  EXPECT_TRUE(contains(succeed("pdfx process in.wav out.wav --pitch-file few.csv").err, "leaves out"));
  write_list("other.csv", {{0, 1, 73}, {1, 2, 78}, {2, 3, 51}, {3, 5, 80}});
  EXPECT_TRUE(contains(succeed("pdfx process in.wav out.wav --pitch-file other.csv").err, "other music"));
}

}  // namespace pdfx::test

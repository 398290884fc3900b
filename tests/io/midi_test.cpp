#include "io/midi.hpp"

#include "io/bytes.hpp"
#include "io/text/pitch_file.hpp"
#include "pdfx/error.hpp"
#include "support/signals.hpp"

namespace pdfx::test {
namespace {

std::string midi_file(int division, const std::vector<std::vector<std::uint8_t>>& tracks) {
  std::string bytes =
      "MThd" + io::big_endian<6>(0x60001) + io::big_endian<2>(tracks.size()) + io::big_endian<2>(division);
  for (const std::vector<std::uint8_t>& events : tracks)
    bytes += "MTrk" + io::big_endian<4>(events.size() + 4) + std::string(events.begin(), events.end()) +
             io::big_endian<4>(0xFF2F00);
  return bytes;
}

void expect_notes(std::span<const notes::PlayedNote> notes, const std::vector<notes::PlayedNote>& wanted) {
  ASSERT_EQ(notes.size(), wanted.size());
  for (std::size_t i = 0; i < notes.size(); ++i) {
    EXPECT_NEAR(notes[i].start_seconds, wanted[i].start_seconds, 1e-3) << i;
    EXPECT_NEAR(notes[i].length_seconds, wanted[i].length_seconds, 1e-3) << i;
    EXPECT_NEAR(notes[i].hz, wanted[i].hz, 0.01) << i;
  }
}

// The tempo halves after a beat. One track uses running status, one the pedal, and one the drum channel.
std::string song() {
  return midi_file(100, {{100, 0xFF, 0x51, 3, 0x0F, 0x42, 0x40},
                         {50, 0x90, 69, 90, 100, 69, 0, 0, 57, 90, 50, 0x80, 57, 0},
                         {0, 0xB1, 64, 127, 0, 0x91, 81, 90, 10, 81, 0, 70, 0xB1, 64, 0},
                         {0, 0x99, 36, 90, 10, 36, 0}});
}

}  // namespace

TEST(Midi, FollowsTempoTracksAndPedalButNoDrums) {
  expect_notes(io::parse_midi(song(), "a.mid").notes, {{0, 0.4, 880}, {0.25, 0.75, 440}, {1, 0.5, 220}});
  expect_notes(io::parse_midi(midi_file(0xE728, {{100, 0x90, 69, 90, 50, 69, 0}}), "a.mid").notes,
               {{0.1, 0.05, 440}});
}

TEST(Midi, IsWrittenInTheTuningThatItsNotesShare) {
  const auto sharp = [](double hz, double cents) { return hz * std::exp2(cents / 1200); };
  const std::vector<notes::PlayedNote> notes{{0.1, 2, sharp(220, 40)}, {0.5, 0.25, sharp(440, 55)}};
  expect_notes(io::parse_midi(io::format_midi(notes), "a.mid").notes, {{0.1, 2, 220}, {0.5, 0.25, 440}});
}

TEST(Midi, DamageIsReadOrRefusedCleanly) {
  for (std::size_t size = 0; size < song().size(); ++size)
    EXPECT_THROW(io::parse_midi(song().substr(0, size), "a.mid"), UsageError) << size;
  EXPECT_THROW(io::parse_midi(midi_file(100, {{0, 0xFF, 0x51, 0}}), "a.mid"), UsageError);
  std::mt19937 random(1);
  int refused = 0;
  for (int round = 0; round < 3000; ++round) {
    std::string bytes = song();
    for (int i = 0; i < 3; ++i) bytes[random() % bytes.size()] = static_cast<char>(random());
    try {
      io::parse_midi(bytes, "a.mid");
    } catch (const UsageError&) {
      ++refused;
    }
  }
  EXPECT_GT(refused, 1000);
}

TEST(PitchFile, NotesComeAsRowsOrAsFrames) {
  for (const char* text : {"start_s,length_s,f0_hz\n1,0.5,220\n0.25,0.75,440\n",
                           "onset_ms;end_ms;midi\n250;1000;69\n1000;1500;57\n"})
    expect_notes(io::parse_pitch_csv(text, "a.csv").notes, {{0.25, 0.75, 440}, {1, 0.5, 220}});
  expect_notes(
      io::parse_pitch_csv("0,220\n0,330\n0.01,220\n0.01,330\n0.02,220\n0.02,330\n0.03,220\n0.04,0\n", "a.csv")
          .notes,
      {{0, 0.04, 220}, {0, 0.03, 330}});
  EXPECT_TRUE(
      io::parse_pitch_csv("0,220\n1,220\n1,330\n2,330\n2,440\n3,440\n3,220\n", "a.csv").notes.empty());
}

}  // namespace pdfx::test

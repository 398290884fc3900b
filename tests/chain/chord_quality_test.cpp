#include "support/chords.hpp"
#include "support/command.hpp"

namespace pdfx::test {

namespace {

constexpr const char* kStage = R"({"type": "heterodyne"})";
constexpr int kChords = 100;

struct Scores {
  std::vector<double> dirt_db;
  std::vector<double> error_db;
  std::vector<double> colour_db;

  void add(double dirt, double error, double colour) {
    dirt_db.push_back(dirt);
    error_db.push_back(error);
    colour_db.push_back(colour);
  }

  void print(std::string_view dirt) const {
    fmt::print(
        "{}: median {:.1f} dB, worst {:.1f}; waveform: median {:.1f} dB; colour: median {:.1f} dB, worst "
        "{:.1f}\n",
        dirt, median_of(dirt_db), std::ranges::max(dirt_db), median_of(error_db), median_of(colour_db),
        std::ranges::max(colour_db));
  }
};

// Two to four of the pitches, none within 1.5 semitones of another.
std::vector<std::size_t> random_chord(std::span<const double> pitches_hz, std::mt19937& random) {
  std::vector<std::size_t> chord;
  for (const std::size_t count = 2 + random() % 3; chord.size() < count;) {
    const std::size_t note = random() % pitches_hz.size();
    if (std::ranges::all_of(
            chord, [&](std::size_t other) { return cents_off(pitches_hz[note], pitches_hz[other]) > 150; }))
      chord.push_back(note);
  }
  return chord;
}

}  // namespace

TEST(ChordQuality, SyntheticChordsAreTheirNotesShapedSingly) {
  std::vector<double> pitches_hz(41);
  for (std::size_t i = 0; i < pitches_hz.size(); ++i)
    pitches_hz[i] = 103.83 * std::exp2(static_cast<double>(i) / 12);
  std::mt19937 random(1);
  Scores scores;
  for (int round = 0; round < kChords; ++round) {
    Signal x(96000);
    Signal ideal = x;
    std::vector<double> notes_hz;
    for (const std::size_t i : random_chord(pitches_hz, random)) {
      const auto seed = static_cast<unsigned>(random());
      x = added(x, rich_note(notes_hz.emplace_back(pitches_hz[i]), 2, seed));
      ideal = added(ideal, rich_note(pitches_hz[i], 2, seed, 0.1));
    }
    const Signal y = through(kStage, x);
    scores.add(mud_db(y, notes_hz), error_db(y, ideal), colour_db(y, ideal));
    EXPECT_LT(scores.dirt_db.back(), -25) << testing::PrintToString(notes_hz);
    EXPECT_LT(scores.colour_db.back(), 3) << testing::PrintToString(notes_hz);
  }
  scores.print("mud");
  EXPECT_LT(median_of(scores.dirt_db), -46);
  EXPECT_LT(median_of(scores.error_db), -20);
  EXPECT_LT(median_of(scores.colour_db), 1);
}

// The lowest band holds nothing but the click of the attack.
TEST(ChordQuality, NotesThatStartTogetherGainNoThump) {
  const std::vector<std::vector<double>> chords_hz{
      {784, 880}, {440, 587.3, 987.8}, {440, 622.3, 740}, {659.3, 830.6}};
  unsigned seed = 0;
  std::vector<double> colours_db;
  for (std::size_t round = 0; round < 24; ++round) {
    Signal x(48000);
    Signal singly = x;
    for (const double hz : chords_hz[round % chords_hz.size()]) {
      const Signal note = rich_note(hz, 1, ++seed);
      x = added(x, note);
      singly = added(singly, through(kStage, note));
    }
    const Signal y = through(kStage, x);
    EXPECT_TRUE(is_shaped(y, x));
    colours_db.push_back(colour_db(y, singly, kRate, HUGE_VAL));
  }
  fmt::print("colour: median {:.1f} dB\n", median_of(colours_db));
  EXPECT_LT(median_of(colours_db), 3);
}

using RealChords = CommandTest;

TEST_F(RealChords, AreTheirNotesShapedSingly) {
  SKIP_WITHOUT_RECORDINGS();
  std::istringstream rows(
      succeed("awk -F, 'NR > 1 && $5 > 100 && $10 == 44100 && $5 < 1100 { print $1, $5 }' '" +
              shared("tones/index.csv") + "'")
          .out);
  constexpr double kNoteRate = 44100;
  std::vector<Signal> notes;
  std::vector<Signal> shaped;
  std::vector<double> pitches_hz;
  for (std::string name; rows >> name;) {
    Audio note = read_audio(shared("tones/" + name));
    note.channels[0].resize(66150);
    notes.push_back(scaled(note.channels[0], 0.05 / rms_of(note.channels[0])));
    rows >> pitches_hz.emplace_back();
    shaped.push_back(shaped_alone(notes.back(), pitches_hz.back(), kNoteRate));
  }
  ASSERT_GT(notes.size(), 20);
  std::mt19937 random(1);
  Scores scores;
  for (int round = 0; round < kChords; ++round) {
    Signal x(notes[0].size());
    Signal ideal = x;
    for (const std::size_t i : random_chord(pitches_hz, random)) {
      x = added(x, notes[i]);
      ideal = added(ideal, shaped[i]);
    }
    const Signal y = through(kStage, x, kNoteRate);
    scores.add(foreign_db(y, x, ideal), error_db(y, ideal), colour_db(y, ideal, kNoteRate));
  }
  scores.print("foreign energy");
  EXPECT_LT(median_of(scores.dirt_db), -38);
  EXPECT_LT(std::ranges::max(scores.dirt_db), -14);
  EXPECT_LT(median_of(scores.error_db), -12);
  EXPECT_LT(median_of(scores.colour_db), 1);
}

TEST_F(RealChords, ARoomGainsNoGrowl) {
  SKIP_WITHOUT_RECORDINGS();
  for (const std::string name : {"cello-phrase", "sax-phrase", "singing-female", "vocadito_1"}) {
    Audio phrase = read_audio(shared("phrases/" + name + ".flac"));
    Signal& dry = phrase.channels[0];
    dry.resize(std::min<std::size_t>(dry.size(), std::lround(8 * phrase.rate_hz)));
    const Signal x = in_a_room(dry, phrase.rate_hz);
    const Signal ideal = in_a_room(through(kStage, dry, phrase.rate_hz), phrase.rate_hz);
    const Signal y = through(kStage, x, phrase.rate_hz);
    EXPECT_TRUE(is_shaped(y, x)) << name;
    const double foreign = foreign_db(y, x, ideal);
    const double colour = colour_db(y, ideal, phrase.rate_hz);
    fmt::print("{}: foreign energy {:.1f} dB, colour {:.1f} dB\n", name, foreign, colour);
    EXPECT_LT(foreign, -25) << name;
    EXPECT_LT(colour, 4) << name;
  }
}

}  // namespace pdfx::test

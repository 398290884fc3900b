#include "support/playing.hpp"
#include "chain/render.hpp"
#include "io/midi.hpp"
#include "io/text/pitch_file.hpp"
#include "support/chords.hpp"
#include "support/command.hpp"

namespace pdfx::test {

// Plucked notes that ring into each other. The ideal is the sum of the notes, each shaped on its known phase.
class Playing : public PlayingTest {
 protected:
  using Score = std::vector<notes::PlayedNote>;
  static constexpr const char* kSaw = R"({"type": "heterodyne"})";

  static double hz_of(double key) { return 440 * std::exp2((key - 69) / 12); }

  static Signal play(const Score& score, double d = 0.5, double rate_hz = kRate) {
    Signal x(std::lround(2.6 * rate_hz));
    for (const auto& [start, length, hz] : score) {
      const auto first = static_cast<std::size_t>(start * rate_hz);
      for (std::size_t n = 0; first + n < x.size() && static_cast<double>(n) < (length + 0.1) * rate_hz;
           ++n) {
        const double t = static_cast<double>(n) / rate_hz;
        const std::complex<double> turn = std::polar(1.0, kTwoPi * hz * t);
        std::complex<double> sum;
        for (int k = 8; k > 0; --k) sum = (sum - 1.0 / (k * k)) * turn;
        const double level =
            0.15 * std::min(t / 0.003, 1.0) * std::exp(-2 * t - 50 * std::max(t - length, 0.0));
        x[first + n] += static_cast<float>(
            level * (sum * std::polar(1.0, kTwoPi * saw_offset(fraction(hz * t), d))).real());
      }
    }
    return x;
  }

  static Score line(double lowest_key, double beat_seconds) {
    Score score;
    for (int i = 0; (i + 1) * beat_seconds < 2.1; ++i)
      score.push_back({0.2 + i * beat_seconds, beat_seconds,
                       hz_of(lowest_key + std::array{0, 4, 2, 7, 5, 9, 3}.at(i % 7))});
    return score;
  }

  static Score duet(double detuning = 0) {
    Score score = line(69 + detuning, 0.25);
    for (const notes::PlayedNote& note : line(51 + detuning, 0.5)) score.push_back(note);
    return score;
  }

  // 0 dB is no nearer to the ideal than the input is.
  static double miss_db(const Signal& y, const Score& score, double rate_hz = kRate) {
    const Signal ideal = play(score, 0.1, rate_hz);
    return error_db(y, ideal) - error_db(play(score, 0.5, rate_hz), ideal);
  }
};

TEST_F(Playing, LinesAndDuetsComeNearTheirNotesShapedSingly) {
  for (const double rate_hz : {44100.0, 96000.0}) {
    for (const Score& score : {line(55, 0.11), line(70, 0.11), line(43, 0.25), duet()}) {
      const double miss = miss_db(through(kSaw, play(score, 0.5, rate_hz), rate_hz), score, rate_hz);
      fmt::print("miss {:.1f} dB\n", miss);
      EXPECT_LT(miss, -10) << score[0].hz << " " << rate_hz;
    }
  }
}

TEST_F(Playing, NotesAreListedFromTheirOwnStart) {
  const Score score = duet();
  write_audio("in.wav", {play(score)});
  succeed("pdfx pitch in.wav --notes many -o notes.mid && pdfx process in.wav out.wav --report r.jsonl");
  const Score found = io::read_pitch_file("notes.mid").notes;
  std::vector<double> errors_ms;
  for (const notes::PlayedNote& note : score) {
    errors_ms.push_back(1000);
    for (const notes::PlayedNote& other : found) {
      if (cents_off(other.hz, note.hz) < 1)
        errors_ms.back() =
            std::min(errors_ms.back(), 1000 * std::abs(other.start_seconds - note.start_seconds));
    }
  }
  fmt::print("starts: median {:.1f} ms, worst {:.1f} ms\n", median_of(errors_ms),
             std::ranges::max(errors_ms));
  EXPECT_LT(median_of(errors_ms), 5);
  EXPECT_LT(std::ranges::max(errors_ms), 15);
  EXPECT_LE(found.size(), score.size() + 1);
  EXPECT_NEAR(json_number(read_file("r.jsonl"), "start_s"), 0.2, 0.005);
}

TEST_F(Playing, AFileSaysWhichNotesAreShaped) {
  std::string rows = "start_s,length_s,f0_hz\n";
  for (const auto& [start, length, hz] : duet()) rows += fmt::format("{},{},{}\n", start, length, hz);
  write_file("notes.csv", rows);
  write_file("notes.mid", io::format_midi(duet()));
  for (const double detuning : {-0.45, 0.0, 0.45}) {
    write_audio("in.wav", {play(duet(detuning))});
    succeed("pdfx pitch in.wav --notes many -o frames.csv");
    for (const std::string name : {"notes.csv", "notes.mid", "frames.csv"}) {
      EXPECT_EQ(succeed("pdfx process in.wav out.wav --pitch-file " + name).err, "");
      EXPECT_LT(miss_db(read_audio("out.wav").channels[0], duet(detuning)), -10) << name << detuning;
    }
  }
  // A note that the file leaves out stays dry, and one that it names is not shaped before its start.
  const Signal x = play({{0.2, 2, 220}});
  write_audio("in.wav", {x});
  write_file("late.csv", "start_s,length_s,f0_hz\n1,1.2,220\n");
  succeed("pdfx process in.wav out.wav --pitch-file late.csv");
  const Signal change = added(read_audio("out.wav").channels[0], x, -1);
  EXPECT_LT(peak_of(std::span(change).first(47800)), 1e-4);
  EXPECT_GT(peak_of(std::span(change).subspan(48000, 480)), 1e-2);
}

TEST_F(Playing, NotesThatDoNotFitTheAudioAreNamed) {
  write_audio("in.wav", {play(line(60, 0.25))});
  write_file("other.mid", io::format_midi(line(66, 0.3)));
  write_file("late.csv", "start_s,length_s,f0_hz\n200,250,220\n");
  write_file("cut.mid", read_file("other.mid").substr(0, 40));
  EXPECT_PRED2(contains, succeed("pdfx process in.wav out.wav --pitch-file other.mid").err, "can be heard");
  EXPECT_PRED2(contains, succeed("pdfx process in.wav out.wav --pitch-file late.csv").err, "first note");
  expect_refusal("pdfx process in.wav b.wav --pitch-file cut.mid", 2, "damaged MIDI file");
}

TEST_F(Playing, IsTheSameOnAnyBlocksAndThreads) {
  Score score = duet();
  std::erase_if(score, [](const notes::PlayedNote& note) { return note.start_seconds > 0.6; });
  score.push_back({1.5, 1, 2000});
  for (const double rate_hz : {22050.0, 96000.0}) {
    const Signal x = play(score, 0.5, rate_hz);
    Signal late(40);
    late.insert(late.end(), x.begin(), x.end() - 40);
    const chain::Chain chain =
        chain::parse_chain(R"({"stages": [{"type": "allpass"}, {"type": "heterodyne"}]})");
    const dsp::Planar y = render(chain, {x, late}, rate_hz);
    EXPECT_TRUE(is_shaped(y[0], x));
    for (const chain::RenderOptions options : {chain::RenderOptions{1, 257}, {3, 100000}})
      EXPECT_TRUE(render(chain, {x, late}, rate_hz, options) == y) << rate_hz << " " << options.block_frames;
  }
}

TEST_F(Playing, AHighNoteAfterALowOneGetsItsOversampling) {
  Signal x = sine(220, 1);
  x.resize(60000);
  std::ranges::copy(sine(3951, 1.5), std::back_inserter(x));
  Frames frames_read = 0;
  Signal y;
  const auto read = [&](Frames count, dsp::Planar& block) {
    const Frames end = std::min(frames_read + count, std::ssize(x));
    block = {Signal(x.begin() + frames_read, x.begin() + end)};
    frames_read = end;
  };
  const auto write = [&](std::span<const double> samples) {
    y.insert(y.end(), samples.begin(), samples.end());
  };
  render(chain::chain_from_flags({}), {.rate_hz = kRate, .read = read, .write = write});
  EXPECT_LT(off_harmonic_db(std::span(y).subspan(60000), 3951), -100);
  EXPECT_GT(error_db(std::span(y).subspan(60000), std::span(x).subspan(60000)), -10);
}

TEST_F(Playing, MemoryIsFlatAndSmallAtAnyRate) {
  const auto peak_mb = [](int rate_hz, int seconds) {
    return std::stod(succeed(fmt::format("sox -n -r {} -b 16 in.wav synth 2 saw 110 saw 139 saw 165 saw 208 "
                                         "saw 247 saw 311 saw 370 remix - 1 gain -12 repeat {} && "
                                         "/usr/bin/time -f %M pdfx process in.wav out.wav -q -j 2",
                                         rate_hz, seconds / 2 - 1))
                         .err) /
           1024;
  };
  if (shell("ulimit -v 2000000 && pdfx --version").status != 0)
    GTEST_SKIP() << "a sanitizer has memory of its own";
  const double short_mb = peak_mb(192000, 8);
  const double long_mb = peak_mb(192000, 40);
  fmt::print("{:.0f} and {:.0f} MB\n", short_mb, long_mb);
  EXPECT_LT(long_mb, 64);
  EXPECT_LT(long_mb, short_mb + 6);
  EXPECT_LT(peak_mb(48000, 8), 48);
}

TEST_F(Playing, ARealSingleNoteGetsTheWholeSignal) {
  SKIP_WITHOUT_RECORDINGS();
  for (const std::string folder : {"tones", "samples", "samples/layers"}) {
    for (const auto& entry : std::filesystem::directory_iterator(shared(folder))) {
      if (entry.path().extension() != ".flac") continue;
      const Audio note = read_audio(entry.path());
      const Signal one = through(R"({"type": "heterodyne", "notes": "one"})", note.channels[0], note.rate_hz);
      EXPECT_LT(error_db(through(kSaw, note.channels[0], note.rate_hz), one), -15) << entry.path();
      EXPECT_GT(error_db(one, note.channels[0]), -15) << entry.path();
    }
  }
}

TEST_F(Playing, AGuitarGainsNoBass) {
  SKIP_WITHOUT_RECORDINGS();
  for (const std::string name : {"chords", "power-chords", "arpeggio", "hammer-lead", "slide-lead"}) {
    const std::string path = shared("phrases/di-guitar-" + name + ".flac");
    const Signal x = read_audio(path).channels[0];
    for (const Condition& condition : kConditions) {
      SCOPED_TRACE(fmt::format("{} at {} Hz", name, condition.rate_hz));
      const Signal y = processed_at(condition, path, "--report r.jsonl");
      write_audio("change.wav", {added(y, x, -1)});
      succeed("sox change.wav low.wav sinc -t 4 25-60");
      const double bass_db = gain_to_db(rms_of(read_audio("low.wav").channels[0]) / rms_of(x));
      fmt::print("{} at {} Hz: {:.1f} dB at 25 to 60 Hz\n", name, condition.rate_hz, bass_db);
      EXPECT_LT(bass_db, -40);
      EXPECT_GT(error_db(y, x), -10);
      EXPECT_GT(json_number(read_file("r.jsonl"), "pitch_hz"), 80);
    }
  }
}

}  // namespace pdfx::test

#include "support/chunks.hpp"
#include "support/command.hpp"

namespace pdfx::test {

namespace {

// One cycle of the saw's closed form, without its DC.
Signal bent_cycle(std::size_t size, double d, double start = 0) {
  const Signal x =
      sampled([&](double t) { return -0.5 * std::cos(kTwoPi * (t + start + saw_offset(t + start, d))); }, 1,
              static_cast<double>(size));
  return added(x, Signal(size, 1), -std::accumulate(x.begin(), x.end(), 0.0) / static_cast<double>(size));
}

}  // namespace

using Cycles = CommandTest;

TEST_F(Cycles, AFileThatIsOneLoopedCycleMatchesTheClosedForm) {
  for (const std::size_t size : {256, 600, 2048}) {
    write_audio("in.wav", {bent_cycle(size, 0.5, 0.3)});
    add_chunk("in.wav", "smpl", smpl_data({{0, static_cast<Frames>(size) - 1}}));
    EXPECT_EQ(succeed("pdfx process in.wav out.wav --d 0.2").err, "");
    EXPECT_LT(error_db(read_audio("out.wav").channels[0], bent_cycle(size, 0.2, 0.3)), -60) << size;
  }
}

TEST_F(Cycles, EachFrameOfATableStandsAlone) {
  Signal table = bent_cycle(1024, 0.5);
  table.resize(2048);
  std::ranges::copy(bent_cycle(1024, 0.5, 0.4), std::back_inserter(table));
  write_audio("in.wav", {table});
  for (const std::string method : {"heterodyne", "phaseshaper", "allpass", "waveshaper"}) {
    succeed("pdfx process in.wav out.wav --wavetable 1024 --method " + method);
    const Signal y = read_audio("out.wav").channels[0];
    EXPECT_EQ(peak_of(std::span(y).subspan(1024, 1024)), 0) << method;
    EXPECT_NEAR(std::accumulate(y.begin(), y.begin() + 1024, 0.0) / 1024, 0, 1e-5) << method;
    if (method == "heterodyne" || method == "phaseshaper") {
      EXPECT_LT(error_db(std::span(y).last(1024), bent_cycle(1024, 0.1, 0.4)), -60) << method;
    }
  }
}

TEST_F(Cycles, ATrueStereoResponseHasFourPaths) {
  const Signal left = bent_cycle(512, 0.2);
  const Signal right = bent_cycle(512, 0.4, 0.3);
  write_audio("in.wav", {left, right});
  write_audio("ir.wav", {{0.5F, 0}, {0.25F, 0}, {-0.125F, 0}, {0.75F, 0}});
  write_file("chain.json", R"({"version": 1, "stages": [{"type": "filter", "taps": "ir.wav"}]})");
  succeed("pdfx process in.wav out.wav --wavetable 512 --chain chain.json");
  const Audio out = read_audio("out.wav");
  EXPECT_LT(error_db(out.channels[0], added(scaled(left, 0.5), right, -0.125)), -100);
  EXPECT_LT(error_db(out.channels[1], added(scaled(left, 0.25), right, 0.75)), -100);
}

TEST_F(Cycles, SynthWritesAMarkedTableThatProcessReads) {
  const std::string sweep = R"( --d '{"points": [[0, 0.5], [1, 0.1]]}')";
  const std::string size = " --wavetable 2048 --frames 5 --level -6.0206 --encoding float32";
  succeed("pdfx synth table.wav --plot table.png" + size + sweep + " && pdfx synth sines.wav --shape sine" +
          size + " && pdfx process sines.wav out.wav" + sweep);
  EXPECT_PRED2(contains, read_file("table.wav"), "<!>2048 ");
  for (const char* name : {"table.wav", "out.wav"}) {
    const Signal y = read_audio(name).channels[0];
    ASSERT_EQ(y.size(), 5 * 2048);
    for (std::size_t frame = 0; frame < 5; ++frame) {
      const Signal wanted = bent_cycle(2048, 0.5 - 0.1 * static_cast<double>(frame));
      const std::span got = std::span(y).subspan(2048 * frame, 2048);
      EXPECT_LT(error_db(got, scaled(wanted, rms_of(got) / rms_of(wanted))), -60) << name << frame;
    }
  }
}

TEST_F(Cycles, OneOfAnotherLengthBecomesOneFrameOfTheTable) {
  write_audio("cycle.wav", {sine(80, 600 / kRate)});
  succeed("pdfx process cycle.wav out.wav --wavetable 2048 --method filter --report r.jsonl");
  EXPECT_LT(error_db(read_audio("out.wav").channels[0], sine(kRate / 2048, 2048 / kRate)), -80);
  succeed("pdfx process cycle.wav out.wav --wavetable 600 --report r.jsonl");
  EXPECT_PRED2(contains, read_file("r.jsonl"), "\"notes\"");
}

TEST_F(Cycles, AnOscillatorMakesTheClosedFormOfOne) {
  succeed("pdfx synth table.wav --wavetable 2048 --method oscillator --d 0.2");
  const double hz = kRate / 2048;
  EXPECT_LT(error_db(read_audio("table.wav").channels[0],
                     sampled([&](double t) { return -std::cos(kTwoPi * (hz * t + saw_offset(hz * t, 0.2))); },
                             1 / hz)),
            -60);
}

}  // namespace pdfx::test

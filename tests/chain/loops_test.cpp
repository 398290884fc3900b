#include "support/chords.hpp"
#include "support/chunks.hpp"
#include "support/command.hpp"

namespace pdfx::test {

namespace {

// As a sampler plays it, `count` times.
Signal played(const Signal& x, const SamplerLoop& loop, int count = 2) {
  Signal y(x.begin(), x.begin() + loop.last + 1);
  for (int i = 1; i < count; ++i) y.insert(y.end(), x.begin() + loop.first, x.begin() + loop.last + 1);
  return y;
}

// How far the sample after the loop's end is from the one that is played in its place.
double step_db(const Signal& x, const SamplerLoop& loop) {
  return gain_to_db(std::abs(x.at(loop.last) - x.at(loop.first - 1)) /
                    rms_of(std::span(x).subspan(loop.first, loop.last + 1 - loop.first)));
}

// The sharpest corner at `seam`, over the sharpest in the rest from `first` on.
double corner_db(const Signal& y, Frames first, Frames seam) {
  std::array<double, 2> most{};
  for (Frames n = first + 2; n + 2 < std::ssize(y); ++n) {
    double& side = most.at(std::abs(n - seam) <= 3 ? 0 : 1);
    side = std::max<double>(side, std::abs(y[n + 1] - 3 * y[n] + 3 * y[n - 1] - y[n - 2]));
  }
  return gain_to_db(most[0] / most[1]);
}

constexpr std::array kSettings{"--d 0.1",
                               "--preset resonance",
                               "--method allpass",
                               "--ratio 0.5",
                               "--preset fuzz",
                               R"(--amount '{"lfo": "sine", "rate_hz": 3.3, "min": 0, "max": 1}')",
                               R"(--d '{"points": [[0, 0.4], [1, 0.1]]}')"};

}  // namespace

using Loops = CommandTest;

TEST_F(Loops, StaySeamlessUnderEveryKindOfChain) {
  const Signal note = rich_note(200, 1.2);
  const Signal chord = added(note, rich_note(250, 1.2));
  for (const auto& [x, loop] :
       std::vector<std::pair<Signal, SamplerLoop>>{{note, {20000, 20000 + 101 * 240 - 1}},
                                                   {note, {20000, 20000 + 3 * 240 - 1}},
                                                   {chord, {20000, 20000 + 25 * 960 - 1}}}) {
    for (const Frames length : {loop.last + 1, std::ssize(x)}) {
      const Signal cut(x.begin(), x.begin() + length);
      write_audio("in.wav", {cut, scaled(cut, 0.5)});
      add_chunk("in.wav", "smpl", smpl_data({loop}));
      for (const std::string flags : kSettings) {
        succeed("pdfx process in.wav out.wav " + flags);
        const Signal y = read_audio("out.wav").channels.at(1);
        ASSERT_EQ(y.size(), cut.size());
        EXPECT_TRUE(is_shaped(y, scaled(cut, 0.5))) << flags;
        EXPECT_LT(step_db(y, loop), -40) << flags << loop.last;
        EXPECT_LT(corner_db(played(y, loop), loop.first, loop.last + 1), 6) << flags << loop.last;
      }
    }
  }
}

TEST_F(Loops, ARatioMovesToPutWholeCyclesIntoThem) {
  // The loop has 201 periods.
  write_audio("in.wav", {rich_note(200, 1.5)});
  succeed(
      fmt::format("pdfx process in.wav out.wav --ratio 0.501 --loop 12000:60239 && pdfx process in.wav "
                  "whole.wav --ratio {} "
                  "&& pdfx process in.wav asked.wav --ratio 0.501",
                  101.0 / 201));
  const auto inside = [](const std::string& name) {
    const Signal y = read_audio(name).channels[0];
    return Signal(y.begin() + 12000, y.begin() + 50000);
  };
  EXPECT_LT(error_db(inside("out.wav"), inside("whole.wav")), -50);
  EXPECT_GT(error_db(inside("out.wav"), inside("asked.wav")), -20);
}

TEST_F(Loops, AReleaseReturnsSmoothlyToThePlainRender) {
  write_audio("in.wav", {sine(210, 1)});
  const std::string flags = R"(--curve hard --gain-db '{"points": [[0, -12], [1, 0]]}')";
  succeed(fmt::format(
      "pdfx process in.wav plain.wav {0} && pdfx process in.wav out.wav {0} --loop 9650:33649", flags));
  const Signal plain = read_audio("plain.wav").channels[0];
  const Signal y = read_audio("out.wav").channels[0];
  EXPECT_TRUE(is_shaped(y, sine(210, 1)));
  EXPECT_LT(error_db(std::span(y).last(9600), std::span(plain).last(9600)), -80);
  // No step is larger than the sine's own at its loudest.
  for (std::size_t n = 1; n < 40000; ++n)
    ASSERT_LT(std::abs(y[n] - y[n - 1]), 0.5 * kTwoPi * 210 / kRate) << n;
}

TEST_F(Loops, AnAlternatingOneTurnsWithoutACorner) {
  write_audio("in.wav", {sine(200, 1)});
  add_chunk("in.wav", "smpl", smpl_data({{12000, 36000, true}}));
  for (const std::string flags : kSettings) {
    succeed("pdfx process in.wav out.wav " + flags);
    const Signal x = read_audio("out.wav").channels[0];
    EXPECT_TRUE(is_shaped(x, sine(200, 1))) << flags;
    Signal y(x.begin(), x.begin() + 36001);
    y.insert(y.end(), x.rend() - 36000, x.rend() - 12000);
    EXPECT_LT(corner_db(y, 12000, 36000), 6) << flags;
  }
}

TEST_F(Loops, PointsComeFromAFlagAndImpossibleOnesAreIgnored) {
  write_audio("in.wav", {rich_note(200, 1)});
  const SamplerLoop loop{20000, 20000 + 51 * 240 - 1};
  succeed(fmt::format(
      "pdfx process in.wav plain.wav --ratio 0.5 && pdfx process in.wav out.wav --ratio 0.5 --loop {}:{}",
      loop.first, loop.last));
  EXPECT_GT(step_db(read_audio("plain.wav").channels[0], loop), -40);
  EXPECT_LT(step_db(read_audio("out.wav").channels[0], loop), -60);
  add_chunk("in.wav", "smpl", smpl_data({{20000, 99999}}));
  EXPECT_PRED2(contains, succeed("pdfx process in.wav out.wav --ratio 0.5").err, "outside");
  EXPECT_EQ(read_audio("out.wav").interleaved, read_audio("plain.wav").interleaved);
}

TEST_F(Loops, AWholeFileIsTheMiddleOfItsRepeats) {
  const Signal beat = added(
      sampled([](double t) { return 0.5 * std::exp(-6 * fraction(2 * t)) * std::sin(kTwoPi * 80 * t); }, 2),
      noise(96000, 0.02F));
  write_audio("beat.wav", {beat});
  write_audio("acid.wav", {beat});
  add_chunk("acid.wav", "acid", std::string(24, '\0'));
  write_audio("three.wav", {played(beat, {0, 95999}, 3)});
  for (const std::string flags : {"--preset grit", "--preset fuzz", "--d 0.1"}) {
    succeed(
        fmt::format("pdfx process beat.wav a.wav --loop whole {0} && pdfx process acid.wav b.wav {0} && pdfx "
                    "process three.wav c.wav {0}",
                    flags));
    const Signal y = read_audio("a.wav").channels[0];
    EXPECT_TRUE(is_shaped(y, beat)) << flags;
    EXPECT_LT(error_db(y, std::span<const float>(read_audio("c.wav").channels[0]).subspan(96000, 96000)), -60)
        << flags;
    EXPECT_EQ(read_audio("b.wav").channels[0], y) << flags;
  }
}

TEST_F(Loops, ARootNoteNeverOverrulesClearAudio) {
  write_audio("in.wav", {rich_note(130.81, 0.8)});
  add_chunk("in.wav", "smpl", smpl_data({}, 60));
  succeed("pdfx process in.wav out.wav --report r.jsonl");
  EXPECT_LT(cents_off(json_number(read_file("r.jsonl"), "pitch_hz"), 130.81), 10);
}

TEST_F(Loops, ARootNoteSettlesAnOctaveInDoubt) {
  write_audio("plain.wav", {added(sine(440, 0.8), sine(220, 0.8, 0.07))});
  for (const auto& [key, hz] : std::map<int, double>{{57, 220}, {69, 440}}) {
    succeed("cp plain.wav in.wav");
    add_chunk("in.wav", "smpl", smpl_data({}, key));
    succeed("pdfx process in.wav out.wav --report r.jsonl");
    EXPECT_LT(cents_off(json_number(read_file("r.jsonl"), "pitch_hz"), hz), 10) << key;
  }
}

TEST_F(Loops, OfRealInstrumentsStaySeamless) {
  SKIP_WITHOUT_RECORDINGS();
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator(shared("samples"))) {
    const std::string path = entry.path();
    if (!path.ends_with("_loop.wav")) continue;
    ++count;
    const std::vector<Frames> smpl = chunk_words(path, "smpl");
    const SamplerLoop loop{smpl.at(11), smpl.at(12)};
    const Signal x = read_audio(path).channels[0];
    for (const std::string flags : kSettings) {
      succeed(fmt::format("pdfx process '{}' out.wav {}", path, flags));
      const Signal y = read_audio("out.wav").channels[0];
      EXPECT_TRUE(is_shaped(y, x)) << path << flags;
      EXPECT_TRUE(step_db(x, loop) > -50 || step_db(y, loop) < -40) << path << flags;
      EXPECT_LT(corner_db(played(y, loop), loop.first, loop.last + 1), 6) << path << flags;
    }
  }
  EXPECT_GE(count, 5);
}

}  // namespace pdfx::test

#include <fmt/ranges.h>

#include <thread>

#include "chain/description/pair_chain.hpp"
#include "chain/description/presets.hpp"
#include "dsp/shape.hpp"
#include "pdfx/error.hpp"
#include "pdfx/pdfx.hpp"
#include "support/allocations.hpp"
#include "support/chords.hpp"
#include "support/playing.hpp"

namespace pdfx::test {
namespace {

Effect effect_of(const std::string& stages) { return Effect::from_json(R"({"stages": [)" + stages + "]}"); }

Signal phrase() { return music({{0.05, 0.4, 52}, {0.45, 0.9, 64}, {0.6, 0.9, 69}}, 1); }

// In place, in blocks of random sizes, and in time with the input.
Signal played(Processor& processor, Signal x, unsigned seed = 1, std::size_t most_frames = 700) {
  const std::size_t latency = processor.latency_frames();
  x.resize(x.size() + latency);
  std::mt19937 random(seed);
  const std::size_t before = allocations();
  for (std::size_t first = 0; first < x.size();) {
    const std::size_t count = std::min<std::size_t>(random() % (most_frames + 1), x.size() - first);
    float* const block = &x[first];
    processor.process(&block, &block, count);
    first += count;
  }
  EXPECT_EQ(allocations(), before);
  return {x.begin() + static_cast<Frames>(latency), x.end()};
}

Signal played_live(const std::string& stages, const Signal& x, double rate_hz = kRate) {
  Processor processor(effect_of(stages), {.rate_hz = rate_hz, .live = true});
  return played(processor, x);
}

}  // namespace

using Blocks = PlayingTest;

TEST_F(Blocks, TheCounterSeesAnAllocation) {
  const std::size_t before = allocations();
  EXPECT_EQ(sine(220, 0.1).size(), 4800);
  EXPECT_GT(allocations(), before);
}

TEST_F(Blocks, AnySizesGiveTheFilesSamplesWithoutAllocating) {
  std::map<std::string, Effect> effects;
  for (const chain::Preset& preset : chain::presets())
    effects.emplace(preset.name, Effect::from_preset(preset.name));
  for (const char* file : {"v1/pair_model.json", "v1/sine_model.json", "v1/knob_model.json"})
    effects.emplace(file, Effect::from_file(testdata(file)));
  const Signal x = phrase();
  for (const auto& [name, effect] : effects) {
    SCOPED_TRACE(name);
    Processor processor(effect, {.rate_hz = kRate});
    EXPECT_LE(processor.latency_frames(), kRate);
    const Signal y = played(processor, x);
    const Signal whole = effect.process({{x}, kRate}).channels[0];
    EXPECT_LT(error_db(y, std::span(whole).first(y.size())), -120);
    EXPECT_GT(error_db(y, x), -30);
    if (name == "hex_fuzz") continue;
    Processor live(effect, {.rate_hz = kRate, .max_block_frames = 64, .live = true});
    const Signal first = played(live, x);
    EXPECT_GT(error_db(first, x), -30);
    for (Processor* again : {&processor, &live}) {
      const std::size_t before = allocations();
      again->reset();
      EXPECT_EQ(allocations(), before);
      EXPECT_EQ(played(*again, x, 2, 90), again == &live ? first : y);
    }
  }
}

TEST_F(Blocks, NoShapeAllocatesAsItMoves) {
  const Signal x = music({{0, 0.5, 57}}, 0.5);
  for (const std::string_view shape : dsp::kShapeNames) {
    for (const char* type : {"heterodyne", "phaseshaper", "allpass"}) {
      if (type[0] == 'a' && shape.starts_with("resonant")) continue;
      const std::string stage = fmt::format(
          R"({{"type": "{}", "shape": "{}", "d": {{"points": [[0.1, 0.5], [0.2, 0.03], [0.4, 0.97]]}}}})",
          type, shape);
      SCOPED_TRACE(stage);
      EXPECT_EQ(error_db(played_live(stage, x), x) > -20, shape != "sine");
    }
  }
}

TEST_F(Blocks, AStageIsLiveWithinFiveMilliseconds) {
  write_audio("cabinet.wav", {noise(9000, 0.01F)});
  for (const double rate_hz : {44100, 48000, 96000, 192000}) {
    for (const char* type : {"heterodyne", "allpass", "phaseshaper", "waveshaper", "filter"}) {
      const Effect effect = effect_of(fmt::format(R"({{"type": "{}"}})", type));
      EXPECT_LE(Processor(effect, {.rate_hz = rate_hz, .live = true}).latency_frames(), 0.005 * rate_hz)
          << type << rate_hz;
      EXPECT_LE(Processor(effect, {.rate_hz = rate_hz}).latency_frames(), rate_hz) << type << rate_hz;
    }
  }
  const std::string cabinet = R"({"type": "filter", "taps": "cabinet.wav"})";
  for (const double rate_hz : {44100, 48000, 96000}) {
    EXPECT_EQ(
        Processor(effect_of(cabinet), {.rate_hz = rate_hz, .live = true}).latency_frames(),
        Processor(effect_of(R"({"type": "filter"})"), {.rate_hz = rate_hz, .live = true}).latency_frames());
    const Signal x = music({{0, 0.3, 57}}, 0.3, rate_hz);
    EXPECT_LT(error_db(played_live(cabinet, x, rate_hz), through(cabinet, x, rate_hz)), -50) << rate_hz;
  }
  EXPECT_LT(error_db(played_live(cabinet, phrase()), through(cabinet, phrase())), -100);
}

TEST_F(Blocks, LiveASteadyNoteIsCleanAndAsInAFile) {
  for (const char* stage : {R"({"type": "heterodyne"})", R"({"type": "allpass"})"}) {
    for (const double rate_hz : {44100, 96000}) {
      for (const double key : {40, 55, 69, 83, 96}) {
        const Signal x = music({{0, 1.5, key}}, 1.5, rate_hz);
        const Signal y = played_live(stage, x, rate_hz);
        EXPECT_TRUE(is_shaped(y, x));
        EXPECT_LT(off_harmonic_db(y, hz_of(key), rate_hz, 20000, 32768), -80)
            << stage << key << " " << rate_hz;
        EXPECT_LT(harmonic_error_db(harmonics_of(y, hz_of(key), 8, rate_hz),
                                    harmonics_of(through(stage, x, rate_hz), hz_of(key), 8, rate_hz)),
                  -25)
            << stage << key;
      }
    }
  }
}

TEST_F(Blocks, LiveTheEffectFollowsTheAttackClosely) {
  for (const double key : {40, 52, 64, 76}) {
    const Signal x = music({{0.1, 0.5, key}}, 0.5);
    const Signal y = played_live(R"({"type": "heterodyne"})", x);
    const Signal ideal = through(R"({"type": "heterodyne"})", x);
    EXPECT_TRUE(is_shaped(ideal, x));
    const double period = 1 / hz_of(key);
    double at = 0.1;
    while (at < 0.3 && error_db(part_of(y, at, at + period), part_of(ideal, at, at + period)) > -10)
      at += 0.0005;
    fmt::print("key {}: {:.1f} ms\n", key, 1000 * (at - 0.1));
    EXPECT_LT(at, 0.15) << key;
  }
}

TEST_F(Blocks, LiveAChordStaysDry) {
  for (const double root : {45, 55, 67}) {
    const Signal x = music({{0, 1, root}, {0, 1, root + 4}, {0, 1, root + 7}}, 1);
    EXPECT_LT(error_db(played_live(R"({"type": "heterodyne"})", x), x, 4800), -18) << root;
  }
}

TEST_F(Blocks, LiveAModelOfSevenSectionsIsPromptAndSoundsAsInAFile) {
  const model::PairSection section{
      {{dsp::BandKind::highpass1, 80}, {dsp::BandKind::lowpass1, 7000}}, true, 2.2, 0.2, 0.1, 10, 0.02, 0.02};
  model::PairFit fit;
  fit.model = {std::vector(7, section), {{dsp::BandKind::lowpass, 5000, 0.7}}, 0.3, {}, kRate};
  write_file("seven.json", chain::format_pair_model(fit, "", ""));
  for (const std::string& path : {std::string("seven.json"), testdata("v1/pair_model.json")}) {
    for (const double rate_hz : {44100, 48000, 96000}) {
      const Effect model = Effect::from_file(path);
      const Signal x = music({{0, 0.2, 52}, {0.1, 0.3, 76}}, 0.3, rate_hz);
      Processor processor(model, {.rate_hz = rate_hz, .live = true});
      EXPECT_LE(processor.latency_frames(), 0.01 * rate_hz) << path << rate_hz;
      const Signal y = played(processor, x);
      EXPECT_TRUE(is_shaped(y, x));
      EXPECT_LT(error_db(y, model.process({{x}, rate_hz}).channels[0]), -30) << path << rate_hz;
    }
  }
}

TEST_F(Blocks, LiveACurveIsCleanOnASteadyNote) {
  for (const double rate_hz : {44100, 48000, 96000}) {
    for (const double hz : {83, 441, 1319, 2637}) {
      const Signal y = played_live(R"({"type": "waveshaper", "curve": "tanh", "drive_db": 30})",
                                   sine(hz, 1, 0.9, rate_hz), rate_hz);
      EXPECT_LT(off_harmonic_db(y, hz, rate_hz), -80) << hz << " " << rate_hz;
      EXPECT_GT(std::abs(harmonics_of(y, hz, 3, rate_hz)[2]), 0.3) << hz << " " << rate_hz;
    }
  }
}

TEST_F(Blocks, LiveAFilterThatCannotLookLessFarAheadIsPlayedAsItIs) {
  std::vector<double> taps(101);
  taps.front() = 1;
  const std::string early =
      fmt::format(R"({{"type": "filter", "taps": [{}], "taps_rate_hz": 48000, "taps_origin": 100}})",
                  fmt::join(taps, ","));
  const Signal x = noise(4800, 0.5);
  const Signal live = played_live(early, x);
  EXPECT_TRUE(is_shaped(live, x));
  EXPECT_LT(error_db(live, through(early, x)), -100);
}

TEST_F(Blocks, BadSamplesSpoilNothing) {
  Signal spoilt = phrase();
  spoilt[100] = NAN;
  spoilt[200] = HUGE_VALF;
  for (const bool live : {false, true}) {
    Processor processor(Effect::from_preset("pluck"), {.rate_hz = kRate, .live = live});
    const Signal y = played(processor, spoilt);
    processor.reset();
    EXPECT_EQ(y, played(processor, phrase()));
  }
}

TEST_F(Blocks, AKeyGlidesToWhatIsSet) {
  const Signal x = sine(220, 1);
  Processor processor(effect_of(R"({"type": "heterodyne"})"), {.rate_hz = kRate, .live = true});
  EXPECT_FALSE(processor.set(1, "d", 0.3F));
  EXPECT_FALSE(processor.set(0, "shape", 1));
  EXPECT_FALSE(processor.set(0, "d", NAN));
  EXPECT_TRUE(processor.set(0, "d", 0.25F));
  EXPECT_LT(error_db(played(processor, x), played_live(R"({"type": "heterodyne", "d": 0.25})", x), 4800),
            -60);

  Processor gain(effect_of(R"({"type": "filter"})"), {.rate_hz = kRate, .live = true});
  Signal level(9600, 1);
  for (float* const block : {level.data(), &level[4800]}) {
    gain.process(&block, &block, 4800);
    gain.set(0, "gain_db", -20);
  }
  for (std::size_t n = 2000; n < level.size(); ++n) ASSERT_NEAR(level[n], level[n - 1], 0.01) << n;
  EXPECT_NEAR(level.back(), 0.1, 1e-3);
}

TEST_F(Blocks, OtherThreadsMaySetKeys) {
  Processor processor(Effect::from_preset("brighten"), {.rate_hz = kRate, .live = true});
  const Signal x = sine(220, 1);
  {
    const std::jthread hand([&](const std::stop_token& stop) {
      for (int i = 0; !stop.stop_requested(); ++i) processor.set(0, "amount", i % 2 == 0 ? 0.5F : 1);
      processor.set(0, "amount", 0);
    });
    EXPECT_GT(error_db(played(processor, x), x), -20);
  }
  EXPECT_LT(error_db(played(processor, x), x, 19200), -50);
}

TEST_F(Blocks, APipePlaysBeforeItsInputEnds) {
  write_audio("in.wav", {phrase()});
  const Signal wanted = processed("in.wav", "--live --preset pluck");
  Processor processor(Effect::from_preset("pluck"), {.rate_hz = kRate, .live = true});
  EXPECT_LT(error_db(played(processor, phrase()), wanted), -120);
  // The second half is sent only once output has come.
  succeed(
      R"({ head -c 96000 in.wav; for i in $(seq 600); do [ -e got ] && break; sleep 0.1; done; [ -e got ] && tail -c +96001 in.wav; } |
             pdfx process - - --live --preset pluck | { dd bs=1000 count=48 iflag=fullblock status=none; touch got; cat; } >piped.wav)");
  EXPECT_LT(error_db(read_audio("piped.wav").channels.at(0), wanted), -120);
}

TEST_F(Blocks, WhatCannotBeLiveIsRefusedByName) {
  write_audio("in.wav", {phrase()});
  write_file("notes.csv", "start_s,length_s,f0_hz\n0,1,220\n");
  expect_refusal("pdfx process in.wav out.wav --live --pitch-file notes.csv", 2, "pitch_file");
  expect_refusal("pdfx process in.wav out.wav --live --notes many", 2, "notes");
  EXPECT_THROW(Processor(Effect::from_preset("hex_fuzz"), {.rate_hz = kRate, .live = true}), UsageError);
}

TEST_F(Blocks, NoStageIsMoreThanASecondLateOrLiveMoreThanFiveMilliseconds) {
  for (const double rate_hz : {8000, 11025, 16000, 22050, 32000, 44100, 48000, 96000, 384000}) {
    for (const std::string type : {"heterodyne", "allpass", "oscillator"}) {
      const Effect effect = effect_of(R"({"type": ")" + type + "\"}");
      EXPECT_LE(Processor(effect, {.rate_hz = rate_hz}).latency_frames(), rate_hz) << type;
      if (rate_hz < 44100) continue;
      EXPECT_LT(Processor(effect, {.rate_hz = rate_hz, .live = true}).latency_frames(), 0.005 * rate_hz)
          << type;
    }
  }
}

TEST_F(Blocks, ATempoPlaysBeats) {
  const std::string stage = R"({"type": "phaseshaper", "amount": {"lfo": "sine", "min": 0, "max": 1, )";
  EXPECT_THROW(Processor(effect_of(stage + R"("beats": 2}})"), {.rate_hz = kRate}), UsageError);
  Processor processor(effect_of(stage + R"("beats": 2}})"), {.rate_hz = kRate, .bpm = 60});
  processor.set_tempo(240);
  EXPECT_LT(error_db(played(processor, phrase()), through(stage + R"("rate_hz": 2}})", phrase())), -100);
}

}  // namespace pdfx::test

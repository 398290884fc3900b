#include "chain/render.hpp"
#include "io/text/model_file.hpp"
#include "model/pair/pair_fit.hpp"
#include "model/sine/sine_fit.hpp"
#include "pdfx/pdfx.hpp"
#include "support/command.hpp"

namespace pdfx::test {

using FrontDoor = CommandTest;

TEST_F(FrontDoor, FilesAndMemoryGiveWhatTheCommandDoes) {
  write_audio("in.wav", {sine(220, 0.4), sine(220, 0.4, 0.2)});
  write_file("chain.json", R"({"stages": [{"type": "allpass", "d": 0.2}]})");
  const std::map<std::string, Effect> effects{
      {"--method allpass --d 0.2", Effect::from_json(read_file("chain.json"))},
      {"--chain chain.json", Effect::from_file("chain.json")},
      {"--preset warm", Effect::from_preset("warm")}};
  for (const auto& [flags, effect] : effects) {
    succeed("pdfx process in.wav wanted.wav " + flags);
    effect.process_file("in.wav", "file.wav");
    pdfx::write_audio("memory.wav", effect.process(pdfx::read_audio("in.wav")));
    EXPECT_TRUE(read_file("file.wav") == read_file("wanted.wav")) << flags;
    EXPECT_EQ(read_audio("memory.wav").interleaved, read_audio("wanted.wav").interleaved) << flags;
  }
}

TEST_F(FrontDoor, WhatIsWrongThrowsOurErrors) {
  write_audio("in.wav", {sine(220, 0.1)});
  const Effect effect = Effect::from_preset("warm");
  EXPECT_THROW(Effect::from_json("{"), UsageError);
  EXPECT_THROW(Effect::from_preset("wram"), UsageError);
  EXPECT_THROW(pdfx::read_audio("absent.wav"), IoError);
  EXPECT_THROW(effect.process_file("in.wav", "./in.wav"), UsageError);
  for (const pdfx::Audio& bad : {pdfx::Audio{{}, kRate}, pdfx::Audio{{{0}}, 0},
                                 pdfx::Audio{{{0}, {0, 0}}, kRate}, pdfx::Audio{{{NAN}}, kRate}}) {
    EXPECT_THROW(static_cast<void>(effect.process(bad)), std::runtime_error);
    EXPECT_THROW(pdfx::write_audio("out.wav", bad), std::runtime_error);
  }
  EXPECT_FALSE(std::filesystem::exists("out.wav"));
  EXPECT_THROW(model::fit_pair({Signal(9000), 8000}, {Signal(9000), 8000}, {}), SignalError);
}

TEST_F(FrontDoor, AStageBuiltByHandIsValidated) {
  const auto rendered = [](const char* type, const char* key, const stages::Value& value) {
    chain::Chain chain;
    chain.stages.emplace_back().type = &stages::stage_type_named(type);
    chain.stages[0].given[key] = value;
    return render(chain, dsp::Planar{sine(220, 0.1)}, kRate).front();
  };
  EXPECT_THROW(rendered("waveshaper", "curve", std::string("tahn")), UsageError);
  EXPECT_THROW(rendered("heterodyne", "shape", std::string("sqaure")), UsageError);
  EXPECT_THROW(rendered("heterodyne", "d", stages::Control(7.0)), UsageError);
  EXPECT_EQ(rendered("waveshaper", "oversample", stages::Control(4.0)),
            through(R"({"type": "waveshaper", "oversample": 4})", sine(220, 0.1)));
}

TEST_F(FrontDoor, AModelFittedInTheLibraryOpens) {
  const Signal wet = plain_pedal(sine(146.8, 0.6));
  write_file("m.json", io::format_sine_model(
                           model::fit_sine(model::find_test_tone(measure::reader_of(wet), kRate).tone)));
  EXPECT_GT(io::parse_sine_model(read_file("m.json")).waveshaper.a.size(), 5);
  const Signal played = Effect::from_file("m.json").process({{sine(146.8, 0.6, 1)}, kRate}).channels[0];
  EXPECT_LT(harmonic_error_db(harmonics_of(played, 146.8, 20), harmonics_of(wet, 146.8, 20)), -30);
}

}  // namespace pdfx::test

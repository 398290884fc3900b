#include "chain/description/presets.hpp"
#include "pdfx/error.hpp"
#include "support/command.hpp"

namespace pdfx::test {

TEST(ChainParser, ErrorsGiveThePlaceAndTheNearestName) {
  const std::map<std::string, std::string> cases{
      {R"({"stages": [{"type": "allpass"}, {"type": "allpass", "d": 1}]})",
       "c.json: stages[1].d: must be a number above 0 and below 1, not 1"},
      {R"({"stages": [{"type": "allpass", "amuont": 1}]})",
       R"(stages[0].amuont: unknown key; did you mean "amount"?)"},
      {R"({"stages": [{"type": "hetrodyne"}]})", R"(did you mean "heterodyne"?)"},
      {R"({"stages": [{"type": "heterodyne", "topology": "df1"}]})", "only to: allpass"},
      {R"({"stages": [{"type": "allpass", "d": {"points": [[1, 0.1], [0, 0.2]]}}]})",
       "stages[0].d.points[1]"},
      {R"({"stages": [{"type": "allpass", "d": 0.1, "D": 0.2}]})", "twice"},
      {R"({"stages": [{"type": "allpass", "sections": 1e9}]})", "256"},
      {R"({"stages": [{"type": "filter", "mix_back": 1}]})", "past the first stage"},
      {R"({"version": 2, "stages": [], "new": 1})", "upgrade pdfx"},
      {"{\"stages\": [\n{]}", "line 2"},
      {std::string(100'000, '['), "deeper"}};
  for (const auto& [text, words] : cases) {
    try {
      chain::parse_chain(text, "c.json");
      ADD_FAILURE() << text;
    } catch (const UsageError& error) {
      EXPECT_PRED2(contains, error.what(), words);
    }
  }
}

using ChainFile = CommandTest;

TEST_F(ChainFile, IsReadAsPeopleSaveIt) {
  const std::string clean =
      succeed("pdfx process --method allpass --d 0.25 --free-run --oversample 2 --print-chain").out;
  write_file("a.json",
             "\xEF\xBB\xBF// mine\r\n{\"Stages\": [{\"TYPE\": \"AllPass\", \"d\": \"0.25\", /* x */ "
             "\"free-run\": \"True\", \"oversample\": 2.0}]}\r\n");
  succeed("iconv -f utf8 -t utf16le a.json > b.json; tail -c +4 a.json | iconv -f utf8 -t utf16be > c.json");
  for (const std::string name : {"a", "b", "c"})
    EXPECT_EQ(succeed("pdfx process --print-chain --chain " + name + ".json").out, clean);
}

TEST_F(ChainFile, PresetsRunAtASensibleLevelAndFitTheSchema) {
  succeed("pdfx stages --schema > schema.json");
  const Audio note = read_audio(testdata("note.wav"));
  const auto level_db = [](const Signal& x) {
    return power_to_db(std::inner_product(x.begin(), x.end(), x.begin(), 0.0));
  };
  std::string instances;
  for (const chain::Preset& preset : chain::presets()) {
    const Signal y = through(std::string(preset.stages_json), note.channels[0], note.rate_hz);
    EXPECT_NEAR(level_db(y), level_db(note.channels[0]), 6) << preset.name;
    EXPECT_GT(error_db(y, note.channels[0]), -20) << preset.name;
    succeed(fmt::format("pdfx process --preset {0} --print-chain > {0}.json", preset.name));
    instances += fmt::format(" -i {}.json", preset.name);
  }
  succeed("/usr/bin/python3 -m jsonschema schema.json -i '" + testdata("v1/chain.json") + "'" + instances);
  write_file("bad.json", R"({"stages": [{"type": "allpass", "d": 1}]})");
  EXPECT_NE(shell("/usr/bin/python3 -m jsonschema schema.json -i bad.json").status, 0);
}

// The samples in testdata/v1 and their renders are never rewritten.
TEST_F(ChainFile, FormatVersion1StillSoundsTheSame) {
  for (const std::string name : {"chain", "sine_model", "pair_model"}) {
    succeed(fmt::format("pdfx process '{}' out.wav --{} '{}'", testdata("v1/input.flac"),
                        name == "chain" ? "chain" : "model", testdata("v1/" + name + ".json")));
    EXPECT_LT(
        error_db(read_audio("out.wav").channels[0], read_audio(testdata("v1/" + name + ".flac")).channels[0]),
        -50)
        << name;
  }
}

TEST_F(ChainFile, DamagedAndNewerModelsAreNamed) {
  const std::string model = read_file(testdata("v1/sine_model.json"));
  const auto with = [&](const std::string& from, const std::string& to) {
    return std::string(model).replace(model.find(from), from.size(), to);
  };
  write_file("newer.json", with(R"("version": 1)", R"("version": 99)"));
  write_file("cut.json", model.substr(0, model.size() / 2));
  write_file("odd.json", with(R"("in_phase": [)", R"("in_phase": [null,)"));
  expect_refusal("pdfx process in.wav out.wav --model newer.json", 2, "upgrade pdfx");
  expect_refusal("pdfx process in.wav out.wav --model cut.json", 2, "cut.json: is not valid JSON");
  expect_refusal("pdfx process in.wav out.wav --model odd.json", 2, "waveshaper.in_phase[0]");
}

TEST_F(ChainFile, TrailingCommasOpenAndPrintedPathsLoadAgain) {
  std::filesystem::create_directory("far");
  write_file("far/p.csv", "0,220\n1,220\n");
  write_file("far/c.json", R"({"stages": [{"type": "allpass", "pitch_file": "p.csv",},],})");
  write_audio("in.wav", {sine(220, 0.3)});
  succeed(
      "pdfx process --chain far/c.json --print-chain > c.json && pdfx process in.wav a.wav --chain c.json && "
      "pdfx process in.wav b.wav --chain far/c.json && cmp a.wav b.wav");
}

TEST_F(ChainFile, AKeyThatDoesNothingGetsAWarning) {
  write_audio("in.wav", {sine(220, 0.1)});
  for (const std::string flags :
       {"--curve tanh --no-quadrature", "--freq 220 --free-run", "--freq 220 --min-freq 100",
        "--freq 220 --tracking per_channel", "--shape '[[0.2, 0.5]]' --d 0.2",
        "--method allpass --modulator input --free-run"})
    EXPECT_PRED2(contains, succeed("pdfx process in.wav out.wav " + flags).err, "has no effect") << flags;
}

}  // namespace pdfx::test

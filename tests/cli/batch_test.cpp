#include "support/command.hpp"

namespace pdfx::test {

class Batch : public CommandTest {
 protected:
  void SetUp() override {
    CommandTest::SetUp();
    std::filesystem::create_directories("lib/deep er");
    write_audio("lib/a.wav", {sine(220, 0.3)});
    write_audio("lib/deep er/it's \"b\".flac", {sine(330, 0.3)}, kRate, SF_FORMAT_FLAC | SF_FORMAT_PCM_16);
    write_file("lib/notes.txt", "text");
    write_file("lib/._a.wav", "resource fork");
  }

  static std::string files_in(const std::string& folder) {
    return succeed("cd " + folder + " && find . -type f | LC_ALL=C sort").out;
  }
  static constexpr const char* kTree = "./a.wav\n./deep er/it's \"b\".flac\n";
};

TEST_F(Batch, KeepsTheTreeAndDoesNotReadItsOwnOutput) {
  for (int round = 0; round < 2; ++round)
    EXPECT_FALSE(contains(succeed("pdfx process lib --out-dir lib/out").err, "\r"));
  EXPECT_EQ(files_in("lib/out"), kTree);
  succeed("pdfx process lib/a.wav one.wav && cmp one.wav lib/out/a.wav");
}

TEST_F(Batch, ThreadsGiveTheSameBytes) {
  write_audio("lib/long.wav", {sine(110, 3), sine(110, 3, 0.2)});
  succeed("pdfx process lib --out-dir one -j 1 && pdfx process lib --out-dir many -j 7 && diff -r one many");
}

TEST_F(Batch, OneBadFileDoesNotStopTheRestAndARunResumes) {
  write_file("lib/bad.wav", "RIFF....WAVE");
  const test::Run run = shell("pdfx process lib --out-dir out --report r.jsonl");
  EXPECT_EQ(run.status, 1);
  EXPECT_PRED2(contains, run.err, "lib/bad.wav: is damaged");
  EXPECT_EQ(files_in("out"), kTree);
  const std::string statuses =
      R"sh(/usr/bin/python3 -c "import json; print(*(json.loads(l)['status'] for l in open('r.jsonl')))")sh";
  EXPECT_EQ(succeed(statuses).out, "ok failed ok\n");
  EXPECT_NEAR(json_number(read_file("r.jsonl"), "pitch_hz"), 220, 1);
  EXPECT_NEAR(json_number(read_file("r.jsonl"), "peak_dbfs"),
              gain_to_db(peak_of(read_audio("out/a.wav").channels[0])), 1e-3);
  EXPECT_EQ(
      succeed(
          "cp lib/a.wav lib/bad.wav; pdfx process lib --out-dir out --skip-existing --report r.jsonl && " +
          statuses)
          .out,
      "skipped ok skipped\n");
}

TEST_F(Batch, CollisionsAreRefusedBeforeAnyWork) {
  succeed("cp lib/a.wav lib/a.aiff");
  expect_refusal("pdfx process lib --out-dir out --format flac -q", 2, "both lib/a.aiff and lib/a.wav");
  expect_refusal("pdfx process lib --out-dir lib -q", 2, "overwritten");
  expect_refusal("pdfx process lib --out-dir new/../lib -q", 2, "overwritten");
}

TEST_F(Batch, TakesAListAndCanRunDry) {
  EXPECT_EQ(succeed("echo lib/a.wav | pdfx process - --out-dir out --format flac --dry-run && ls").out,
            "lib/a.wav -> out/a.flac\nlib\n");
  succeed("find lib -type f -print0 | pdfx process --files-from - --base lib --out-dir out");
  EXPECT_EQ(files_in("out"), kTree);
}

TEST_F(Batch, FitAndSpectrumTakeManyFiles) {
  succeed("pdfx fit lib --out-dir out && pdfx spectrum lib --out-dir out");
  EXPECT_NEAR(json_number(read_file("out/deep er/it's \"b\".json"), "frequency_hz"), 330, 1e-3);
  EXPECT_NEAR(columns_of(read_file("out/a.csv"))["frequency_hz"].at(0), 220, 1e-3);
}

TEST_F(Batch, ShowsProgressOnATerminal) {
  EXPECT_PRED2(contains, succeed("script -qec 'pdfx process lib --out-dir out' /dev/null").out, " left");
}

TEST_F(Batch, ExampleScriptsWork) {
  succeed("'" PDFX_SOURCE_DIR "/scripts/sweep.sh' lib/a.wav sweep d 0.1 0.25 -- --dc-block-hz 0");
  EXPECT_NEAR(columns_of(read_file("sweep/a_d_0.25.csv"))["relative_db"].at(1), -12.04 + 0.35, 0.03);
  succeed("HOME=$PWD '" PDFX_SOURCE_DIR
          "/scripts/spread.sh' 2/: lib spread --preset rasp && pdfx process lib --out-dir out --preset rasp "
          "&& diff -r out spread");
}

TEST_F(Batch, PapersScriptRunsEveryExperiment) {
  succeed("'" PDFX_SOURCE_DIR "/scripts/papers.sh' papers lib/a.wav lib/a.wav lib/a.wav");
  EXPECT_NEAR(columns_of(read_file("papers/pd_saw.csv"))["relative_db"].at(1), -9.68 + 0.91, 0.01);
  EXPECT_LT(columns_of(read_file("papers/pd_double.csv"))["relative_db"].at(1), -100);
  EXPECT_TRUE(read_file("papers/clipper_exp.png").starts_with("\x89PNG"));
}

}  // namespace pdfx::test

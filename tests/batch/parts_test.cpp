#include "support/command.hpp"

namespace pdfx::test {

class BatchParts : public CommandTest {
 protected:
  // A report without what differs from run to run.
  static std::string figures(const std::string& report) {
    return succeed(R"x(sed -E 's/"(seconds|status|output)": *("[^"]*"|[^,]*),//g' )x" + report).out;
  }
};

TEST_F(BatchParts, ASkippedFileKeepsItsFigures) {
  succeed("mkdir lib");
  write_audio("lib/a.wav", {sine(220, 0.3)});
  write_audio("lib/b.wav", {sine(330, 0.3)});
  succeed("pdfx process lib --out-dir out --report r.jsonl && cp r.jsonl first.jsonl && rm out/b.wav");
  for (int round = 0; round < 2; ++round) {
    succeed("pdfx process lib --out-dir ./out --report r.jsonl --skip-existing");
    EXPECT_EQ(figures("r.jsonl"), figures("first.jsonl"));
    EXPECT_PRED2(contains, read_file("r.jsonl"), "skipped");
  }
  EXPECT_LT(cents_off(json_number(read_file("r.jsonl"), "pitch_hz"), 220), 5);
}

TEST_F(BatchParts, SpreadGivesWhatOneCallGives) {
  succeed("mkdir -p 'lib [1]/{deep}' elsewhere && ln -s ../elsewhere 'lib [1]/linked'");
  for (int i = 0; i < 110; ++i) {
    const std::string folder = std::array{"lib [1]", "lib [1]/{deep}", "elsewhere"}.at(i % 3);
    write_audio(fmt::format("{}/{}.wav", folder, i), {sine(200 + i, 0.02, 0.1 + 0.005 * i)}, kRate,
                SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  }
  const std::string flags = " --curve tanh --gain-db 12 --report ";
  succeed("pdfx process 'lib [1]' --out-dir one" + flags + "one.jsonl");
  for (int round = 0; round < 2; ++round) {
    succeed("HOME=$PWD '" PDFX_SOURCE_DIR "/scripts/spread.sh' 2/: 'lib [1]' 'lib [1]/[out]'" + flags +
            "many.jsonl && diff -r one 'lib [1]/[out]' && rm 'lib [1]/[out]/0.wav'");
    EXPECT_EQ(figures("many.jsonl"), figures("one.jsonl"));
  }
  EXPECT_LT(json_number(read_file("many.jsonl"), "gain_db"), -3);
  expect_refusal("pdfx process elsewhere --in-place --part 1/2", 2, "--common-gain");
  expect_refusal("pdfx process elsewhere --out-dir x --part 3/2", 2, "K/N");
}

TEST_F(BatchParts, AListMayStartWithAnyName) {
  for (const std::string name : {"RIFF one.wav", "fLaC.wav", "FORMant.wav"}) {
    write_audio(name, {sine(220, 0.1)});
    succeed(fmt::format("echo '{0}' | pdfx process - --out-dir out && test -s 'out/{0}'", name));
  }
  expect_refusal("pdfx process - --out-dir out < fLaC.wav", 2, "should be a list");
}

TEST_F(BatchParts, JobsFitAMemoryLimit) {
  if (shell("ulimit -v 2000000 && pdfx --version").status != 0)
    GTEST_SKIP() << "a sanitizer needs more addresses";
  succeed("mkdir lib");
  for (int i = 0; i < 256; ++i) write_audio(fmt::format("lib/{}.wav", i), {sine(220, 0.2)});
  EXPECT_PRED2(contains, succeed("ulimit -v 2000000 && pdfx process lib --out-dir out -j 256").err,
               "256 done");
}

TEST_F(BatchParts, VariedSettingsShareNotesOnAnyThreads) {
  write_audio("in.wav", {added(sine(220, 1, 0.2), sine(311, 1, 0.2))});
  succeed("pdfx process in.wav --out-dir out -j 3 --vary d=0.1,0.3 --vary method=heterodyne,allpass");
  for (const std::string d : {"0.1", "0.3"}) {
    for (const std::string method : {"heterodyne", "allpass"})
      succeed(
          fmt::format("pdfx process in.wav alone.wav --d {0} --method {1} && cmp alone.wav "
                      "out/in_d_{0}_method_{1}.wav",
                      d, method));
  }
  EXPECT_NE(read_file("out/in_d_0.1_method_allpass.wav"), read_file("out/in_d_0.3_method_allpass.wav"));
}

}  // namespace pdfx::test

#include "support/command.hpp"

namespace pdfx::test {

class Process : public CommandTest {
 protected:
  void SetUp() override {
    CommandTest::SetUp();
    write_audio("in.wav", {sine(220, 0.5)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_24);
  }
};

TEST_F(Process, FlagsAndTheirPrintedChainAgree) {
  const std::string flags =
      R"( --method allpass --d 0.05 --amount '{"points": [[0, 0], [1, 1]]}' --gain-db -3)";
  succeed("pdfx process in.wav a.wav" + flags + " && pdfx process --print-chain" + flags +
          " > c.json && pdfx process in.wav b.wav --chain c.json && cmp a.wav b.wav");
  EXPECT_EQ(read_audio("a.wav").format, SF_FORMAT_WAV | SF_FORMAT_PCM_24);
}

TEST_F(Process, WritesTheOutputsHarmonics) {
  succeed("pdfx process in.wav out.wav --d 0.1 --dc-block-hz 0 --spectrum out.csv");
  EXPECT_NEAR(columns_of(read_file("out.csv"))["relative_db"].at(1), -9.68 + 0.91, 0.03);
}

TEST_F(Process, TakesEmptyTinyAndWideFiles) {
  for (const std::size_t length : {0, 1, 100}) {
    write_audio("x.wav", std::vector<Signal>(7, Signal(length, 0.25)));
    for (const std::string name : {"out.wav", "out.flac"}) {
      succeed("pdfx process x.wav " + name);
      EXPECT_EQ(read_audio(name).interleaved.size(), 7 * length);
    }
  }
}

TEST_F(Process, BadInputIsNamedAndLeavesTheOldOutput) {
  succeed("pdfx process in.wav out.wav");
  write_file("text.wav", "This is not audio, whatever its name says.");
  write_file("broken.json", R"({"stages": [)");
  Signal x = sine(220, 2);
  x[90000] = NAN;
  write_audio("nan.wav", {x});
  write_audio("slow.wav", {sine(220, 0.1)}, 4000);
  expect_refusal("pdfx process missing.wav out.wav", 1, "missing.wav: cannot open");
  expect_refusal("pdfx process text.wav out.wav", 1, "not audio");
  expect_refusal("pdfx process nan.wav out.wav -j 2", 1, "NaN (not a number) at frame 90000");
  expect_refusal("pdfx process slow.wav out.wav", 1, "resample");
  expect_refusal("pdfx process in.wav nowhere/out.wav", 1, "nowhere/out.wav: cannot write");
  expect_refusal("pdfx process in.wav out.wav --d 1.5", 2,
                 "--d: must be a number above 0 and below 1, not 1.5");
  expect_refusal("pdfx process in.wav out.wav --chain broken.json", 2, "broken.json: is not valid JSON");
  expect_refusal("pdfx process in.wav out.wav --amonut 2", 2, "did you mean \"--amount\"");
  expect_refusal("pdfx process in.wav out.wav --preset rasp --curve tanh", 2, "--curve");
  expect_refusal("pdfx process in.wav out.xyz", 2, "extension");
  expect_refusal("pdfx process in.wav", 2, "one output");
  expect_refusal("pdfx proces in.wav out.wav", 2, "did you mean \"process\"");
}

TEST_F(Process, NeverOverwritesAnInputUnlessAsked) {
  succeed(
      "ln -s in.wav soft.wav; ln in.wav hard.wav; mkdir sub; cp in.wav m.wav; pdfx process in.wav "
      "wanted.wav");
  for (const std::string alias : {"in.wav", "soft.wav", "hard.wav", "sub/../in.wav"})
    expect_refusal("pdfx process in.wav " + alias, 2, "--in-place");
  expect_refusal("pdfx process - in.wav < in.wav", 2, "overwritten");
  expect_refusal("pdfx process in.wav out.wav --spectrum in.wav", 2, "overwritten");
  expect_refusal("pdfx process in.wav m.wav --method allpass --modulator m.wav", 2, "overwritten");
  expect_refusal("pdfx process in.wav m.wav --in-place", 2, "two different files");
  succeed(
      "chmod 640 in.wav; pdfx process soft.wav --in-place && cmp in.wav wanted.wav && test -L soft.wav && "
      "test $(stat -c %a in.wav) = 640");
}

TEST_F(Process, AFullDiskLeavesNoPartialFile) {
  write_audio("noise.wav", {noise(96000, 0.5)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  for (const std::string name : {"out.wav", "out.flac", "out.mp3", "out.ogg"}) {
    write_file(name, "old");
    expect_refusal("ulimit -f 8; pdfx process noise.wav " + name + " --curve tanh --overwrite", 1,
                   "cannot write");
  }
  expect_refusal("pdfx process in.wav - > /dev/full", 1, "No space left");
}

// The input is a pipe that the test holds open, so the signal always comes while an output is unfinished.
TEST_F(Process, SignalsLeaveNoPartialFile) {
  for (const std::string signal : {"INT", "TERM", "KILL"}) {
    const test::Run run = shell(
        "set -m; echo old > r.jsonl; mkfifo pipe; pdfx process pipe out.wav --report r.jsonl --overwrite & "
        "exec 3> pipe; "
        "kill -" +
        signal + " $!; wait $!; echo $?; rm pipe; cat r.jsonl; ls" + (signal == "KILL" ? "" : " -A"));
    EXPECT_EQ(run.out,
              fmt::format("{}\nold\nin.wav\nr.jsonl\n",
                          std::map<std::string, int>{{"INT", 130}, {"TERM", 143}, {"KILL", 137}}[signal]));
  }
}

TEST_F(Process, WarnsWhenLittleIsPitched) {
  write_audio("noise.wav", {noise(24000, 0.3F)});
  EXPECT_PRED2(contains, succeed("pdfx process noise.wav out.wav -q").err, "--method phaseshaper");
  EXPECT_EQ(succeed("pdfx process in.wav out.wav").err, "");
}

TEST_F(Process, PlotsKeepFileNamesAsText) {
  const std::string name = "a\"'`touch hacked`@x_$y^{z} 1\\.wav";
  std::filesystem::copy("in.wav", name);
  succeed(
      "pdfx process a*.wav out.wav --plot p.svg && pdfx pitch a*.wav --plot p.png && pdfx spectrum a*.wav "
      "--plot s.svg && pdfx fit a*.wav --plot f.svg");
  for (const char* plot : {"p.svg", "s.svg", "f.svg"})
    EXPECT_TRUE(contains(read_file(plot), "`touch hacked`@x_$y^{z} 1\\.wav")) << plot;
  EXPECT_TRUE(contains(read_file("p.svg"), "frequency (Hz)"));
  EXPECT_TRUE(read_file("p.png").starts_with("\x89PNG"));
  EXPECT_FALSE(std::filesystem::exists("hacked"));
  expect_refusal("PATH=/nowhere \"$(command -v pdfx)\" process in.wav new.wav --plot q.png", 1, "install it");
}

TEST_F(Process, HelpVersionAndCompletionWork) {
  EXPECT_TRUE(succeed("pdfx --version").out.starts_with("pdfx 0."));
  for (const std::string command :
       {"", "process", "fit", "spectrum", "pitch", "synth", "analyze", "stages"}) {
    EXPECT_PRED2(contains, succeed("pdfx " + command + " --help").out, "Examples:\n  pdfx " + command);
  }
  EXPECT_EQ(succeed("source <(pdfx --completion); COMP_WORDS=(pdfx process --shape sq); COMP_CWORD=3; _pdfx; "
                    "echo ${COMPREPLY[*]}")
                .out,
            "square\n");
}

TEST_F(Process, PagesAndPlotsNameNoFolderThatTellsNothing) {
  succeed(
      "mkdir client && cp in.wav client && pdfx audition $PWD/client/in.wav --d 0.2 -o p.html && pdfx pitch "
      "$PWD/client/in.wav --plot a.svg && pdfx fit $PWD/client/in.wav --plot b.svg && pdfx process "
      "$PWD/client/in.wav out.wav --plot c.svg && pdfx spectrum $PWD/client/in.wav $PWD/out.wav --plot "
      "d.svg");
  for (const char* name : {"p.html", "a.svg", "b.svg", "c.svg", "d.svg"}) {
    EXPECT_PRED2(contains, read_file(name), "in.wav") << name;
    EXPECT_FALSE(contains(read_file(name), "client/")) << name;
  }
  EXPECT_PRED2(contains, read_file("d.svg"), "out.wav");
}

}  // namespace pdfx::test

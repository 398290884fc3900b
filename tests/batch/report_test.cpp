#include "support/command.hpp"

namespace pdfx::test {

using Report = CommandTest;

TEST_F(Report, AKilledBatchLeavesTheFinishedFiles) {
  write_audio("a.wav", {sine(220, 0.2)});
  succeed("sox -n b.wav synth 60 sine 220 vol 0.5");
  succeed(
      R"(pdfx process a.wav b.wav --out-dir out -j 1 --method allpass --sections 256 --oversample 64 --report r.jsonl &
             until [[ -s r.jsonl ]] || ! kill -0 $!; do sleep 0.01; done; kill -KILL $!)");
  const std::string report = read_file("r.jsonl");
  EXPECT_PRED2(contains, report, "a.wav");
  EXPECT_EQ(std::ranges::count(report, '\n'), 1);
}

TEST_F(Report, AnInterruptedResumeKeepsTheOldLines) {
  for (const char* name : {"b.wav", "c.wav"}) write_audio(name, {sine(220, 0.2)});
  succeed(
      "sox -n a.wav synth 60 sine 220 vol 0.5 && pdfx process b.wav c.wav --out-dir out --report r.jsonl");
  for (const char* seconds : {"0.01", "0.1", "1"}) {
    shell(
        fmt::format("timeout -s INT {} pdfx process a.wav b.wav c.wav --out-dir out -j 1 --skip-existing "
                    "--report r.jsonl "
                    "--method allpass --sections 256 --oversample 64",
                    seconds));
    EXPECT_EQ(succeed("grep -c '\"pitch_hz\": *220' r.jsonl").out, "2\n") << seconds;
  }
}

TEST_F(Report, NamesThatAreNotUtf8StayDistinct) {
  std::filesystem::create_directory("in");
  for (const char* name : {"in/\xE4.wav", "in/\xF6.wav"}) write_audio(name, {sine(220, 0.3)});
  succeed("pdfx process in --out-dir out --report r.jsonl && pdfx pitch in/\xE4.wav --plot p.svg");
  EXPECT_EQ(
      succeed(
          R"(python3 -c 'import json, xml.dom.minidom as x; x.parse("p.svg"); print(len({json.loads(line)["input"] for line in open("r.jsonl")}))')")
          .out,
      "2\n");
}

TEST_F(Report, ASkippedFileGetsItsLineAndInPlaceCannotResume) {
  write_audio("a.wav", {sine(220, 0.2)});
  succeed("cp a.wav b.wav && pdfx process a.wav b.wav --skip-existing --report r.jsonl");
  EXPECT_PRED2(contains, read_file("r.jsonl"), "skipped");
  EXPECT_PRED2(contains, succeed("pdfx process a.wav --in-place --skip-existing").err, "resume");
}

TEST_F(Report, AListMayHaveAnyLineEnds) {
  for (const char* name : {"a.wav", "b.wav"}) write_audio(name, {sine(220, 0.1)});
  for (const char* list : {"a.wav\rb.wav\r", "a.wav \r\n\r\nb.wav\t\r\n", "\na.wav\n\n\nb.wav"}) {
    write_file("list.txt", list);
    EXPECT_EQ(succeed("rm -rf out; pdfx process --files-from list.txt --out-dir out && ls out").out,
              "a.wav\nb.wav\n");
  }
}

}  // namespace pdfx::test

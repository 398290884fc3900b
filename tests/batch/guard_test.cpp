#include "support/command.hpp"

namespace pdfx::test {

class Originals : public CommandTest {
 protected:
  void SetUp() override {
    CommandTest::SetUp();
    write_audio("take.wav", {sine(220, 1)});
    write_audio("take.flac", {sine(900, 0.2)}, kRate, SF_FORMAT_FLAC | SF_FORMAT_PCM_16);
  }
};

TEST_F(Originals, InPlaceReplacesNoOtherFile) {
  expect_refusal("pdfx process take.wav --in-place --format flac", 2, "take.flac: is another file");
  succeed("pdfx process take.wav --in-place --format aiff && pdfx process take.wav take.flac --overwrite");
  EXPECT_EQ(read_audio("take.flac").interleaved.size(), 48000);
}

TEST_F(Originals, TextAndPicturesNeverReplaceAudio) {
  succeed("cp take.flac no_extension && cp take.flac song.png && sox take.wav -t au sun.csv && mkdir out");
  for (const std::string command :
       {"spectrum take.wav -o", "pitch take.wav -o", "fit take.wav -o", "audition take.wav -o",
        "process take.wav out.wav --report", "process take.wav out.wav --spectrum",
        "fit take.wav -o m.json --csv", "process take.wav --out-dir out --report"}) {
    for (const std::string name : {"take.flac", "no_extension", "sun.csv"})
      expect_refusal(fmt::format("pdfx {} {}", command, name), 2, name + ": holds audio");
  }
  expect_refusal("pdfx pitch take.wav --plot song.png", 2, "holds audio");
  succeed("cp take.flac out/take.csv");
  expect_refusal("pdfx spectrum take.wav --out-dir out", 2, "holds audio");
  succeed("pdfx pitch take.wav -o p.csv && pdfx pitch take.wav -o p.csv && pdfx pitch take.wav -o p.mid");
  succeed("pdfx pitch take.wav -o p.mid");
}

TEST_F(Originals, OtherStreamsAreNamedAndNeverReplaced) {
  succeed(
      "ffmpeg -v error -i take.wav -i take.flac -map 0 -map 1 two.ogg && ffmpeg -v error -f lavfi -i "
      "color=s=32x32:d=1 -i take.wav -metadata title=Film -c:v libtheora film.ogg");
  for (const std::string name : {"two.ogg", "film.ogg"}) {
    expect_refusal(fmt::format("pdfx process {0} {0} --in-place", name), 1, "1 more stream");
    EXPECT_PRED2(contains, succeed("pdfx process " + name + " out.flac").err, "1 more stream");
  }
  EXPECT_PRED2(contains, succeed("metaflac --show-tag=TITLE out.flac").out, "Film");
}

TEST_F(Originals, NoCommandReplacesWhatItDidNotWrite) {
  succeed(
      "mkdir -p lib/soft && cp take.wav lib && cp take.wav lib/soft && cp take.wav take_1.wav && cp take.wav "
      "other.wav");
  for (const char* name : {"chain.json", "edited.mid", "notes.csv", "page.html", "picture.png"})
    write_file(name, "mine");
  for (const std::string command :
       {"process take.wav other.wav", "process lib --out-dir lib/soft", "split take.wav --out-dir .",
        "synth other.wav --freq 100", "fit take.wav -o chain.json", "pitch take.wav -o edited.mid",
        "spectrum take.wav -o notes.csv", "audition take.wav --d 0.2 -o page.html",
        "pitch take.wav --plot picture.png"}) {
    expect_refusal("pdfx " + command, 2, "--overwrite");
    succeed(fmt::format("rm -rf ../copy && cp -r . ../copy && cd ../copy && pdfx {0} --overwrite && pdfx {0}",
                        command));
  }
}

TEST_F(Originals, ItsOwnWorkIsReplacedUntilThatIsChanged) {
  succeed(
      "touch out.wav && pdfx process take.wav out.wav && pdfx process take.wav out.wav --d 0.2 && pdfx "
      "process take.wav /dev/null --format wav");
  succeed(
      "touch -r out.wav time && printf x | dd of=out.wav bs=1 seek=999 conv=notrunc status=none && touch -r "
      "time out.wav");
  expect_refusal("pdfx process take.wav out.wav", 2, "out.wav");
}

TEST_F(Originals, WhatHasNoSourceLeftIsAnOriginal) {
  succeed(
      "cp take.wav placed.wav && pdfx process placed.wav --in-place && cat take.wav | pdfx process - "
      "streamed.wav");
  for (const std::string name : {"placed.wav", "streamed.wav"})
    expect_refusal("pdfx process take.wav " + name, 2, "--overwrite");
}

}  // namespace pdfx::test

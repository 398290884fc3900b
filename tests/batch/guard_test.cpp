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
  succeed("pdfx process take.wav --in-place --format aiff && pdfx process take.wav take.flac");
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

}  // namespace pdfx::test

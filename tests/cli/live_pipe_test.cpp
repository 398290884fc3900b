#include "support/playing.hpp"

namespace pdfx::test {

class LivePipe : public PlayingTest {
 protected:
  void SetUp() override {
    CommandTest::SetUp();
    write_audio("in.wav", {sine(220, 0.5)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  }

  static test::Run piped(const std::string& input, const std::string& flags = "") {
    return succeed(
        fmt::format("cat {} | pdfx process - - --live --method filter {} > out.wav", input, flags));
  }
};

TEST_F(LivePipe, TwentyFourBitsInFourBytesKeepTheirLevel) {
  std::string stream = read_file("in.wav").substr(0, 44);
  // The bytes in a second and in a frame, and the bits.
  stream.replace(28, 8, std::string("\x00\xEE\x02\x00\x04\x00\x18\x00", 8))
      .replace(40, 4, std::string("\x00\x00\x00\x80", 4));
  for (const float sample : sine(220, 0.5)) {
    for (int byte = 0; byte < 4; ++byte)
      stream.push_back(static_cast<char>(std::lround(sample * 0x800000) >> (8 * byte)));
  }
  write_file("low.wav", stream);
  piped("low.wav");
  EXPECT_LT(error_db(read_audio("out.wav").channels.at(0), sine(220, 0.5)), -100);
}

TEST_F(LivePipe, OversAreLimitedAndNothingElseIs) {
  piped("in.wav", "--gain-db 12");
  const Signal loud = read_audio("out.wav").channels.at(0);
  EXPECT_GT(peak_of(loud), 0.9);
  EXPECT_LT(std::abs(harmonics_of(loud, 220, 3)[2]), 0.01);
  piped("in.wav");
  EXPECT_EQ(read_audio("out.wav").channels, read_audio("in.wav").channels);
  EXPECT_EQ(succeed("soxi -s out.wav").out, "24000\n");
}

TEST_F(LivePipe, AHeadersLengthIsNotTrusted) {
  const std::string bytes = read_file("in.wav");
  write_file("long.wav", bytes + bytes.substr(44));
  piped("long.wav");
  EXPECT_EQ(read_audio("out.wav").channels.at(0).size(), 48000);
  write_file("short.wav", bytes.substr(0, 20044));
  EXPECT_PRED2(contains, piped("short.wav").err, "warning");
}

TEST_F(LivePipe, AnInterruptedTakeIsKept) {
  // A pipe holds so little that most of this has been read by the time it is sent.
  write_audio("in.wav", {sine(220, 5)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  succeed(
      "set -m; mkfifo pipe; pdfx process - take.wav --live < pipe & exec 3> pipe; head -c 400044 in.wav >&3; "
      "kill -INT $!; exec 3>&-; wait $!; rm pipe");
  EXPECT_GT(read_audio("take.wav").channels.at(0).size(), 48000);
}

}  // namespace pdfx::test

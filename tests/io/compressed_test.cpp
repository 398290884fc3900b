#include "support/audio_files.hpp"

namespace pdfx::test {

class CompressedFiles : public AudioFiles {
 protected:
  void SetUp() override {
    AudioFiles::SetUp();
    write_audio("hiss.wav", {noise(24000, 0.4F)});
    write_audio("note.wav", {sine(220, 5.5)});
    succeed("sox -V1 hiss.wav note.wav -b 16 whole.wav");
  }

  static Signal decoded(const std::string& path) {
    succeed(copy(path, "decoded.wav --encoding float32"));
    return read_audio("decoded.wav").channels[0];
  }

  static Signal decoded_by_ffmpeg(const std::string& path) {
    succeed("ffmpeg -v error -y -i " + path + " -c:a pcm_f32le ffmpeg.wav");
    return read_audio("ffmpeg.wav").channels[0];
  }
};

TEST_F(CompressedFiles, AnMp3WithoutALengthIsReadWhole) {
  succeed("ffmpeg -v error -i whole.wav -q:a 2 -f mp3 - > piped.mp3");
  EXPECT_LT(error_db(decoded("piped.mp3"), decoded_by_ffmpeg("piped.mp3")), -80);
}

TEST_F(CompressedFiles, JoinedFilesGiveEveryPart) {
  for (const std::string kind : {"ogg", "opus", "mp3", "flac"}) {
    succeed(
        fmt::format("ffmpeg -v error -i hiss.wav a.{0} && ffmpeg -v error -i note.wav b.{0} && cat a.{0} "
                    "b.{0} > joined.{0}",
                    kind));
    const Signal got = decoded("joined." + kind);
    ASSERT_EQ(got.size(), 288000) << kind;
    EXPECT_LT(error_db(std::span(got).subspan(24000), sine(220, 5.5), 2400), -24) << kind;
    succeed(fmt::format("ffmpeg -v error -i note.wav -ac 2 c.{0} && cat a.{0} c.{0} > mixed.{0}", kind));
    expect_refusal(copy("mixed." + kind, "out.wav"), 1, "channel");
  }
}

TEST_F(CompressedFiles, DamageIsPlacedAndKeepsTheTiming) {
  for (const std::string kind : {"flac", "ogg", "opus"}) {
    succeed("ffmpeg -v error -i whole.wav sound." + kind);
    std::string bytes = read_file("sound." + kind);
    write_file("damaged." + kind, bytes.replace(bytes.size() * 2 / 3, 4, "\1\2\3\4"));
    const Signal got = decoded("damaged." + kind);
    const Signal wanted = decoded("sound." + kind);
    ASSERT_EQ(got.size(), 288000) << kind;
    EXPECT_LT(error_db(std::span(got).last(12000), std::span(wanted).last(12000)), -40) << kind;
    EXPECT_PRED2(contains, succeed(copy("damaged." + kind, "out.wav")).err, "damaged at") << kind;
    expect_refusal("pdfx process -q --in-place damaged." + kind, 1, "damaged");
  }
  write_file("short.wav", read_file("whole.wav").replace(40, 4, std::string("\0\x10\0\0", 4)));
  expect_refusal("pdfx process -q --in-place short.wav", 1, "short.wav");
}

TEST_F(CompressedFiles, SurroundChannelsKeepTheirSpeakers) {
  for (const std::size_t count : {6, 8}) {
    std::vector<Signal> channels;
    const auto hz = [](std::size_t channel) {
      return channel == 3 ? 60 : 300 + 100 * static_cast<double>(channel);
    };
    channels.reserve(count);
    for (std::size_t c = 0; c < count; ++c) channels.push_back(sine(hz(c), 0.5, 0.3));
    write_audio("plain.wav", channels);
    succeed("ffmpeg -v error -y -i plain.wav speakers.wav");
    for (const std::string kind : {"ogg", "opus"}) {
      succeed("ffmpeg -v error -y -i speakers.wav theirs." + kind);
      succeed(copy("theirs." + kind, "read.wav"));
      succeed(copy("speakers.wav", "ours." + kind));
      succeed(fmt::format("ffmpeg -v error -y -i ours.{} written.wav", kind));
      for (const char* name : {"read.wav", "written.wav"}) {
        const Audio got = read_audio(name);
        for (std::size_t c = 0; c < count; ++c)
          EXPECT_GT(std::abs(harmonics_of(got.channels.at(c), hz(c), 1)[0]), 0.25) << kind << name << c;
      }
    }
  }
}

TEST_F(CompressedFiles, BlocksAndThreadsLeaveEveryFormatsBytes) {
  for (const std::string kind : {"wav", "rf64", "w64", "aiff", "caf", "flac", "ogg", "opus", "mp3"})
    succeed(
        fmt::format("pdfx process hiss.wav a.{0} --curve tanh -j 1 && pdfx process hiss.wav b.{0} --curve "
                    "tanh -j 3 --block-size 1001 && cmp a.{0} b.{0}",
                    kind));
}

}  // namespace pdfx::test

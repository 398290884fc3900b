#include "io/audio/audio_reader.hpp"
#include "io/audio/header_writer.hpp"
#include "support/audio_files.hpp"

namespace pdfx::test {

TEST_F(AudioFiles, EveryCodeSurvivesEveryContainerAndEncoding) {
  write_audio("codes.wav", {sampled([](double n) { return n / 32768 - 1; }, 65536, 1)}, 44100,
              SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  for (const std::string extension : {"wav", "rf64", "w64", "aiff", "caf", "flac"}) {
    for (const std::string encoding : {"pcm16", "pcm24", "pcm32", "float32", "float64"}) {
      const std::string name = "out." + extension;
      succeed(copy("codes.wav", name) + " --encoding " + encoding + " && " + copy(name, "back.wav"));
      EXPECT_TRUE(same_samples(name, "codes.wav") && same_samples("back.wav", "codes.wav"))
          << extension << " " << encoding;
    }
  }
}

TEST_F(AudioFiles, RoundsToTheNearestAndHandlesOvers) {
  write_audio("f.wav", {{0.6F / 32768, -0.6F / 32768, 0.4F / 32768, 1, -1}});
  succeed(copy("f.wav", "o.wav --encoding pcm16 --dither off"));
  EXPECT_EQ(read_audio("o.wav").channels[0], (Signal{1.0F / 32768, -1.0F / 32768, 0, 32767.0F / 32768, -1}));
  write_audio("hot.wav", {{0.5, 2, -2, 0.25}});
  EXPECT_PRED2(contains, succeed(copy("hot.wav", "o.flac --dither off")).err, "lowered by 6.02 dB");
  EXPECT_LT(error_db(read_audio("o.flac").channels[0], Signal{0.25, 1, -1, 0.125}), -120);
  EXPECT_PRED2(contains, succeed(copy("hot.wav", "o.flac --on-clip clip --dither off")).err,
               "2 samples clipped");
  EXPECT_LT(error_db(read_audio("o.flac").channels[0], Signal{0.5, 1, -1, 0.25}), -120);
  expect_refusal(copy("hot.wav", "o.flac --on-clip fail"), 1, "would clip");
  succeed(copy("hot.wav", "o.wav --normalize -20"));
  EXPECT_FLOAT_EQ(peak_of(read_audio("o.wav").channels[0]), 0.1F);
}

TEST_F(AudioFiles, DitherIsTriangularAndSeeded) {
  write_audio("f.wav", {Signal(100'000, 0.3F / 32768)});
  succeed(copy("f.wav", "a.wav --encoding pcm16 && ") + copy("f.wav", "b.wav --encoding pcm16 && ") +
          copy("f.wav", "c.wav --encoding pcm16 --seed 1"));
  EXPECT_TRUE(same_samples("a.wav", "b.wav"));
  EXPECT_FALSE(same_samples("a.wav", "c.wav"));
  double mean = 0;
  double variance = 0;
  const Audio dithered = read_audio("a.wav");
  for (const double sample : dithered.interleaved) {
    mean += sample * 32768 / 1e5;
    variance += square(sample * 32768 - 0.3) / 1e5;
  }
  EXPECT_NEAR(mean, 0.3, 0.01);
  EXPECT_NEAR(variance, 0.25, 0.01);
}

TEST_F(AudioFiles, StreamedHeadersAreReadToTheEnd) {
  for (const std::string format : {"wav", "wav -rf64 always", "w64", "aiff", "caf", "flac"}) {
    const test::Run run =
        succeed("ffmpeg -v error -i in.wav -f " + format + " - | " + copy("-", "out.wav --overwrite"));
    EXPECT_TRUE(same_samples("out.wav", "in.wav")) << format;
    EXPECT_FALSE(contains(run.err, "truncated")) << format;
  }
  succeed("sox in.wav -t raw - | sox -V1 -t raw -r 44100 -c 2 -b 16 -e signed - -t wav - | " +
          copy("-", "out.wav --overwrite"));
  EXPECT_TRUE(same_samples("out.wav", "in.wav"));
  write_file("zero.wav", read_file("in.wav").replace(40, 4, 4, '\0'));
  succeed(copy("zero.wav", "out.wav --overwrite"));
  EXPECT_TRUE(same_samples("out.wav", "in.wav"));
  succeed("ffmpeg -v error -i in.wav -c:a pcm_f32le f.w64 && " + copy("f.w64", "out.wav"));
  EXPECT_TRUE(same_samples("out.wav", "in.wav"));
}

TEST_F(AudioFiles, APipeGivesTheFileRender) {
  write_audio("tone.wav", {sine(220, 0.5)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  succeed(
      "pdfx process tone.wav file.wav && ffmpeg -v error -i tone.wav -f wav - | pdfx process - - | sox -t "
      "wav - piped.wav");
  EXPECT_TRUE(same_samples("piped.wav", "file.wav"));
}

TEST_F(AudioFiles, TruncatedFilesGiveWhatTheyHoldWithAWarning) {
  write_audio("long.wav", {noise(60000, 0.5)}, 44100, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  for (const std::string extension : {"wav", "aiff", "w64", "flac", "ogg", "mp3"}) {
    succeed(copy("long.wav", "whole." + extension));
    const std::string whole = read_file("whole." + extension);
    write_file("cut." + extension, whole.substr(0, whole.size() * 2 / 3));
    const std::string err = succeed(copy("cut." + extension, "out.wav --encoding float32")).err;
    EXPECT_TRUE(err.starts_with("pdfx: warning: cut." + extension + ": is truncated")) << err;
    const Signal got = read_audio("out.wav").channels[0];
    ASSERT_GT(got.size(), 20000) << extension;
    EXPECT_LT(
        error_db(got, std::span<const float>(read_audio("whole." + extension).channels[0]).first(got.size())),
        -100)
        << extension;
  }
}

TEST_F(AudioFiles, LossyFormatsKeepLengthAndRepeatTheirBytes) {
  write_audio("tone.wav", {sine(220, 0.5)});
  for (const std::string extension : {"ogg", "opus", "mp3"}) {
    succeed(copy("tone.wav", "a." + extension) + " && " + copy("tone.wav", "b." + extension));
    EXPECT_TRUE(read_file("a." + extension) == read_file("b." + extension)) << extension;
    EXPECT_LT(error_db(read_audio("a." + extension).channels[0], sine(220, 0.5), 2000), -25) << extension;
  }
  succeed("sox in.wav -e ima-adpcm adpcm.wav && " + copy("adpcm.wav", "out.wav"));
  EXPECT_EQ(read_audio("out.wav").format, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  EXPECT_TRUE(same_samples("out.wav", "adpcm.wav"));
}

// A sparse file stands in for the audio.
TEST_F(AudioFiles, Past4GiBIsWrittenAsRf64AndReadWhole) {
  const Frames frames = (Frames{1} << 30) + 1000;
  const std::string head = io::wrap_audio({io::Container::wav, io::Encoding::pcm16, kRate, 2}, {}, frames)
                               .value_or(io::Wrapping{})
                               .head;
  write_file("big.wav", head);
  std::filesystem::resize_file("big.wav", head.size() + 4 * frames);
  EXPECT_TRUE(head.starts_with("RF64"));
  EXPECT_EQ(succeed("ffprobe -v error -show_entries stream=duration_ts -of csv=p=0 big.wav").out,
            fmt::format("{}\n", frames));
  EXPECT_EQ(io::AudioReader("big.wav").expected_frames(), frames);
  write_file("streamed.wav", read_file("in.wav").replace(40, 4, 4, '\xFF'));
  std::filesystem::resize_file("streamed.wav", 44 + 4 * frames);
  EXPECT_EQ(io::AudioReader("streamed.wav").expected_frames(), frames);
}

TEST_F(AudioFiles, RealFilesComeThroughExactlyOrAreRefused) {
  SKIP_WITHOUT_RECORDINGS();
  const std::vector<std::string> refused{"TestBeat_44_16_stereo-ima4.caf", "ffmpeg-alac.caf",
                                         "test-8000Hz-le-3ch-5S-64bit.wav"};
  int count = 0;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(shared("formats"))) {
    const std::string path = entry.path();
    const std::string name = entry.path().filename();
    if (!io::has_audio_extension(path)) continue;
    ++count;
    if (std::ranges::count(refused, name) > 0) {
      expect_refusal(copy(path, "out.wav"), 1, "ffmpeg -i");
      continue;
    }
    succeed(copy(path, "out.wav"));
    std::vector<double> got = read_audio("out.wav").interleaved;
    if (contains(name, "24bit-4byte")) {
      EXPECT_EQ(got, (std::vector{-96 * 0x1p-23, 23052 * 0x1p-23, 8388607 * 0x1p-23, -8360672 * 0x1p-23}));
    } else if (contains(name, "ffmpeg-pipe")) {
      EXPECT_TRUE(same_samples("out.wav", shared("formats/made-here/sox.w64"))) << name;
    } else if (name == "ffmpeg-f32.w64" || contains(name, "12_bit_per_sample.flac")) {
      succeed("ffmpeg -v error -y -i '" + path + "' -c:a pcm_f32le wanted.wav");
      EXPECT_TRUE(same_samples("out.wav", "wanted.wav"));
    } else {
      EXPECT_TRUE(same_samples("out.wav", path)) << name;
    }
  }
  EXPECT_GT(count, 90);
}

}  // namespace pdfx::test

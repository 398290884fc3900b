#include <ogg/ogg.h>

#include "io/bytes.hpp"
#include "measure/loudness.hpp"
#include "support/audio_files.hpp"
#include "support/chunks.hpp"

// What a file declares about itself, and what its readers need to be told.
namespace pdfx::test {

using Declared = AudioFiles;

TEST_F(Declared, AOneShotInATableFileIsARecording) {
  const Signal x = sine(220, 1.024, 0.3);
  write_file("shot.wt", "vawt" + io::little_endian<4>(1024) + io::little_endian<2>(48) +
                            io::little_endian<2>(1) +
                            std::string(reinterpret_cast<const char*>(x.data()), sizeof(float) * x.size()));
  succeed("pdfx process shot.wt out.wav");
  const Audio out = read_audio("out.wav");
  EXPECT_LT(off_harmonic_db(out.channels[0], 220 * out.rate_hz / kRate, out.rate_hz), -80);
  EXPECT_GT(error_db(out.channels[0], x), -10);
}

TEST_F(Declared, ATableThatSynthesisersMisreadGetsAWarning) {
  for (const char* size :
       {"--wavetable 256 --frames 600", "--wavetable 1000 --frames 2", "--wavetable 8192 --frames 2"})
    EXPECT_TRUE(contains(succeed(fmt::format("pdfx synth t.wav {}", size)).err, "warning")) << size;
  EXPECT_EQ(succeed("pdfx synth t.wav --wavetable 2048 --frames 4 -q").err, "");
}

TEST_F(Declared, AProcessedTableIsMarkedWithItsLength) {
  write_audio("plain.wav", {sine(kRate / 1024, 4096 / kRate)});
  succeed(
      "pdfx process plain.wav first.wav --wavetable 1024 && pdfx process first.wav second.wav --wavetable "
      "2048");
  EXPECT_TRUE(contains(read_file("first.wav"), "<!>1024"));
  EXPECT_TRUE(contains(read_file("second.wav"), "<!>2048"));
  EXPECT_FALSE(contains(read_file("second.wav"), "<!>1024"));
}

TEST_F(Declared, EveryMarkerInAnAiffHasAName) {
  add_chunk("in.wav", "cue ",
            io::little_endian<4>(1) + io::little_endian<4>(1) + io::little_endian<4>(100) + "data" +
                std::string(8, 0) + io::little_endian<4>(100));
  succeed(copy("in.wav", "out.aiff"));
  const std::string bytes = read_file("out.aiff");
  // The chunk's header, the count, and the marker's number and place come before the length of its name.
  EXPECT_GT(bytes.at(bytes.find("MARK") + 16), 0);
}

// ITU-R BS.1770-4, Annex 3: the back and side pairs of 7.1, the surrounds of 5.1, and a top speaker.
TEST_F(Declared, OnlySpeakersAtTheSidesCountForMore) {
  const Signal tone = sine(997, 2, 0.1);
  for (const auto& [speakers, channel, lufs] : std::vector<std::tuple<std::uint32_t, std::size_t, double>>{
           {0x63F, 4, -23}, {0x63F, 6, -21.5}, {0x3F, 4, -21.5}, {0x8003, 2, -23}}) {
    const std::size_t channels = std::popcount(speakers);
    std::vector<double> interleaved(channels * tone.size());
    for (std::size_t n = 0; n < tone.size(); ++n) interleaved[n * channels + channel] = tone[n];
    measure::LoudnessMeter meter(kRate, channels, speakers);
    meter.add(interleaved);
    EXPECT_NEAR(meter.finish().value_or(0), lufs, 0.1) << speakers << " " << channel;
  }
}

TEST_F(Declared, AmbisonicOpusStaysAmbisonic) {
  write_audio("four.wav", std::vector(4, sine(220, 0.5)));
  succeed(
      "ffmpeg -v error -i four.wav -af 'channelmap=0|1|2|3:ambisonic 1' -c:a libopus -mapping_family 2 "
      "four.opus");
  succeed(copy("four.opus", "out.opus"));
  EXPECT_PRED2(contains, succeed("ffprobe out.opus").err, "ambisonic 1");
}

// RFC 8486 puts a matrix in the place of the list of channels. This one turns their order round.
TEST_F(Declared, ProjectedOpusIsDemixed) {
  write_audio("four.wav", {sine(220, 0.5), sine(330, 0.5), sine(440, 0.5), sine(550, 0.5)});
  succeed("ffmpeg -v error -i four.wav -c:a libopus -mapping_family 255 four.opus");
  constexpr std::size_t kPageBytes = 28;
  std::string bytes = read_file("four.opus");
  std::string matrix;
  for (int i = 0; i < 16; ++i) matrix += i % 4 + i / 4 == 3 ? "\xFF\x7F" : std::string(2, '\0');
  bytes.replace(kPageBytes + 21, 4, matrix);
  bytes[kPageBytes + 18] = 3;
  bytes[kPageBytes - 1] = 21 + 32;
  auto* const first = reinterpret_cast<unsigned char*>(bytes.data());
  ogg_page page{first, kPageBytes, first + kPageBytes, 21 + 32};
  ogg_page_checksum_set(&page);
  write_file("projected.opus", bytes);
  EXPECT_TRUE(contains(succeed(copy("projected.opus", "out.wav")).err, "mbisonic"));
  const Audio out = read_audio("out.wav");
  for (int c = 0; c < 4; ++c)
    EXPECT_LT(error_db(out.channels.at(c), sine(550 - 110 * c, 0.5), 2400), -15) << c;
}

TEST_F(Declared, AFullTemporaryFolderIsNamed) {
  write_audio("noise.flac", {noise(48000, 0.5)}, kRate, SF_FORMAT_FLAC | SF_FORMAT_PCM_16);
  expect_refusal("ulimit -f 8; cat noise.flac 2>/dev/null | pdfx process - out.wav", 1, "$TMPDIR");
}

TEST_F(Declared, WrappedAiffChunksFollowTheEncoding) {
  succeed("sox in.wav in.aiff && flac -s --keep-foreign-metadata in.aiff -o in.flac");
  succeed(copy("in.flac", "out.flac --encoding pcm24") +
          " && flac -s -d --keep-foreign-metadata out.flac -o back.aiff");
  EXPECT_TRUE(same_samples("back.aiff", "in.wav"));
}

TEST_F(Declared, AListOfInputsIsAnInput) {
  write_file("list.txt", "in.wav\n");
  expect_refusal("pdfx spectrum --files-from list.txt -o list.txt", 2, "list.txt");
}

TEST_F(Declared, ANamFileIsCalledOne) {
  write_file("amp.nam", R"({"version": "0.5.2", "architecture": "WaveNet", "config": {}, "weights": [0]})");
  expect_refusal("pdfx process in.wav out.wav --model amp.nam", 2, "NAM");
}

}  // namespace pdfx::test

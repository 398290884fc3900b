#include "io/bytes.hpp"
#include "support/audio_files.hpp"
#include "support/chunks.hpp"

// All that a file holds is kept, or named in a warning.
namespace pdfx::test {

class Kept : public AudioFiles {
 protected:
  static double ffmpeg_lufs(const std::string& path) {
    const std::string text = succeed("ffmpeg -nostats -i " + path + " -af ebur128 -f null -").err;
    return std::stod(text.substr(text.rfind(" I: ") + 4));
  }
  static std::string tags_in(const std::string& path) {
    return succeed("ffprobe -v error -show_entries format_tags:stream_tags " + path).out;
  }
};

TEST_F(Kept, LoudnessFollowsTheSpeakers) {
  for (const auto& [layout, count] :
       std::map<std::string, int>{{"3.1", 4}, {"4.0", 4}, {"5.1", 6}, {"6.0", 6}, {"7.0", 7}, {"7.1", 8}}) {
    for (const int loud : {3, count - 1}) {
      std::vector<Signal> channels(count, sine(997, 0.6, 0.003));
      channels[loud] = sine(997, 0.6, 0.15);
      write_audio("plain.wav", channels);
      succeed(fmt::format(
          "ffmpeg -v error -y -channel_layout {} -i plain.wav -c:a pcm_s24le a.wav && pdfx process a.wav "
          "b.wav --curve tanh --drive-db 24 --match-loudness",
          layout));
      EXPECT_NEAR(ffmpeg_lufs("b.wav"), ffmpeg_lufs("a.wav"), 0.3) << layout << " " << loud;
    }
  }
}

TEST_F(Kept, NoTrackBecomesAnLfe) {
  write_audio("six.wav", std::vector<Signal>(6, sine(2600, 0.3)));
  succeed(copy("six.wav", "six.opus") + " && ffmpeg -v error -i six.opus back.wav");
  for (const Signal& track : read_audio("back.wav").channels)
    EXPECT_NEAR(gain_to_db(rms_of(track) / rms_of(sine(2600, 0.3))), 0, 1);
  expect_refusal(copy("six.wav", "six.ogg"), 1, "Vorbis");
  succeed("ffmpeg -v error -channel_layout 5.1 -i six.wav surround.wav");
  for (const std::string name : {"out.opus", "out.ogg"}) {
    succeed(copy("surround.wav", name));
    EXPECT_PRED2(contains, succeed("ffprobe " + name).err, "5.1");
  }
}

TEST_F(Kept, OpusTakesAnyRate) {
  write_audio("cd.wav", {sine(1000, 0.5, 0.5, 44100)}, 44100);
  succeed(copy("cd.wav", "cd.opus") + " && ffmpeg -v error -i cd.opus -ar 48000 back.wav");
  EXPECT_LT(error_db(read_audio("back.wav").channels.at(0), sine(1000, 0.5), 2400), -25);
}

TEST_F(Kept, ApeTags) {
  const auto word = io::little_endian<4>;
  const auto item = [&](const std::string& key, const std::string& value, int flags) {
    return word(value.size()) + word(flags) + key + '\0' + value;
  };
  const std::string items = item("Artist", "Ape", 0) + item("Cover Art (Front)", "\x89PNG", 2);
  succeed("ffmpeg -v error -i in.wav -metadata title=Both a.mp3");
  write_file("a.mp3", read_file("a.mp3") + items + "APETAGEX" + word(2000) + word(items.size() + 32) +
                          word(2) + std::string(12, '\0'));
  for (const std::string name : {"b.mp3", "b.flac", "b.wav"}) {
    EXPECT_PRED2(contains, succeed(copy("a.mp3", name)).err, "APE items that are not text");
    EXPECT_PRED2(contains, tags_in(name), "=Ape");
    EXPECT_PRED2(contains, tags_in(name), "=Both");
  }
}

TEST_F(Kept, Windows1252Tags) {
  add_chunk("in.wav", "LIST", "INFO" + chunk("INAM", std::string("It\x92s \x80 caf\xE9") + '\0'));
  succeed(copy("in.wav", "a.flac"));
  EXPECT_PRED2(contains, tags_in("a.flac"), "It’s € café");
  succeed(
      R"(metaflac --no-utf8-convert --set-tag=ARTIST=XXXX a.flac && LC_ALL=C sed -i 's/XXXX/\x93\xE9s\x94/' a.flac && )" +
      copy("a.flac", "b.ogg"));
  EXPECT_PRED2(contains, tags_in("b.ogg"), "“és”");
}

TEST_F(Kept, AWrappedBextIsMeasuredAgain) {
  std::string bext(602, '\0');
  bext[346] = 2;
  bext.replace(412, 2, io::little_endian<2>(-100));
  write_audio("a.wav", {sine(997, 1, 0.1)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  add_chunk("a.wav", "bext", bext);
  succeed(
      "flac -s --keep-foreign-metadata a.wav && pdfx process a.flac b.flac --method filter --gain-db -6 "
      "--encoding pcm24 "
      "&& flac -s -d --keep-foreign-metadata b.flac");
  EXPECT_NEAR(static_cast<std::int16_t>(chunk_words("b.wav", "bext").at(103)) / 100.0, ffmpeg_lufs("b.wav"),
              0.15);
}

TEST_F(Kept, MarkersThatAiffCannotCountAreNamed) {
  std::string cues = io::little_endian<4>(70000);
  for (int id = 1; id <= 70000; ++id)
    cues += io::little_endian<8>(id) + "data" + std::string(8, '\0') + io::little_endian<4>(id % 4000);
  add_chunk("in.wav", "cue ", cues);
  EXPECT_PRED2(contains, succeed(copy("in.wav", "a.aiff")).err, "markers past");
  succeed(copy("a.aiff", "b.wav"));
  EXPECT_GT(chunk_words("b.wav", "cue ").at(0), 32000);
  EXPECT_TRUE(same_samples("b.wav", "in.wav"));
}

TEST_F(Kept, ACodecStaysUnderFullScale) {
  write_audio("a.wav", {noise(24000, 1)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  for (const std::string name : {"b.ogg", "b.mp3", "b.opus"}) {
    succeed(copy("a.wav", name) + " && ffmpeg -v error -y -i " + name + " -c:a pcm_f32le back.wav");
    EXPECT_LE(peak_of(read_audio("back.wav").channels.at(0)), 1) << name;
    EXPECT_GT(peak_of(read_audio("back.wav").channels.at(0)), 0.7) << name;
  }
}

}  // namespace pdfx::test

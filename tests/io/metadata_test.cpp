#include "support/audio_files.hpp"
#include "support/chunks.hpp"

namespace pdfx::test {

TEST_F(AudioFiles, ChunksAreKeptByteForByteAndFalseOnesDropped) {
  std::vector<std::string> kept;
  for (const char* id : {"bext", "iXML", "smpl", "cue ", "acid", "inst", "axml", "chna", "odd!"})
    kept.push_back(chunk(id, std::string(37, id[1])));
  kept.push_back(chunk("LIST", "adtl" + chunk("labl", "1234name")));
  std::string body =
      read_file("in.wav").substr(8) + chunk("PEAK", std::string(24, 1)) + chunk("MD5 ", std::string(16, 2));
  for (const std::string& one : kept) body += one;
  write_file("rich.wav", chunk("RIFF", body));
  for (const std::string name : {"out.wav", "out.rf64"}) {
    succeed("pdfx process rich.wav " + name + " --curve tanh --encoding float32");
    const std::string bytes = read_file(name);
    for (const std::string& one : kept) EXPECT_TRUE(contains(bytes, one)) << one.substr(0, 4);
    EXPECT_FALSE(contains(bytes, "PEAK") || contains(bytes, "MD5 "));
  }
  EXPECT_PRED2(contains, succeed(copy("rich.wav", "out.flac")).err, "bext");
}

TEST_F(AudioFiles, TagsAndSpeakersCrossFormats) {
  const std::string title = "Süß \"1\"; $(x)";
  succeed("ffmpeg -v error -i in.wav -af 'pan=5.1|c0=c0' -metadata title='" + title +
          "' -metadata album=Two six.wav && ffmpeg -v error -i six.wav -ac 2 two.flac");
  for (const std::string extension : {"wav", "aiff", "caf", "flac", "ogg", "mp3"}) {
    succeed(copy("two.flac", "a." + extension) + " && " + copy("a." + extension, "b.flac"));
    for (const std::string& name : {"a." + extension, std::string("b.flac")}) {
      const std::string tags = succeed("ffprobe -v error -show_entries format_tags:stream_tags " + name).out;
      EXPECT_TRUE(contains(tags, "=" + title + "\n") && contains(tags, "=Two\n")) << extension << tags;
    }
  }
  succeed(copy("six.wav", "a.flac && ") + copy("a.flac", "a.wav"));
  EXPECT_EQ(succeed("ffprobe -v error -show_entries stream=channel_layout -of csv=p=0 a.wav").out, "5.1\n");
}

TEST_F(AudioFiles, AnyTagIsKeptAndReplayGainIsDropped) {
  for (const std::string extension : {"ogg", "opus", "flac", "mp3", "aiff", "caf"}) {
    succeed(fmt::format(
        "ffmpeg -v error -i in.wav -metadata MOOD=calm -metadata REPLAYGAIN_TRACK_GAIN=-6dB {} a.{}",
        extension == "aiff" ? "-write_id3v2 1" : "", extension));
    ASSERT_PRED2(contains, read_file("a." + extension), "REPLAYGAIN");
    succeed(copy("a." + extension, "b." + extension));
    const std::string tags =
        succeed("ffprobe -v error -show_entries format_tags:stream_tags b." + extension).out;
    EXPECT_TRUE(contains(tags, "=calm\n") && !contains(tags, "REPLAYGAIN")) << extension << tags;
  }
}

TEST_F(AudioFiles, ALeadingId3TagHidesNoChunks) {
  add_chunk("in.wav", "smpl", smpl_data({{100, 2000}}));
  write_file("id3.wav", std::string("ID3\3\0\0\0\0\0\x20", 10) + std::string(32, '\0') + read_file("in.wav"));
  succeed(copy("id3.wav", "out.wav"));
  EXPECT_TRUE(same_samples("out.wav", "in.wav"));
  EXPECT_PRED2(contains, read_file("out.wav"), smpl_data({{100, 2000}}));
}

TEST_F(AudioFiles, LoopsRootAndMarkersSurviveEveryWayRound) {
  add_chunk("in.wav", "smpl", smpl_data({{1001, 2998, true}}, 57));
  add_chunk("in.wav", "cue ", std::string("\1\0\0\0\1\0\0\0\x4D\0\0\0data\0\0\0\0\0\0\0\0\x4D\0\0\0", 28));
  for (const std::string first : {"aiff", "flac", "ogg"}) {
    for (const std::string second : {"aiff", "flac", "ogg"}) {
      succeed(copy("in.wav", "a." + first) + " && " + copy("a." + first, "b." + second) + " && " +
              copy("b." + second, "c.wav"));
      const std::vector<Frames> smpl = chunk_words("c.wav", "smpl");
      ASSERT_EQ(smpl.size(), 15) << first << second;
      EXPECT_EQ((std::vector{smpl[3], smpl[10], smpl[11], smpl[12]}),
                (std::vector<Frames>{57, 1, 1001, 2998}))
          << first << second;
      EXPECT_EQ(chunk_words("c.wav", "cue ").at(6), 0x4D) << first << second;
    }
  }
  const std::string tags = succeed("ffprobe -v error -show_entries stream_tags a.ogg").out;
  EXPECT_TRUE(contains(tags, "LOOPSTART=1001\n") && contains(tags, "LOOPLENGTH=1998\n")) << tags;
}

TEST_F(AudioFiles, TheLoudnessInBextIsMeasuredAgain) {
  write_audio("tone.wav", {sine(997, 4, 0.1)});
  std::string bext(602, '\0');
  bext[346] = 2;
  bext[412] = 1;
  add_chunk("tone.wav", "bext", bext);
  succeed("pdfx process tone.wav out.wav --method filter --gain-db 6");
  // A full-scale sine of 997 Hz reads -3.01 LUFS.
  EXPECT_NEAR(static_cast<std::int16_t>(chunk_words("out.wav", "bext").at(103)), -1701, 5);
}

TEST_F(AudioFiles, AReplacedFileKeepsItsModeOwnerAndAttributes) {
  const std::string describe = "stat -c '%a %u %g' in.wav && getfattr -d in.wav";
  const std::string before =
      succeed("chmod 640 in.wav; chown 123:45 in.wav; setfattr -n user.rating -v 5 in.wav; " + describe).out;
  succeed("pdfx process in.wav --in-place --curve tanh");
  EXPECT_EQ(succeed(describe).out, before);
}

}  // namespace pdfx::test

#include "io/bytes.hpp"
#include "support/audio_files.hpp"
#include "support/chords.hpp"
#include "support/chunks.hpp"

namespace pdfx::test {

class Samplers : public AudioFiles {
 protected:
  static constexpr auto kWord = io::little_endian<4>;

  void SetUp() override {
    AudioFiles::SetUp();
    write_audio("note.wav", {rich_note(200, 1.1)}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_24);
    succeed("sox note.wav take.wav trim 0 1");
  }

  static void add_aiff_chunk(const std::string& path, const std::string& id, const std::string& data) {
    const std::string body = read_file(path).substr(8) + id + io::big_endian<4>(data.size()) + data;
    write_file(path, "FORM" + io::big_endian<4>(body.size()) + body);
  }
  static std::vector<double> render(const std::string& words) {
    succeed("pdfx process --preset resonance --encoding float32 " + words + " render.wav");
    return read_audio("render.wav").interleaved;
  }
  static std::pair<Frames, Frames> loop_in(const std::string& wav) {
    const std::vector<Frames> smpl = chunk_words(wav, "smpl");
    return {smpl.at(11), smpl.at(12)};
  }
};

TEST_F(Samplers, EverySpellingOfALoopIsReadAndKept) {
  const std::vector<double> looped = render("take.wav --loop 24000:47999");
  ASSERT_NE(looped, render("take.wav"));
  for (const std::string tags :
       {"LOOP_START=24000 LOOP_END=48000", "LOOPSTART=24000", "loopstart=0:00.500 LoopEnd=1.0",
        "LOOPPOINT=24000", "LOOPMS=500", "LOOP_START=0.5 LOOPLENGTH=0"}) {
    succeed("flac -sf take.wav && for tag in " + tags + "; do metaflac --set-tag=$tag take.flac; done");
    EXPECT_TRUE(render("take.flac") == looped) << tags;
    EXPECT_EQ(loop_in("render.wav"), std::pair(Frames{24000}, Frames{47999})) << tags;
    succeed(copy("take.flac", "b.ogg") + " && grep -qi '" + tags.substr(0, tags.find(' ')) + "' b.ogg");
  }
  succeed("sox take.wav apple.aiff");
  add_aiff_chunk(
      "apple.aiff", "basc",
      io::big_endian<8>(0x100000003) + io::big_endian<8>(0x39000300040004) + std::string(68, '\0'));
  EXPECT_TRUE(render("apple.aiff") == render("take.wav --loop whole"));
}

TEST_F(Samplers, WhatLooksLikeALoopAndIsNoneIsNamed) {
  for (const std::string tag : {"LOOPSTART=verse", "LOOPEND=4000", "LOOP_BEGIN=10"}) {
    succeed("flac -sf -T " + tag + " take.wav");
    EXPECT_PRED2(contains, succeed("pdfx process take.flac out.flac").err, tag);
  }
  add_chunk("take.wav", "smpl", smpl_data({{10, 4000}}).substr(0, 44));
  EXPECT_PRED2(contains, succeed("pdfx process take.wav out.wav").err, "smpl chunk");
}

TEST_F(Samplers, OpusCountsAt48Kilohertz) {
  write_audio("slow.wav", {sine(200, 1, 0.3, 24000)}, 24000);
  add_chunk("slow.wav", "smpl", smpl_data({{12000, 23999}}));
  succeed(copy("slow.wav", "a.opus") +
          " && grep -q LOOPSTART=24000 a.opus && grep -q LOOPLENGTH=24000 a.opus && " +
          copy("a.opus", "b.wav"));
  EXPECT_EQ(loop_in("b.wav"), std::pair(Frames{12000}, Frames{23999}));
}

TEST_F(Samplers, FlacHoldsALoopForSamplersAndForGames) {
  for (const std::string encoding : {"pcm16", "pcm24"}) {
    for (const int channels : {1, 2}) {
      write_audio("a.wav", std::vector<Signal>(channels, sine(200, 0.20002)));
      add_chunk("a.wav", "smpl", smpl_data({{100, 8999}}));
      succeed(copy("a.wav", "b.flac --encoding " + encoding) +
              " && flac -sfdw --keep-foreign-metadata b.flac");
      EXPECT_EQ(loop_in("b.wav"), std::pair(Frames{100}, Frames{8999}));
      EXPECT_TRUE(same_samples("b.wav", "b.flac"));
      EXPECT_EQ(succeed("metaflac --show-tag=LOOPSTART b.flac").out, "LOOPSTART=100\n");
    }
  }
}

TEST_F(Samplers, AZoneCrossesFormatsOrIsNamed) {
  const std::string zone("\x39\xF6\x37\x3B\x40\x64\xFF\xFA", 8);
  write_audio("zone.aiff", {sine(220, 0.1)}, kRate, SF_FORMAT_AIFF | SF_FORMAT_PCM_16);
  add_aiff_chunk("zone.aiff", "INST", zone + std::string(12, '\0'));
  for (const std::string between : {"a.wav", "a.flac"}) {
    EXPECT_EQ(succeed(copy("zone.aiff", between) + " && " + copy(between, "b.aiff")).err, "");
    EXPECT_PRED2(contains, read_file(between), std::string("inst\7\0\0\0\x39\xF6\xFA\x37\x3B\x40\x64", 15));
    EXPECT_PRED2(contains, read_file("b.aiff"), zone);
  }
  EXPECT_PRED2(contains, succeed(copy("zone.aiff", "a.ogg")).err, "zone");
}

TEST_F(Samplers, RegionsCrossFormatsOrAreNamed) {
  const std::string region = chunk("ltxt", kWord(1) + kWord(12000) + "rgn " + std::string(8, '\0'));
  add_chunk("take.wav", "cue ",
            kWord(1) + kWord(1) + kWord(1000) + "data" + std::string(8, '\0') + kWord(1000));
  add_chunk("take.wav", "LIST", "adtl" + region + chunk("note", kWord(1) + "too loud" + '\0'));
  add_chunk("take.wav", "smpl", smpl_data({{24000, 47999}}).replace(56, 4, kWord(3)));
  EXPECT_EQ(succeed(copy("take.wav", "a.flac") + " && " + copy("a.flac", "b.wav")).err, "");
  EXPECT_PRED2(contains, read_file("b.wav"), region);
  EXPECT_EQ(chunk_words("b.wav", "smpl").at(14), 3);
  for (const std::string name : {"a.aiff", "a.ogg"}) {
    for (const char* part : {"play counts", "lengths of regions", "notes on markers"})
      EXPECT_PRED2(contains, succeed(copy("take.wav", name)).err, part);
  }
}

TEST_F(Samplers, EveryKindOfWavetableIsOne) {
  const Signal cycles = sine(kRate / 2048, 4 * 2048 / kRate);
  write_audio("plain.wav", {cycles});
  const std::vector<double> table = render("plain.wav --wavetable 2048");
  ASSERT_NE(table, render("plain.wav"));
  for (const auto& [id, data] :
       std::map<std::string, std::string>{{"srge", kWord(1) + kWord(2048)}, {"uhWT", "...."}}) {
    write_audio("marked.wav", {cycles});
    add_chunk("marked.wav", id, data);
    EXPECT_TRUE(render("marked.wav") == table) << id;
  }
  const std::string head = "vawt" + kWord(2048) + io::little_endian<2>(4);
  succeed(copy("plain.wav", "a.wt"));
  EXPECT_EQ(read_file("a.wt"),
            head + std::string(2, '\0') +
                std::string(reinterpret_cast<const char*>(cycles.data()), 4 * cycles.size()));
  EXPECT_TRUE(render("a.wt") == table);
  for (const auto& [flags, scale] : std::map<int, double>{{4, 16384}, {12, 32768}}) {
    std::string bytes = head + io::little_endian<2>(flags);
    for (const float sample : cycles) bytes += io::little_endian<2>(std::lround(sample * scale));
    write_file("short.wt", bytes);
    succeed(copy("short.wt", "b.wav"));
    EXPECT_LT(error_db(read_audio("b.wav").channels[0], cycles), -80) << flags;
    EXPECT_EQ(chunk_words("b.wav", "srge").at(1), 2048);
  }
  expect_refusal(copy("take.wav", "b.wt"), 1, "whole cycles");
  expect_refusal(copy("in.wav", "b.wt"), 1, "mono");
}

TEST_F(Samplers, ATableIsWrittenAsSurgeLoadsIt) {
  succeed("pdfx synth a.wav --wavetable 1024 --frames 2 && pdfx synth a.wt --frames 3");
  const Audio table = read_audio("a.wav");
  EXPECT_EQ(table.format & SF_FORMAT_SUBMASK, SF_FORMAT_FLOAT);
  EXPECT_NEAR(peak_of(table.channels[0]), 1, 1e-6);
  EXPECT_EQ(chunk_words("a.wav", "srge"), (std::vector<Frames>{1, 1024}));
  EXPECT_LT(read_file("a.wav").find("clm "), read_file("a.wav").find("data"));
  EXPECT_EQ(read_file("a.wt").size(), 12 + 3 * 2048 * 4);
}

}  // namespace pdfx::test

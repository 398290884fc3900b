#include "support/playing.hpp"

namespace pdfx::test {

using Split = PlayingTest;

TEST_F(Split, StemsHoldTheirVoicesAndSumToTheInput) {
  for (const double rate_hz : {44100, 96000}) {
    const Signal bass = music({{0, 1, 45}, {1, 2, 47}, {3, 4, 45}}, 4, rate_hz);
    const Signal lead = music({{0, 2, 68}, {2, 3, 70}, {3, 4, 67}}, 4, rate_hz);
    write_audio("in.wav", {added(bass, lead)}, rate_hz);
    succeed("rm -rf stems; pdfx split in.wav --out-dir stems");
    EXPECT_EQ(succeed("ls stems").out, "in_1.wav\nin_2.wav\nin_rest.wav\n");
    const Signal low = read_audio("stems/in_1.wav").channels.at(0);
    const Signal high = read_audio("stems/in_2.wav").channels.at(0);
    EXPECT_LT(error_db(low, bass), -15);
    EXPECT_LT(error_db(high, lead), -15);
    EXPECT_LT(
        error_db(added(added(low, high), read_audio("stems/in_rest.wav").channels.at(0)), added(bass, lead)),
        -120);
  }
}

TEST_F(Split, AStemKeepsItsHighPartials) {
  const Signal lead = music({{0, 2, 81, 0.3, 0, 12}}, 2);
  write_audio("in.wav", {added(lead, music({{0, 2, 50}}, 2))});
  succeed("pdfx split in.wav --out-dir stems");
  EXPECT_NEAR(std::abs(harmonics_of(read_audio("stems/in_2.wav").channels.at(0), 880, 12)[11]) / (0.3 / 144),
              1, 0.15);
}

TEST_F(Split, NeverWritesOverAnInput) {
  write_audio("in.wav", {sine(220, 0.5)});
  succeed("cp in.wav in_rest.wav");
  expect_refusal("pdfx split in.wav in_rest.wav --out-dir .", 2, "in_rest.wav");
}

TEST_F(Split, EachNoteGetsAStemAndNoneIsLeftFromBefore) {
  const Signal x = added(sine(220, 1.5, 0.5), sine(349, 1.5, 0.5));
  write_audio("dyad.wav", {scaled(x, 0.9999 / peak_of(x))}, kRate, SF_FORMAT_WAV | SF_FORMAT_PCM_16);
  succeed("pdfx split dyad.wav --out-dir stems --voices 3");
  Signal sum(x.size());
  int sounding = 0;
  for (const char* part : {"1", "2", "3", "rest"}) {
    const Signal stem = read_audio(fmt::format("stems/dyad_{}.wav", part)).channels.at(0);
    sounding += rms_of(stem) > 0.3 ? 1 : 0;
    sum = added(sum, stem);
  }
  EXPECT_EQ(sounding, 2);
  EXPECT_LT(error_db(sum, read_audio("dyad.wav").channels[0]), -80);
  EXPECT_EQ(succeed("pdfx split dyad.wav --out-dir stems --voices 2 && ls stems").out,
            "dyad_1.wav\ndyad_2.wav\ndyad_rest.wav\n");
}

}  // namespace pdfx::test

#include "support/command.hpp"

namespace pdfx::test {

using Vary = CommandTest;

TEST_F(Vary, EachCombinationEqualsItsSingleRenderOnAnyThreads) {
  write_audio("in.wav", {sine(220, 0.3)});
  succeed("pdfx process in.wav --out-dir out --vary d=0.05,0.2 --vary method=heterodyne,allpass -j 3");
  EXPECT_EQ(succeed("ls out | wc -l").out, "4\n");
  EXPECT_EQ(succeed("cksum out/* | cut -d' ' -f1 | sort -u | wc -l").out, "4\n");
  for (const char* d : {"0.05", "0.2"}) {
    for (const char* method : {"heterodyne", "allpass"})
      succeed(fmt::format(
          "pdfx process in.wav one.wav --d {0} --method {1} && cmp one.wav out/in_d_{0}_method_{1}.wav", d,
          method));
  }
}

TEST_F(Vary, BadValuesAndAbsurdCountsAreRefusedFirst) {
  write_audio("in.wav", {sine(220, 0.1)});
  expect_refusal("pdfx process in.wav --out-dir out --vary d=0.1,7", 2, "7");
  expect_refusal("pdfx process in.wav --out-dir out --vary dd=0.1", 2, "dd");
  expect_refusal("pdfx process in.wav --out-dir out --vary amount=$(seq -s, 20) --vary gain_db=$(seq -s, 20)",
                 2, "400");
}

TEST_F(Vary, AnAuditionPageIsSmallAndKeepsNamesAsText) {
  write_audio("<b>&.wav", {added(sine(220, 3), noise(144000, 0.01F)), sine(220, 3)});
  succeed("pdfx audition '<b>&.wav' -o page.html --vary d=0.05,0.1,0.2,0.3");
  const std::string page = read_file("page.html");
  EXPECT_LT(page.size(), 8'000'000);
  EXPECT_PRED2(contains, page, "--d 0.3");
  EXPECT_FALSE(contains(page, "<b>&") || contains(page, "src=\"http"));
}

TEST_F(Vary, AnAuditionsReferenceIsLinedUp) {
  const Signal dry = noise(96000, 0.3F);
  const Signal wet = through(R"({"type": "waveshaper", "curve": "tanh", "drive_db": 12})", dry);
  Signal late(1234);
  late.insert(late.end(), wet.begin(), wet.end());
  write_audio("dry.wav", {dry});
  write_audio("wet.wav", {scaled(late, 0.5)});
  succeed(
      "pdfx audition dry.wav -o page.html --method waveshaper --reference wet.wav && "
      "grep -o 'ZkxhQ[A-Za-z0-9+/=]*' page.html | tail -n 1 | base64 -d > last.flac");
  const Signal heard = read_audio("last.flac").channels[0];
  ASSERT_EQ(heard.size(), wet.size());
  EXPECT_LT(error_db(heard, scaled(wet, 0.5), 2000), -20);
}

}  // namespace pdfx::test

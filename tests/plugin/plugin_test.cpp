#include "plugin/host.hpp"
#include "support/playing.hpp"

namespace pdfx::test {
namespace {

double level_after(Host& host) {
  return rms_of(part_of(host.play(sine(200, 0.4)), 0.2, 0.4)) / rms_of(sine(200, 0.2));
}

}  // namespace

using Plugin = PlayingTest;

TEST_F(Plugin, PlaysAsTheCommandDoes) {
  const Signal x = music({{0.1, 0.6, 52}, {0.6, 1.1, 64}}, 2.2);
  write_audio("in.wav", {x});
  for (const auto& [flags, controls] : std::map<std::string, std::map<std::string, float>>{
           {"--live", {}},
           {"--d 0.25 --mix 0.5 --gain-db -6", {{"live", 0}, {"d", 0.25}, {"mix", 0.5}, {"gain_db", -6}}},
           {"--live --method allpass --shape pulse", {{"method", 1}, {"shape", 2}}},
           {"--live --method waveshaper --drive-db 12", {{"method", 3}, {"drive_db", 12}}},
           {"--live --preset pluck --amount 0.5", {{"preset", 4}, {"amount", 0.5}}}}) {
    Host host;
    for (const auto& [symbol, value] : controls) host[symbol.c_str()] = value;
    host.play(Signal(96000));
    const Signal y = host.play(x);
    const auto latency = static_cast<std::size_t>(host["latency"]);
    const Signal wanted = processed("in.wav", flags);
    EXPECT_TRUE(is_shaped(wanted, x)) << flags;
    EXPECT_LT(error_db(std::span(y).subspan(latency + 9600, 14400), std::span(wanted).subspan(9600, 14400)),
              -50)
        << flags;
  }
}

TEST_F(Plugin, LoadsSavesAndRestoresAFile) {
  write_file("half.json", R"({"stages": [{"type": "filter", "gain_db": -6.0206}]})");
  Host first;
  first.set_file("half.json");
  EXPECT_NEAR(level_after(first), 0.5, 1e-3);
  EXPECT_TRUE(contains(first.replies, "half.json"));

  write_file("bad.json", "{");
  for (const std::string name : {"missing.json", "bad.json"}) {
    first.set_file(name);
    EXPECT_NEAR(level_after(first), 0.5, 1e-3);
    EXPECT_TRUE(contains(first.log, name));
  }
  EXPECT_EQ(std::ranges::count(first.log, '\n'), 2);

  Host second;
  second.restore(first.save());
  EXPECT_NEAR(level_after(second), 0.5, 1e-3);
  EXPECT_EQ(second.save(), first.save());
  second["mix"] = 0.5;
  EXPECT_NEAR(level_after(second), 0.75, 1e-3);
}

TEST_F(Plugin, ChangesOverWithoutAClick) {
  write_file("loud.json", R"({"stages": [{"type": "filter"}]})");
  write_file("soft.json", R"({"stages": [{"type": "filter", "gain_db": -20}]})");
  Host host;
  host.set_file("loud.json");
  host.play(Signal(9600, 1));
  host.set_file("soft.json");
  const Signal y = host.play(Signal(9600, 1));
  EXPECT_NEAR(y.front(), 1, 1e-3);
  EXPECT_NEAR(y.back(), 0.1, 1e-3);
  for (std::size_t n = 1; n < y.size(); ++n) ASSERT_NEAR(y[n], y[n - 1], 0.002) << n;
}

}  // namespace pdfx::test

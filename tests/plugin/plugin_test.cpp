#include <thread>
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
           {"--live --preset pluck --amount 1", {{"preset", 4}, {"amount", 0.5}}},
           {"--live --method oscillator --transpose 12", {{"method", 4}, {"ratio", 2}}},
           {"--preset hex_fuzz", {{"preset", 16}}}}) {
    Host host;
    for (const auto& [symbol, value] : controls) host[symbol.c_str()] = value;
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

TEST_F(Plugin, ASessionComesBackThroughALinkAndWithLiveOff) {
  succeed("mkdir mine session && ln -s ../mine/chain.json session/chain.json");
  write_audio("mine/cabinet.wav", {{0.5F}});
  write_file(
      "mine/chain.json",
      R"({"stages": [{"type": "heterodyne", "notes": "many", "amount": 0}, {"type": "filter", "taps": "cabinet.wav"}]})");
  Host host;
  host.restore_path("session/chain.json");
  host["live"] = 0;
  host.play(Signal(1));
  const float latency = host["latency"];
  EXPECT_GT(latency, 10000);
  const Signal y = host.play(sine(200, 1.5));
  EXPECT_EQ(host["latency"], latency);
  EXPECT_EQ(peak_of(std::span(y).first(static_cast<std::size_t>(latency) - 1)), 0);
  EXPECT_NEAR(peak_of(y), 0.25, 1e-3);
  EXPECT_PRED2(contains, host.save(), "chain.json");
  EXPECT_EQ(host.log, "");
}

TEST_F(Plugin, AFileThatIsMissingTodayStaysInTheState) {
  Host host;
  host.restore_path("unplugged.json");
  EXPECT_NEAR(level_after(host), 1, 1e-3);
  EXPECT_PRED2(contains, host.log, "unplugged.json");
  const std::string state = host.save();
  write_file("unplugged.json", R"({"stages": [{"type": "filter", "gain_db": -20}]})");
  host.restore(state);
  EXPECT_NEAR(level_after(host), 0.1, 1e-3);
}

TEST_F(Plugin, StatesAreRestoredOnOtherThreadsWhileItPlays) {
  write_file("0.json", R"({"stages": [{"type": "filter", "gain_db": -6}]})");
  write_file("1.json", R"({"stages": [{"type": "filter", "gain_db": -20}]})");
  Host host;
  host.has_worker_thread = true;
  std::atomic<bool> is_loading = true;
  std::thread worker([&] {
    for (; is_loading; std::this_thread::yield()) host.work();
  });
  std::thread loader([&] {
    for (int i = 0; i < 1000; ++i, std::this_thread::sleep_for(std::chrono::microseconds(200)))
      host.restore_path(fmt::format("{}.json", i % 2));
    is_loading = false;
  });
  while (is_loading) EXPECT_LE(peak_of(host.play(sine(200, 0.05))), 1);
  loader.join();
  worker.join();
  host.has_worker_thread = false;
  EXPECT_NEAR(level_after(host), 0.1, 1e-3);
}

TEST_F(Plugin, TheSamePortsGiveTheSameSoundWhateverCameBefore) {
  const auto after_moving_to = [](float d) {
    Host host;
    host.load_preset("pluck");
    EXPECT_EQ(host["preset"], 4);
    for (const float value : {0.1F, d, 0.1F}) {
      host["d"] = value;
      host.play(Signal(12800));
    }
    return host.play(music({{0.05, 0.4, 52}}, 0.4));
  };
  EXPECT_TRUE(is_shaped(after_moving_to(0.1F), music({{0.05, 0.4, 52}}, 0.4)));
  for (const float d : {0.101F, 0.01F})
    EXPECT_LT(error_db(after_moving_to(d), after_moving_to(0.1F)), -100) << d;
}

TEST_F(Plugin, IsCleanWhereverTheSlidersAre) {
  for (const std::map<std::string, float>& controls :
       std::vector<std::map<std::string, float>>{{{"d", 0.01}, {"amount", 4}},
                                                 {{"d", 0.99}, {"amount", -4}, {"ratio", 2}},
                                                 {{"d", 0.03}, {"ratio", 8}},
                                                 {{"method", 1}, {"d", 0.01}, {"amount", 4}},
                                                 {{"method", 2}, {"d", 0.01}, {"amount", 4}},
                                                 {{"method", 3}, {"drive_db", 24}},
                                                 {{"method", 4}, {"d", 0.01}, {"amount", 4}}}) {
    Host host;
    host["method"] = controls.contains("method") ? controls.at("method") : 0;
    host.play(Signal(128));
    for (const auto& [symbol, value] : controls) host[symbol.c_str()] = value;
    const Signal y = host.play(sine(441.3, 0.8));
    EXPECT_LT(off_harmonic_db(part_of(y, 0.4, 0.8), 441.3), -80) << testing::PrintToString(controls);
  }
}

TEST_F(Plugin, ASliderThatMovesOnceABlockHasNoZipperNoise) {
  for (const char* symbol : {"amount", "mix", "d"}) {
    Host host;
    const Signal x = sine(441.3, 64 * 1024 / kRate);
    Signal y;
    for (auto block = x.begin(); block != x.end(); block += 1024) {
      host[symbol] = 0.1F + 0.8F * static_cast<float>(y.size()) / static_cast<float>(x.size());
      std::ranges::copy(host.play({block, block + 1024}, 1024), std::back_inserter(y));
    }
    const auto at = [&](double hz) { return std::abs(harmonics_of(y, hz, 1)[0]); };
    EXPECT_LT(gain_to_db(std::hypot(at(441.3 + kRate / 1024), at(441.3 - kRate / 1024)) / at(441.3)), -70)
        << symbol;
  }
}

TEST_F(Plugin, BypassFadesAndKeepsTheLatency) {
  Host host;
  host["gain_db"] = -12;
  const Signal x = sine(200, 0.5);
  EXPECT_TRUE(is_shaped(host.play(x), x));
  const auto latency = static_cast<std::size_t>(host["latency"]);
  host["enabled"] = 0;
  const Signal y = host.play(x);
  EXPECT_EQ(host["latency"], latency);
  EXPECT_LT(peak_of(part_of(y, 0, 0.01)), 0.2);
  EXPECT_LT(error_db(std::span(y).last(4800), std::span(x).first(x.size() - latency).last(4800)), -120);
}

TEST_F(Plugin, BeatsFollowTheHostsTempo) {
  write_file(
      "beat.json",
      R"({"stages": [{"type": "filter", "gain_db": {"lfo": "square", "beats": 1, "min": -40, "max": 0}}]})");
  Host host;
  host.restore_path("beat.json");
  for (const float bpm : {120.0F, 300.0F}) {
    host["bpm"] = bpm;
    const Signal y = host.play(Signal(96000, 1));
    int beats = 0;
    for (std::size_t n = 1; n < y.size(); ++n) beats += y[n - 1] > 0.5 && y[n] <= 0.5 ? 1 : 0;
    EXPECT_EQ(beats, bpm / 30);
  }
}

TEST_F(Plugin, ItsKnobsTurnThoseOfAModel) {
  const Signal x = sine(200, 0.4, 0.05);
  write_audio("in.wav", {x});
  Host host;
  host.restore_path(testdata("v1/knob_model.json"));
  for (const float share : {0.2F, 0.9F}) {
    host["knob1"] = share;
    const Signal wanted = processed(
        "in.wav", fmt::format("--model '{}' --knob drive={}", testdata("v1/knob_model.json"), 10 * share));
    EXPECT_NEAR(gain_to_db(rms_of(part_of(host.play(x), 0.3, 0.4)) / rms_of(part_of(wanted, 0.25, 0.35))), 0,
                0.05)
        << share;
  }
}

}  // namespace pdfx::test

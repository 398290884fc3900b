#include <fmt/ranges.h>

#include "support/chords.hpp"
#include "support/playing.hpp"

namespace pdfx::test {
namespace {

double mean_of(const std::vector<double>& values) {
  return std::reduce(values.begin(), values.end()) / static_cast<double>(values.size());
}

}  // namespace

/// Sums of two real solo phrases at the same power, so that each player is known alone.
class Duets : public PlayingTest {
 protected:
  struct Duet {
    Signal low;
    Signal high;
    Signal both;
  };

  /// Calls `check` on each, with its sum in duet.wav.
  static void for_each_duet(const std::function<void(const Duet&)>& check) {
    for (const auto& [low, high] :
         std::vector<std::pair<std::string, std::string>>{{"di-bass-downtown", "sax-phrase"},
                                                          {"di-bass-downtown", "singing-female"},
                                                          {"di-bass-downtown", "di-guitar-hammer-lead"},
                                                          {"di-bass-downtown", "di-guitar-slide-lead"},
                                                          {"di-bass-downtown", "cello-phrase"},
                                                          {"vocadito_1", "sax-phrase"}}) {
      SCOPED_TRACE(fmt::format("{} and {}", low, high));
      Duet duet{phrase(low), phrase(high), {}};
      duet.both = added(duet.low, duet.high);
      write_audio("duet.wav", {duet.both});
      check(duet);
    }
  }

  static Signal shaped(const Signal& player) {
    return through(R"({"type": "heterodyne", "notes": "one"})", player);
  }

  static void print(std::string_view measure, const std::vector<double>& values_db) {
    fmt::print("{}: {:.1f} dB in the mean, of {:.1f}\n", measure, mean_of(values_db),
               fmt::join(values_db, ", "));
  }

  struct Means {
    double miss_db = 0;
    double foreign_db = 0;
  };

  static Means against_ideal(const Condition& condition, const std::string& flags,
                             const std::function<Signal(const Duet&)>& ideal_of) {
    std::vector<double> misses;
    std::vector<double> foreign;
    for_each_duet([&](const Duet& duet) {
      const Signal ideal = ideal_of(duet);
      const Signal wet = processed_at(condition, "duet.wav", flags);
      misses.push_back(miss_db(wet, duet.both, ideal));
      foreign.push_back(foreign_db(wet, duet.both, ideal));
    });
    print("miss", misses);
    print("foreign energy", foreign);
    return {mean_of(misses), mean_of(foreign)};
  }

 private:
  static Signal phrase(const std::string& name) {
    succeed(fmt::format("sox '{}' -e float phrase.wav gain -6 rate 48000 trim 0 6",
                        shared("phrases/" + name + ".flac")));
    const Signal x = read_audio("phrase.wav").channels.at(0);
    return scaled(x, 0.03 / rms_of(x));
  }
};

TEST_F(Duets, EachPlayerIsShapedAsIfAlone) {
  SKIP_WITHOUT_RECORDINGS();
  for (const Condition& condition : kConditions) {
    const Means means = against_ideal(
        condition, "", [](const Duet& duet) { return added(shaped(duet.low), shaped(duet.high)); });
    EXPECT_LT(means.miss_db, condition.rate_hz == kRate ? -6.5 : -6) << condition.rate_hz;
    EXPECT_LT(means.foreign_db, -44) << condition.rate_hz;
  }
}

TEST_F(Duets, BassOnlyLeavesTheOtherPlayerDry) {
  SKIP_WITHOUT_RECORDINGS();
  for (const Condition& condition : kConditions) {
    const Means means = against_ideal(condition, "--preset bass_only",
                                      [](const Duet& duet) { return added(shaped(duet.low), duet.high); });
    EXPECT_LT(means.miss_db, condition.rate_hz == kRate ? -3 : -2.5) << condition.rate_hz;
    EXPECT_LT(means.foreign_db, -30) << condition.rate_hz;
  }
}

TEST_F(Duets, EachPlayerHasAStem) {
  SKIP_WITHOUT_RECORDINGS();
  std::vector<double> clarity;
  for_each_duet([&](const Duet& duet) {
    succeed("rm -rf stems; pdfx split duet.wav --out-dir stems");
    clarity.push_back(-error_db(read_audio("stems/duet_1.wav").channels.at(0), duet.low));
    clarity.push_back(-error_db(read_audio("stems/duet_2.wav").channels.at(0), duet.high));
  });
  print("a player over the error of its stem", clarity);
  EXPECT_GT(mean_of(clarity), 8);
}

}  // namespace pdfx::test

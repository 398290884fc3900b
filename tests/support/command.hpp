#pragma once

#include <fmt/format.h>
#include <sndfile.h>

#include <filesystem>
#include <map>

#include "support/signals.hpp"

namespace pdfx::test {

struct Run {
  int status = 0;
  std::string out;
  std::string err;
};

/// A test that works in an empty folder of its own, and runs commands there as a user would.
class CommandTest : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  /// Through bash, with the pdfx under test first on the path.
  static test::Run shell(const std::string& command);
  /// Expects status 0.
  static test::Run succeed(const std::string& command);
  /// Expects this status, one line of error that holds `words`, and no new or changed file.
  static void expect_refusal(const std::string& command, int status, const std::string& words);

 private:
  std::filesystem::path folder_;
};

std::string read_file(const std::filesystem::path& path);
void write_file(const std::filesystem::path& path, std::string_view bytes);
bool contains(std::string_view text, std::string_view part);

/// As libsndfile reads it.
struct Audio {
  std::vector<Signal> channels;
  std::vector<double> interleaved;
  double rate_hz = 0;
  int format = 0;
};
Audio read_audio(const std::string& path);
void write_audio(const std::string& path, const std::vector<Signal>& channels, double rate_hz = kRate,
                 int format = SF_FORMAT_WAV | SF_FORMAT_FLOAT);

/// The numbers in each column of a CSV text with a header.
std::map<std::string, std::vector<double>> columns_of(const std::string& csv);
/// The number after the first "key": in a JSON text.
double json_number(const std::string& json, const std::string& key);

std::string testdata(const std::string& name);
/// A recording in ../shared/data, which is not part of the repository.
std::string shared(const std::string& name);

}  // namespace pdfx::test

#define SKIP_WITHOUT_RECORDINGS() \
  if (!std::filesystem::exists(shared(""))) GTEST_SKIP() << "the recordings in ../shared/data are absent"

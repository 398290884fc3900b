#include "support/command.hpp"

#include <sys/wait.h>

#include <fstream>
#include <sstream>

namespace pdfx::test {
namespace {

std::map<std::string, std::size_t> folder_state() {
  std::map<std::string, std::size_t> state;
  for (const auto& entry : std::filesystem::recursive_directory_iterator(".")) {
    if (entry.is_regular_file()) state[entry.path()] = std::hash<std::string>()(read_file(entry.path()));
  }
  return state;
}

}  // namespace

void CommandTest::SetUp() {
  std::string pattern = std::filesystem::temp_directory_path() / "pdfx-test-XXXXXX";
  ASSERT_NE(::mkdtemp(pattern.data()), nullptr);
  folder_ = pattern;
  std::filesystem::create_directory(folder_ / "work");
  std::filesystem::current_path(folder_ / "work");
}

void CommandTest::TearDown() {
  std::filesystem::current_path(folder_.parent_path());
  std::filesystem::remove_all(folder_);
}

Run CommandTest::shell(const std::string& command) {
  write_file("../command.sh", "set -o pipefail\nPATH='" PDFX_COMMAND_DIR "':$PATH\n" + command);
  // NOLINTNEXTLINE(bugprone-command-processor): the tests are shell commands, as a user types them.
  const int status = std::system("bash ../command.sh </dev/null >../out 2>../err");
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, read_file("../out"), read_file("../err")};
}

Run CommandTest::succeed(const std::string& command) {
  test::Run run = shell(command);
  EXPECT_EQ(run.status, 0) << command << "\n" << run.err;
  return run;
}

void CommandTest::expect_refusal(const std::string& command, int status, const std::string& words) {
  const auto before = folder_state();
  const test::Run run = shell(command);
  EXPECT_EQ(run.status, status) << command << "\n" << run.err;
  EXPECT_PRED2(contains, run.err, words) << command;
  EXPECT_EQ(std::ranges::count(run.err, '\n'), 1) << run.err;
  EXPECT_EQ(run.out, "") << command;
  EXPECT_TRUE(folder_state() == before) << command;
}

std::string read_file(const std::filesystem::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

void write_file(const std::filesystem::path& path, std::string_view bytes) {
  std::ofstream(path, std::ios::binary) << bytes;
}

bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

Audio read_audio(const std::string& path) {
  SF_INFO info{};
  SNDFILE* file = sf_open(path.c_str(), SFM_READ, &info);
  if (file == nullptr) throw std::runtime_error("libsndfile cannot open " + path);
  Audio audio{std::vector<Signal>(info.channels), {}, static_cast<double>(info.samplerate), info.format};
  std::vector<double> block(std::size_t{4096} * info.channels);
  for (sf_count_t count = 0; (count = sf_readf_double(file, block.data(), 4096)) > 0;) {
    audio.interleaved.insert(audio.interleaved.end(), block.begin(), block.begin() + count * info.channels);
  }
  sf_close(file);
  for (std::size_t n = 0; n < audio.interleaved.size(); ++n)
    audio.channels[n % info.channels].push_back(static_cast<float>(audio.interleaved[n]));
  return audio;
}

void write_audio(const std::string& path, const std::vector<Signal>& channels, double rate_hz, int format) {
  SF_INFO info{0, static_cast<int>(rate_hz), static_cast<int>(channels.size()), format, 0, 0};
  SNDFILE* file = sf_open(path.c_str(), SFM_WRITE, &info);
  ASSERT_NE(file, nullptr) << path;
  sf_command(file, SFC_SET_CLIPPING, nullptr, SF_TRUE);
  Signal interleaved(channels.size() * channels.front().size());
  for (std::size_t n = 0; n < interleaved.size(); ++n)
    interleaved[n] = channels[n % channels.size()][n / channels.size()];
  EXPECT_EQ(sf_write_float(file, interleaved.data(), std::ssize(interleaved)), std::ssize(interleaved));
  sf_close(file);
}

std::map<std::string, std::vector<double>> columns_of(const std::string& csv) {
  std::istringstream lines(csv);
  std::map<std::string, std::vector<double>> columns;
  std::vector<std::vector<double>*> order;
  for (std::string line; std::getline(lines, line);) {
    std::istringstream cells(line);
    const bool is_header = order.empty();
    std::size_t index = 0;
    for (std::string cell; std::getline(cells, cell, ',');) {
      is_header ? order.push_back(&columns[cell])
                : order.at(index++)->push_back(std::strtod(cell.c_str(), nullptr));
    }
  }
  return columns;
}

double json_number(const std::string& json, const std::string& key) {
  return std::stod(json.substr(json.find('"' + key + "\":")).substr(key.size() + 3));
}

std::string testdata(const std::string& name) { return PDFX_SOURCE_DIR "/testdata/" + name; }
std::string shared(const std::string& name) { return PDFX_SOURCE_DIR "/../shared/data/" + name; }

}  // namespace pdfx::test

#include <sstream>

#include "support/command.hpp"

namespace pdfx::test {

using Manual = CommandTest;

TEST_F(Manual, CommandsOnTheTestDataRunAsWritten) {
  std::filesystem::create_directory_symlink(testdata(""), "testdata");
  std::vector<std::filesystem::path> pages{PDFX_SOURCE_DIR "/README.md"};
  for (const char* name : {"audition", "batches", "chains", "files", "live", "measuring", "notes",
                           "oscillator", "pedals", "samples"})
    pages.emplace_back(fmt::format("{}/docs/{}.md", PDFX_SOURCE_DIR, name));
  for (const std::filesystem::path& page : pages) {
    std::istringstream lines(read_file(page));
    int commands = 0;
    for (std::string line; std::getline(lines, line);) {
      if (!line.starts_with("    pdfx ") || !contains(line, " testdata")) continue;
      succeed(line);
      ++commands;
    }
    EXPECT_GT(commands, 0) << page;
  }
}

}  // namespace pdfx::test

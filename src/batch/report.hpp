#pragma once

#include <map>
#include <mutex>

#include "batch/run.hpp"
#include "chain/file/process_file.hpp"

namespace pdfx::batch {

/// One line of JSON for each file. A line is there as soon as its file is done, so a run that is killed
/// leaves a report; a run that ends leaves it in the order of the files.
class ReportFile {
 public:
  /// An old report stays until the first line is added. Files that are skipped keep its figures.
  explicit ReportFile(const io::Path& path);

  /// From any thread.
  void add(std::size_t index, const Task& task, const Outcome& outcome,
           const std::optional<chain::ProcessReport>& report);
  void finish();

 private:
  io::OutputFile output_;
  std::mutex mutex_;
  bool has_begun_ = false;
  /// By the identity of their outputs.
  std::map<std::string, std::string> old_lines_;
  /// By index.
  std::map<std::size_t, std::string> lines_;
};

}  // namespace pdfx::batch

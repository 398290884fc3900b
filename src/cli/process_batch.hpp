#pragma once

#include "cli/command.hpp"
#include "pdfx/chain/process_file.hpp"

namespace pdfx::cli {

/// pdfx process with --out-dir, or with --in-place on many files.
Status process_batch(const Arguments& arguments, const chain::Chain& chain,
                     const chain::ProcessOptions& options);

struct Task;
struct Outcome;
/// One line of --report.
std::string report_line(const Task& task, const Outcome& outcome,
                        const std::optional<chain::ProcessReport>& report);

}  // namespace pdfx::cli

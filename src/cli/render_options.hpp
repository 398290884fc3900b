#pragma once

#include "batch/process.hpp"
#include "cli/command.hpp"

// The options that say what a render sounds like, which process and audition share.
namespace pdfx::cli {

std::vector<Option> render_options();
/// From the preset, the file and the stage flags.
chain::Chain chain_of(const Arguments& arguments);

/// One for each combination that --vary asks for, and one without it. Prints the chains' warnings.
std::vector<batch::Variant> variants_of(const Arguments& arguments);

/// The arguments with a variant's settings in place of --vary.
Arguments with_settings(Arguments arguments, const batch::Variant& variant);

/// With the loop and the wavetable size filled in.
chain::ProcessOptions render_options_of(const Arguments& arguments);

}  // namespace pdfx::cli

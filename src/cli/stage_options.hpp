#pragma once

#include "cli/command.hpp"

namespace pdfx::cli {

/// The flag of one key of a stage, from the parameter table.
Option stage_option(std::string_view key);
/// With the flag that switches it off, for a key that is on by default.
std::vector<Option> stage_options(const std::vector<std::string_view>& keys);
/// --method, and the flags of all keys.
std::vector<Option> all_stage_options();
Option knob_option();
/// The name and what follows it, from NAME=TEXT.
std::pair<std::string, std::string> split_knob(const std::string& text);

/// The keys that were given as flags, with their values as they were typed.
std::map<std::string, std::string> stage_flags(const Arguments& arguments);

}  // namespace pdfx::cli

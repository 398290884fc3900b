#pragma once

#include "batch/run.hpp"
#include "chain/file/process_file.hpp"
#include "cli/command.hpp"
#include "reports/channels.hpp"

// The options that say which files a command reads and writes.
namespace pdfx::cli {

/// The options that batch_request() reads.
std::vector<Option> batch_options();
/// --format and --encoding, and `options` with what they say.
std::vector<Option> format_options();
chain::ProcessOptions format_options_of(const Arguments& arguments, chain::ProcessOptions options = {});

batch::Request batch_request(const Arguments& arguments);

/// Adds the files that these options name, if they were given.
void guard_outputs(batch::PathGuard& guard, const Arguments& arguments,
                   std::initializer_list<std::string_view> options);

reports::ChannelChoice channel_choice(const Arguments& arguments, std::string_view option);

inline Status status_of(bool has_succeeded) { return has_succeeded ? Status::done : Status::failed; }

}  // namespace pdfx::cli

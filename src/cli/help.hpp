#pragma once

#include "cli/command.hpp"

namespace pdfx::cli {

std::string overview(std::span<const Command> commands);
std::string help_for(const Command& command);
std::string manual_page(std::span<const Command> commands);
std::string bash_completion(std::span<const Command> commands);

/// `label` and then `text`, wrapped in a column of its own.
std::string two_columns(std::string_view label, std::string_view text, std::size_t column);

}  // namespace pdfx::cli

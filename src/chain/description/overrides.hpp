#pragma once

#include <optional>

#include "pdfx/chain/chain.hpp"

namespace pdfx::chain {

/// Keys and their values as they were typed.
using Flags = std::map<std::string, std::string>;

// A chain or a preset in which each flag takes the place of its key, on every stage that can use that key.
// They throw UsageError if there is none.
Chain load_chain(const io::Path& path, const Flags& flags);
Chain preset_chain(std::string_view name, const Flags& flags);

}  // namespace pdfx::chain

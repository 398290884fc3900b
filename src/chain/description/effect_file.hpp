#pragma once

#include "io/text/json.hpp"
#include "pdfx/chain/chain.hpp"

namespace pdfx::chain {

/// A chain file or a model file, whichever it is.
inline Chain load_effect(const io::Path& path) {
  const bool is_model = io::read_json(path).contains("kind");
  return is_model ? chain_from_flags({{"model", path.string()}}) : load_chain(path);
}

}  // namespace pdfx::chain

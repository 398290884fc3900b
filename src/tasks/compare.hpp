#pragma once

#include "chain/chain.hpp"
#include "io/log.hpp"
#include "reports/channels.hpp"

namespace pdfx::tasks {

struct CompareRequest {
  io::Path wet;
  io::Path dry;
  reports::ChannelChoice channel;
  reports::ChannelChoice dry_channel;
  std::optional<std::string> plot;
};

/// Plays the dry signal through the chain, and says in one line how far that is from the wet one.
std::string compare_files(const chain::Chain& chain, const CompareRequest& request, const io::Log& log);

}  // namespace pdfx::tasks

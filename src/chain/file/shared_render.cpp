#include "chain/file/shared_render.hpp"

#include <utility>

#include "chain/render.hpp"
#include "chain/time/scores.hpp"
#include "chain/time/tail.hpp"

namespace pdfx::chain {

bool SharedRender::suits(const Chain& chain) {
  return std::ranges::any_of(chain.stages, stages::has_notes) && !needs_fitting(chain) &&
         longest_tail_seconds(chain) == 0;
}

void SharedRender::render_all(const Timeline& timeline, const Job& job) {
  std::vector<Destination> destinations;
  for (Entry& entry : entries_) {
    io::Spool& spool =
        entry.spool.emplace(io::File::temporary("the temporary file"), job.source.channels, true);
    destinations.push_back(
        {*entry.chain, [&spool](std::span<const double> samples) { spool.append(samples); }});
  }
  RenderOptions options = job.options;
  options.threads = std::max(options.threads, threads_);
  const auto summaries = render_together(destinations, stream_of(timeline, job), options);
  for (std::size_t i = 0; i < entries_.size(); ++i) entries_[i].pitch = summaries[i];
}

std::optional<SharedRender::Played> SharedRender::play(const Chain& chain, const Timeline& timeline,
                                                       const Job& job) {
  if (entries_.size() < 2 || !timeline.loops.empty() || timeline.cycle_frames > 0) return std::nullopt;
  if (const std::lock_guard lock(mutex_); !std::exchange(is_rendered_, true)) {
    try {
      render_all(timeline, job);
    } catch (const std::exception&) {
      // Alone, the chain that is at fault fails again, and the others do not.
      for (Entry& entry : entries_) entry.spool.reset();
    }
  }
  Entry& entry = *std::ranges::find(entries_, &chain, &Entry::chain);
  std::optional<io::Spool> spool = std::exchange(entry.spool, std::nullopt);
  if (!spool) return std::nullopt;
  spool->replay(job.write);
  return Played{std::move(entry.pitch)};
}

}  // namespace pdfx::chain

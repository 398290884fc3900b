#pragma once

#include <deque>
#include <mutex>

#include "chain/time/timeline.hpp"
#include "io/audio/spool.hpp"

namespace pdfx::chain {

/// The renders of one input through several chains, for which its notes are found once. The first that is
/// asked for makes them all, and each waits in a temporary file.
class SharedRender {
 public:
  struct Played {
    std::optional<PitchSummary> pitch;
  };

  /// More would take too much memory and disk.
  static constexpr std::size_t kMostChains = 8;

  /// Whether the chain has anything to gain.
  static bool suits(const Chain& chain);

  explicit SharedRender(std::size_t threads) : threads_(threads) {}
  /// Before any is played. `chain` has to outlive this.
  void add(const Chain& chain) { entries_.push_back({&chain}); }
  [[nodiscard]] std::size_t size() const { return entries_.size(); }

  /// Once for each chain, from any thread. Nothing if the chain has to be rendered alone.
  std::optional<Played> play(const Chain& chain, const Timeline& timeline, const Job& job);

 private:
  struct Entry {
    const Chain* chain;
    std::optional<io::Spool> spool{};
    std::optional<PitchSummary> pitch{};
  };

  void render_all(const Timeline& timeline, const Job& job);

  std::size_t threads_;
  std::mutex mutex_;
  bool is_rendered_ = false;
  std::deque<Entry> entries_;
};

}  // namespace pdfx::chain

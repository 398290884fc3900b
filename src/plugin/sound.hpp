#pragma once

#include <array>

#include "chain/processor.hpp"
#include "plugin/ports.hpp"

namespace pdfx::plugin {

using Sliders = std::array<float, kSliders.size()>;

/// What it takes a new processor to change. Copying it does not allocate.
struct Recipe {
  /// From 1. Without one it is the file, and without that one stage of the method.
  std::size_t preset = 0;
  std::size_t method = 0;
  std::size_t shape = 0;
  bool live = true;
  std::array<char, 4096> file{};
  /// Counts the states that the host has restored, each of which reads its file anew.
  std::size_t state = 0;

  bool operator==(const Recipe&) const = default;
};

/// Reads the file, and throws as the command would.
chain::Chain chain_of(const Recipe& recipe);

/// A chain that plays, between a stage for the drive and one for the mix and the gain. It depends on the
/// sliders only as they stand now.
class Sound {
 public:
  static constexpr std::size_t kBlockFrames = 512;

  Sound(const Recipe& recipe, const chain::Chain& chain, double rate_hz, std::size_t channels);

  [[nodiscard]] const Recipe& recipe() const { return recipe_; }
  chain::BlockProcessor& processor() { return processor_; }
  void turn(const Sliders& sliders);

 private:
  Recipe recipe_;
  std::optional<Sliders> sliders_;
  std::size_t last_stage_;
  /// The drive goes to the curve of a lone waveshaper, which can then choose its oversampling.
  bool drives_curve_;
  chain::BlockProcessor processor_;
};

}  // namespace pdfx::plugin

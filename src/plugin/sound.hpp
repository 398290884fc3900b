#pragma once

#include "chain/processor.hpp"
#include "plugin/ports.hpp"

namespace pdfx::plugin {

using Knobs = std::array<float, kKnobs.size()>;

/// Those of the parameter table.
const Knobs& default_knobs();

/// What it takes a new processor to change. Copying it does not allocate.
struct Recipe {
  /// From 1. Without one it is the file, and without that one stage of the method.
  std::size_t preset = 0;
  std::size_t method = 0;
  std::size_t shape = 0;
  bool is_live = true;
  std::array<char, 4096> file{};

  bool operator==(const Recipe&) const = default;
};

/// A recipe that plays. Making one reads the file, and throws as the command would.
class Sound {
 public:
  static constexpr std::size_t kBlockFrames = 512;

  Sound(const Recipe& recipe, const Knobs& knobs, double rate_hz, std::size_t channels);

  [[nodiscard]] const Recipe& recipe() const { return recipe_; }
  chain::BlockProcessor& processor() { return processor_; }
  void turn(const Knobs& knobs);

 private:
  Sound(const Recipe& recipe, const Knobs& knobs, const chain::Chain& chain,
        const Processor::Settings& settings);

  Recipe recipe_;
  Knobs knobs_;
  std::size_t stages_;
  chain::BlockProcessor processor_;
};

}  // namespace pdfx::plugin

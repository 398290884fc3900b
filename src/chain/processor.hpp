#pragma once

#include "chain/chain.hpp"
#include "engine/engine.hpp"
#include "pdfx/pdfx.hpp"

namespace pdfx::chain {

/// The engine behind a fixed latency. See pdfx::Processor.
class BlockProcessor {
 public:
  BlockProcessor(const Chain& chain, const Processor::Settings& settings);

  [[nodiscard]] std::size_t latency_frames() const {
    return static_cast<std::size_t>(engine_.latency_frames());
  }
  void process(const float* const* inputs, float* const* outputs, std::size_t frames);
  bool set(std::size_t stage, std::string_view key, float value);
  void reset();

 private:
  /// What a key of a stage may be set to; nothing if the stage has no use for it.
  using Limits = std::array<std::optional<std::pair<float, float>>, stages::Dials::kKeys.size()>;

  Processor::Settings settings_;
  std::vector<stages::StageSpec> specs_;
  std::vector<Limits> limits_;
  std::vector<stages::Dials> dials_;
  engine::Engine engine_;
  /// Never runs.
  engine::Engine fresh_;
  engine::Block block_;
  /// For each channel, the output that waits. It starts with the latency's silence, before position 0.
  std::vector<dsp::Tape<float>> waiting_;
  Frames position_ = 0;
};

}  // namespace pdfx::chain

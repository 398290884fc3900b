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
  /// Does nothing to a stage that cannot use the key.
  void trim(std::size_t stage, std::string_view key, stages::Trim trim);
  /// Moves the first, second ... knob of every model by a share of its range.
  void trim_knob(std::size_t knob, float share);
  void set_tempo(double bpm);
  void reset();

 private:
  /// Whether a stage has a use for each key.
  using Uses = std::array<bool, stages::Dials::kKeys.size()>;

  Processor::Settings settings_;
  std::vector<stages::StageSpec> specs_;
  std::vector<Uses> uses_;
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

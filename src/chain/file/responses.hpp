#pragma once

#include <deque>

#include "chain/chain.hpp"

namespace pdfx::chain {

/// Tells what a file's render leaves out of the chain's impulse responses: channels, and the tail.
class ResponseCheck {
 public:
  /// `chain` has to outlive it.
  ResponseCheck(const Chain& chain, double rate_hz, std::size_t channels);

  /// The input, from start to end.
  void hear(const dsp::Planar& block);
  void add_warnings(std::vector<std::string>& warnings) const;

 private:
  [[nodiscard]] double tail_seconds(const stages::ImpulseResponse& response, double origin_seconds) const;

  std::vector<const stages::StageSpec*> specs_;
  std::size_t channels_;
  Frames step_frames_;
  Frames frames_ = 0;
  /// Of the input's last steps, and of its loudest.
  std::deque<double> energies_;
  double loudest_ = 0;
};

}  // namespace pdfx::chain

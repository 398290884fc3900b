#pragma once

#include <cmath>
#include <optional>

#include "dsp/buffer.hpp"
#include "dsp/pedal_curve.hpp"
#include "model/pair/pair_model.hpp"

namespace pdfx::model {

/// A number that the fit moves, and its limits.
struct Tunable {
  enum class Scale : std::uint8_t { linear, logarithmic };

  double* value = nullptr;
  double least = 0;
  double most = 0;
  Scale scale = Scale::logarithmic;
  /// A large change, for a linear scale.
  double step = 1;
  /// What a circuit would have, if anything is usual. The fit leaves it only as far as the audio asks.
  std::optional<double> usual{};

  /// Its value on a scale on which 1 is a large change.
  [[nodiscard]] double warp(double plain) const {
    return scale == Scale::linear ? plain / step : std::log(std::abs(plain));
  }
  /// Sets it from that scale, with the sign that it has. Returns its derivative there.
  [[nodiscard]] double set_warped(double warped) const {
    *value = scale == Scale::linear ? warped * step : std::copysign(std::exp(warped), *value);
    return scale == Scale::linear ? step : *value;
  }
};

/// All but the gain, in the order in which the signal meets them.
std::vector<Tunable> tunables_of(PairModel& model);

/// Runs a model without its gain and FIR filter at the base rate, and if asked carries along the derivatives
/// of the signal by every tunable. It is the optimiser's view of the stages; what is reported comes from the
/// real ones.
class PairNetwork {
 public:
  static constexpr std::size_t kBlock = 64;

  /// With a `stride` of 0 there are no derivatives. Otherwise column 1 + i of rows() is that by tunable i.
  /// They hold only without a bias_floor. `weighting` is a fixed filter at the end.
  PairNetwork(const PairModel& model, std::size_t stride, const std::optional<dsp::Band>& weighting = {});

  /// Replaces the next block of input by the output.
  void process(std::span<float, kBlock> signal);
  std::span<float> rows() { return rows_; }
  /// At the end of that block.
  [[nodiscard]] float envelope_of(std::size_t section) const { return sections_[section].envelope; }

 private:
  using Block = std::array<float, kBlock>;

  struct BandState {
    dsp::Biquad biquad;
    /// The derivatives of the coefficients by the band's tunables.
    std::vector<dsp::Biquad> slopes;
    std::vector<float> columns;
    /// The input and the output through the poles alone, from two samples before the block.
    std::array<double, kBlock + 2> v{};
    std::array<double, kBlock + 2> w{};
  };

  struct SectionState {
    const PairSection* section = nullptr;
    std::vector<BandState> bands;
    dsp::MovingBias bias;
    float envelope = 0;
    double envelope_by_pole = 0;
    std::vector<float> columns;
  };

  [[nodiscard]] std::vector<BandState> prepare(std::span<const dsp::Band> bands) const;
  void filter(std::span<BandState> bands, std::span<float, kBlock> signal);
  void shape(SectionState& state, std::span<float, kBlock> signal, const Block& section_input);

  double rate_hz_;
  std::size_t stride_;
  std::vector<SectionState> sections_;
  std::vector<BandState> output_bands_;
  /// The next tunable's column.
  std::size_t column_ = 1;
  dsp::Buffer rows_;
  dsp::Buffer dry_rows_;
};

/// The whole model, with its gain and FIR filter, and without oversampling.
std::vector<float> play_at_base_rate(const PairModel& model, const std::vector<float>& input);

}  // namespace pdfx::model

#include "model/pair/pair_fit.hpp"

#include <algorithm>

#include "model/pair/lined_pair.hpp"
#include "model/pair/pair_network.hpp"
#include "model/pair/pair_search.hpp"

namespace pdfx::model {

PairFit fit_pair(Recording dry, Recording wet, const PairFitOptions& options) {
  const auto play = options.play ? options.play : play_at_base_rate;
  const double rate_hz = LinedPair::rate_for(std::min(dry.rate_hz, wet.rate_hz));
  LinedPair pair(std::move(dry), std::move(wet), rate_hz, options.threads);
  PairCandidate candidate = search_pair_model(pair.take, pair.has_drift(), options);
  const auto finish = [&] {
    polish(pair.take, candidate, pair.has_drift(), options.threads);
    pair.take_shift(candidate);
    return play(candidate.model, pair.take.dry);
  };
  const std::vector<float> shaped = finish();
  const dsp::Fir fir = best_fir(pair.take, shaped, 1);
  PairFit fit = pair.assess(candidate, apply_fir(fir, shaped), options.threads);

  // Once the error is known, the passages that were held out are fitted too.
  pair.take = pair.take.all_seen();
  const std::vector<float> whole_shaped = finish();
  fit.model = at_recorded_level(candidate.model, pair.dry_gain, pair.wet_gain);
  fit.model.fir =
      fit_fir(whole_shaped, pair.take.wet, pair.take.seen, plain_fir(fir.taps.size(), 1), kFirRidge);
  fit.latency_seconds = pair.alignment.latency_frames / rate_hz;
  fit.drift_ppm = 1e6 * pair.alignment.drift;
  fit.keeps_latency = std::abs(fit.latency_seconds) < kOwnDelaySeconds;
  if (fit.keeps_latency) fit.model.fir = delayed(fit.model.fir, pair.alignment.latency_frames);
  return fit;
}

}  // namespace pdfx::model

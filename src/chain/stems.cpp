#include "chain/stems.hpp"

#include "chain/time/scores.hpp"
#include "dsp/kernels/kernels.hpp"
#include "notes/parts.hpp"
#include "notes/separate/masks.hpp"
#include "notes/tally.hpp"

namespace pdfx::chain {
namespace {

using notes::MaskEstimator;
using notes::NoteGrid;

// The engine's frames, on the input itself and over all that can be heard.
NoteGrid full_band(double rate_hz) {
  NoteGrid grid(rate_hz);
  grid.hop = grid.hop_frames();
  grid.clock.decimation = 1;
  grid.clock.rate_hz = rate_hz;
  grid.top_hz = std::min(20'000.0, 0.45 * rate_hz);
  return grid;
}

// Shares the spectrum among the notes as the engine does, and sums the shares of each part. Positions count
// from the first sound.
class StemCutter {
 public:
  StemCutter(const Source& source, std::map<Frames, std::size_t> part_of_id, std::size_t parts)
      : part_of_id_(std::move(part_of_id)),
        decimation_(notes::AnalysisClock(source.rate_hz).decimation),
        grid_(full_band(source.rate_hz)),
        estimator_(grid_, true),
        inputs_(source.channels, dsp::Tape<float>(MaskEstimator::kPastHops * grid_.hop)),
        energies_(source.channels),
        weights_(kHalfLongestHops * grid_.hop),
        sums_(parts, std::vector(source.channels, weights_)) {
    for (const Frames hops : MaskEstimator::kWindowHops) transforms_.try_emplace(hops, grid_, hops);
    for (std::size_t part = 0; part < parts; ++part)
      stems_.emplace_back(io::File::temporary("the temporary file"), source.channels, true);
  }

  /// `block` is the input in which those notes were found.
  void push(const dsp::Planar& block, const notes::Transcript& heard, Frames length) {
    const notes::Found& found = heard.found;
    const Frames origin = found.origin.value_or(found.frames_seen);
    for (std::size_t c = 0; c < block.size(); ++c) {
      const std::span<const float> sound =
          std::span(block[c]).last(std::min(std::ssize(block[c]), found.frames_seen - origin));
      inputs_[c].append(sound);
      for (const float sample : sound) energies_[c] += square(sample);
    }
    for (const notes::NoteFrame& frame : found.frames) share(frame);
    write(origin,
          std::min(origin + std::max<Frames>(frames_ - MaskEstimator::kLatencyHops, 0) * grid_.hop, length));
    for (dsp::Tape<float>& input : inputs_)
      input.release_before((frames_ - MaskEstimator::kPastHops) * grid_.hop);
  }

  std::vector<io::Spool> finish() { return std::move(stems_); }

 private:
  static constexpr Frames kHalfLongestHops = NoteGrid::kLongestHops / 2 + 1;

  // The combs are fitted to the channel with the most sound so far, since in a sum the high partials may
  // cancel.
  void share(const notes::NoteFrame& frame) {
    notes::NoteFrame apart;
    for (notes::Note note : frame.notes()) {
      note.start *= decimation_;
      apart.add(note);
    }
    notes::Played played;
    estimator_.push(inputs_[std::ranges::max_element(energies_) - energies_.begin()], apart, played);
    ++frames_;
    for (const notes::SharedFrame& shared : played.frames) {
      const std::size_t bins = grid_.bins(shared.hops);
      masks_.assign(sums_.size(), dsp::Buffer(bins));
      std::span<const float> shares = played.shares;
      for (std::uint32_t slots = shared.slots; slots != 0;
           slots &= slots - 1, shares = shares.subspan(bins)) {
        const auto part = part_of_id_.find(estimator_.note_in(std::countr_zero(slots)).id);
        if (part != part_of_id_.end())
          dsp::kernels::add_scaled(masks_[part->second], 1, shares, masks_[part->second]);
      }
      cut(shared);
    }
  }

  void cut(const notes::SharedFrame& shared) {
    using dsp::kernels::floats_of;
    notes::ShortTime& transform = transforms_.at(shared.hops);
    const std::span<const float> window = transform.window();
    const Frames size = std::ssize(window);
    const Frames first = shared.frame * grid_.hop - size / 2;
    weights_.pad_to(first + size);
    dsp::kernels::add_product(window, window, {&weights_[first], window.size()});
    bins_.assign(size, 0);
    samples_.resize(size);
    for (std::size_t c = 0; c < inputs_.size(); ++c) {
      const std::span<const std::complex<float>> bins = transform.at(inputs_[c], shared.frame);
      for (std::size_t part = 0; part < sums_.size(); ++part) {
        dsp::kernels::scale_pairs(floats_of(bins), masks_[part], floats_of(bins_));
        dsp::inverse_complex_fft(bins_, samples_);
        dsp::Tape<float>& sum = sums_[part][c];
        sum.pad_to(first + size);
        for (Frames n = 0; n < size; ++n)
          sum[first + n] += samples_[n].real() * window[n] * (2 / static_cast<float>(size));
      }
    }
  }

  // Up to an input frame.
  void write(Frames origin, Frames end) {
    // Where few windows reach, the notes fade.
    constexpr float kLeastWeight = 0.5F;
    const auto channels = static_cast<Frames>(inputs_.size());
    weights_.pad_to(end - origin);
    for (std::size_t part = 0; part < sums_.size(); ++part) {
      const Frames first = stems_[part].frames();
      std::vector<double> samples((end - first) * channels);
      for (Frames c = 0; c < channels; ++c) {
        dsp::Tape<float>& sum = sums_[part][c];
        sum.pad_to(end - origin);
        for (Frames n = std::max(first, origin); n < end; ++n)
          samples[(n - first) * channels + c] =
              sum[n - origin] / std::max(weights_[n - origin], kLeastWeight);
        sum.release_before(end - origin - kHalfLongestHops * grid_.hop);
      }
      stems_[part].append(samples);
    }
    weights_.release_before(end - origin - kHalfLongestHops * grid_.hop);
  }

  std::map<Frames, std::size_t> part_of_id_;
  Frames decimation_;
  NoteGrid grid_;
  MaskEstimator estimator_;
  Frames frames_ = 0;
  std::vector<dsp::Tape<float>> inputs_;
  std::vector<double> energies_;
  std::map<Frames, notes::ShortTime> transforms_;
  /// For each part.
  std::vector<dsp::Buffer> masks_;
  dsp::AlignedVector<std::complex<float>> bins_;
  dsp::AlignedVector<std::complex<float>> samples_;
  /// The sum of the squared windows, and for each part and channel, that of the frames under them.
  dsp::Tape<float> weights_;
  std::vector<std::vector<dsp::Tape<float>>> sums_;
  std::vector<io::Spool> stems_;
};

}  // namespace

// The parts are known only when all the notes are, so the notes are found twice.
std::vector<io::Spool> stems_of(const Source& source, const notes::TrackSettings& notes,
                                std::optional<std::size_t> count) {
  const notes::Listening listening{.track = notes, .channel = {}};
  notes::Tally tally(source.rate_hz, notes::Tally::Listing::notes);
  find_notes(source, listening,
             [&](const dsp::Planar& /*block*/, const notes::Transcript& heard, Frames length) {
               tally.add(heard.found, length);
             });
  const notes::Tally::List list = tally.list();
  const notes::Parts parts = notes::parts_of(list.score.notes, count);
  std::map<Frames, std::size_t> part_of_id;
  for (std::size_t i = 0; i < list.ids.size(); ++i) part_of_id[list.ids[i]] = parts.of_notes[i];

  StemCutter cutter(source, std::move(part_of_id), parts.count);
  find_notes(source, listening, std::bind_front(&StemCutter::push, &cutter));
  return cutter.finish();
}

}  // namespace pdfx::chain

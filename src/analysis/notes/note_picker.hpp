#pragma once

#include "analysis/notes/peaks.hpp"
#include "pdfx/analysis/pitch.hpp"

namespace pdfx::analysis {

inline constexpr std::size_t kMostNotes = 8;

/// A series of partials in one spectrum.
struct Note {
  float hz = 0;
  /// Partial k lies at k (hz + stretch_hz (k^2 - 1)), as those of a stiff string do.
  float stretch_hz = 0;
  /// Of the partials that no lower note has.
  float power = 0;
  /// It lies on a partial of a lower note, and may be no more than that.
  bool is_in_doubt = false;
  /// The same from frame to frame.
  Frames id = 0;

  [[nodiscard]] float partial_hz(float k) const { return k * (hz + stretch_hz * (k * k - 1)); }
};

/// Goes up the peaks of a spectrum. One that no lower note explains starts a note, so a note always has its
/// fundamental and no bass is invented.
class NotePicker {
 public:
  NotePicker(const NoteGrid& grid, const PitchRange& range)
      : bin_hz_(static_cast<float>(grid.bin_hz)),
        top_hz_(bin_hz_ * static_cast<float>(grid.bins)),
        range_(range) {}

  /// The notes of the frame before are easier to keep than new ones are to start.
  void pick(const PeakSpectrum& spectrum, std::span<const Note> before, std::vector<Note>& notes);

 private:
  static constexpr std::size_t kPartials = 40;

  struct Series {
    Note note;
    /// By partial, from 1; null where there is none.
    std::array<const SpectralPeak*, kPartials + 2> peaks{};
    /// The power that a missing partial could have, under a peak beside it.
    std::array<float, kPartials + 2> masks{};

    [[nodiscard]] float power(std::size_t k) const {
      return k < peaks.size() && peaks[k] != nullptr ? peaks[k]->power : 0;
    }
    /// The power of partial k over that of its neighbours.
    [[nodiscard]] float rise(std::size_t k) const;
  };

  [[nodiscard]] Series follow(std::span<const SpectralPeak> peaks, const SpectralPeak& root) const;
  [[nodiscard]] bool is_detuned(const Series& host, std::size_t k) const;
  [[nodiscard]] double clarity_of(const Series& series, const PeakSpectrum& spectrum) const;
  [[nodiscard]] bool is_inside(const Series& series, std::size_t k) const;
  [[nodiscard]] bool is_distinct(const Series& host, std::size_t k) const;
  [[nodiscard]] bool stands_out(const Series& host, std::size_t k, float leniency) const;
  [[nodiscard]] bool branches_off(const Series& host, std::size_t k,
                                  std::span<const SpectralPeak> peaks) const;
  [[nodiscard]] bool is_supported(const Series& series, const PeakSpectrum& spectrum) const;

  float bin_hz_;
  float top_hz_;
  PitchRange range_;
  std::vector<Series> found_;
  /// By peak.
  std::vector<bool> is_taken_;
};

struct Ownership {
  std::size_t note = 0;
  std::size_t partial = 0;
};

/// The note that a peak most likely belongs to; nothing if it is near no partial.
std::optional<Ownership> owner_of(const SpectralPeak& peak, std::span<const Note> notes, double bin_hz);

inline bool is_same_note(float a_hz, float b_hz) { return std::abs(a_hz - b_hz) < 0.028F * a_hz; }

}  // namespace pdfx::analysis

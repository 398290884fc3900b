#include "chain/stems.hpp"

#include <numeric>
#include "chain/note_log.hpp"
#include "chain/time/scores.hpp"
#include "dsp/kernels/kernels.hpp"
#include "notes/parts.hpp"
#include "notes/separate/masks.hpp"
#include "notes/separate/share_upsampler.hpp"
#include "notes/tally.hpp"

namespace pdfx::chain {
namespace {

using notes::MaskEstimator;
using notes::NoteGrid;
using notes::Resynthesis;

// The engine's frames, on the input itself and over all that can be heard.
NoteGrid full_band(double rate_hz) {
  NoteGrid grid(rate_hz);
  grid.hop = grid.hop_frames();
  grid.clock.decimation = 1;
  grid.clock.rate_hz = rate_hz;
  grid.top_hz = std::min(20'000.0, 0.45 * rate_hz);
  return grid;
}

// Shares the spectrum among the notes as the engine does, and takes each part as one share. Positions count
// from the first sound.
class StemCutter {
 public:
  StemCutter(const Source& source, std::map<Frames, std::size_t> part_of_id, std::size_t parts)
      : part_of_id_(std::move(part_of_id)),
        decimation_(notes::AnalysisClock(source.rate_hz).decimation),
        grid_(full_band(source.rate_hz)),
        estimator_(grid_, true),
        upsampler_(grid_, 1),
        channels_(source.channels, {dsp::Tape<float>(past_frames()), Resynthesis(grid_, 0)}) {
    for (std::size_t part = 0; part < parts; ++part)
      stems_.emplace_back(io::File::temporary("the temporary file"), source.channels, true);
  }

  /// The next hop of the input, and the notes where it starts.
  void push(const dsp::Planar& hop, const notes::NoteFrame& frame) {
    for (std::size_t c = 0; c < hop.size(); ++c) {
      channels_[c].input.append(hop[c]);
      channels_[c].energy += std::transform_reduce(hop[c].begin(), hop[c].end(), hop[c].begin(), 0.0F);
    }
    notes::NoteFrame apart;
    for (notes::Note note : frame.notes()) {
      note.start *= decimation_;
      apart.add(note);
    }
    // The combs are fitted to the channel with the most sound so far, since in a sum the high partials may
    // cancel.
    notes::Played played;
    estimator_.push(std::ranges::max_element(channels_, {}, &Channel::energy)->input, apart, played);
    known_until_ = played.known_until;
    join_parts(played);
    for (Channel& channel : channels_) channel.shares.hear(played);
  }

  /// Appends what is ready to the stems, until they have this length.
  void write(Frames length) {
    const auto is_ready = [&](Channel& channel) { return channel.shares.prepare(channel.input, position_); };
    for (; position_ + kTile < known_until_ && std::ranges::all_of(channels_, is_ready); position_ += kTile) {
      for (std::size_t part = 0; part < stems_.size(); ++part) {
        for (std::size_t c = 0; c < channels_.size(); ++c) {
          upsampler_.read(channels_[c].shares, part, position_, real_, imaginary_);
          for (Frames n = 0; n < kTile; ++n) samples_[n * channels_.size() + c] = real_[n];
        }
        const Frames count = std::min(length - stems_[part].frames(), kTile);
        stems_[part].append(std::span(samples_).first(count * channels_.size()));
      }
    }
    for (Channel& channel : channels_) channel.input.release_before(position_ - past_frames());
  }

  [[nodiscard]] Frames hop_frames() const { return grid_.hop; }
  [[nodiscard]] Frames position() const { return position_; }
  std::vector<io::Spool>& stems() { return stems_; }

 private:
  static constexpr Frames kTile = Resynthesis::kMostFrames;

  struct Channel {
    dsp::Tape<float> input;
    Resynthesis shares;
    double energy = 0;
  };

  [[nodiscard]] Frames past_frames() const { return MaskEstimator::kPastHops * grid_.hop; }

  // Each part takes the slot of its number, with the sum of its notes' shares.
  void join_parts(notes::Played& played) const {
    for (notes::SharedFrame& shared : played.frames) {
      const std::size_t bins = grid_.bins(shared.hops);
      std::map<std::size_t, std::vector<float>> masks;
      std::span<const float> shares = played.shares;
      for (; shared.slots != 0; shared.slots &= shared.slots - 1, shares = shares.subspan(bins)) {
        const auto part = part_of_id_.find(estimator_.note_in(std::countr_zero(shared.slots)).id);
        if (part == part_of_id_.end()) continue;
        std::vector<float>& mask = masks.try_emplace(part->second, bins).first->second;
        dsp::kernels::add_scaled(mask, 1, shares, mask);
      }
      played.shares.clear();
      for (const auto& [part, mask] : masks) {
        shared.slots |= 1U << part;
        played.shares.insert(played.shares.end(), mask.begin(), mask.end());
      }
    }
  }

  std::map<Frames, std::size_t> part_of_id_;
  Frames decimation_;
  NoteGrid grid_;
  MaskEstimator estimator_;
  notes::ShareUpsampler upsampler_;
  std::vector<Channel> channels_;
  Frames known_until_ = 0;
  Frames position_ = 0;
  dsp::Buffer real_ = dsp::Buffer(kTile);
  dsp::Buffer imaginary_ = real_;
  std::vector<double> samples_ = std::vector<double>(kTile * channels_.size());
  std::vector<io::Spool> stems_;
};

}  // namespace

// The parts are known only when all the notes are, so those wait in a file for a second pass.
std::vector<io::Spool> stems_of(const Source& source, const notes::TrackSettings& notes,
                                std::optional<std::size_t> count) {
  notes::Tally tally(source.rate_hz, notes::Tally::Listing::notes);
  NoteLog log;
  Frames length = 0;
  Frames origin = 0;
  find_notes(source, {.track = notes, .channel = {}},
             [&](const notes::Transcript& heard, Frames known_length) {
               tally.add(heard.found, length = known_length);
               origin = std::min(heard.found.origin.value_or(length), length);
               log.append(heard.found.frames);
             });
  const notes::Tally::List list = tally.list();
  const notes::Parts parts = notes::parts_of(list.score.notes, count);
  std::map<Frames, std::size_t> part_of_id;
  for (std::size_t i = 0; i < list.ids.size(); ++i) part_of_id[list.ids[i]] = parts.of_notes[i];

  StemCutter cutter(source, std::move(part_of_id), parts.count);
  for (io::Spool& stem : cutter.stems()) stem.skip_to(origin);
  dsp::Planar hop;
  for (Frames frame = 0; origin + cutter.position() < length; ++frame) {
    const Frames first = origin + frame * cutter.hop_frames();
    source.read(std::min(first, length), cutter.hop_frames(), hop);
    for (std::vector<float>& channel : hop) channel.resize(cutter.hop_frames());
    cutter.push(hop, log.at(frame));
    cutter.write(length);
  }
  return std::move(cutter.stems());
}

}  // namespace pdfx::chain

#include "chain/description/audio_files.hpp"

#include <utility>

#include "dsp/rate/downmix.hpp"
#include "dsp/rate/resample.hpp"
#include "dsp/tape.hpp"
#include "io/audio/audio_reader.hpp"
#include "pdfx/error.hpp"

namespace pdfx::chain {
namespace {

constexpr Frames kModulatorBlock = 8192;
constexpr double kHighestModulatorRateHz = 1e6;

// Appends the mean of the channels of the next block to a tape, from the start if `is_first`. Returns its
// length.
using MeanReader = std::function<Frames(bool is_first, dsp::Tape<float>&)>;

MeanReader mean_reader(const io::File& file) {
  const auto reader = std::make_shared<io::AudioReader>(file.duplicate());
  return [reader, block = dsp::Planar(),
          mix = dsp::Downmix(reader->format().channels, reader->format().rate_hz)](
             bool is_first, dsp::Tape<float>& out) mutable {
    if (is_first && reader->frames_read() > 0) reader->rewind();
    const Frames count = reader->read(kModulatorBlock, block);
    if (reader->frames_read() == 0) throw IoError(reader->name() + ": has no samples left; check the file");
    mix.mix(block, 0, out.extend(count));
    return count;
  };
}

class StreamedFile {
 public:
  StreamedFile(MeanReader read, AtEnd at_end, double step)
      : read_(std::move(read)), at_end_(at_end), step_(step) {
    if (step_ != 1) interpolator_.emplace(step_);
    reach_ = interpolator_ ? dsp::SincInterpolator::reach_for(step_) + 1 : 0;
    samples_.reserve(2 * reach_ + 2 * kModulatorBlock);
    fill({});
  }

  void fill(std::span<float> out) {
    if (out.empty()) {
      samples_.restart_at(-reach_);
      samples_.pad_to(count_ = 0);
      is_first_ = true;
    }
    for (float& sample : out) {
      const double position = step_ * static_cast<double>(count_++);
      const auto whole = static_cast<Frames>(position);
      while (samples_.end() <= whole + reach_) {
        samples_.release_before(whole - reach_);
        read_more();
      }
      sample = interpolator_ ? interpolator_->at(samples_.view(whole - reach_, 2 * reach_ + 1),
                                                 fraction(position) + static_cast<double>(reach_))
                             : samples_[whole];
    }
  }

 private:
  void read_more() {
    if (read_(std::exchange(is_first_, false), samples_) > 0) return;
    is_first_ = at_end_ == AtEnd::loop;
    if (!is_first_) samples_.extend(kModulatorBlock);
  }

  MeanReader read_;
  AtEnd at_end_;
  bool is_first_ = true;
  double step_;
  std::optional<dsp::SincInterpolator> interpolator_;
  Frames reach_ = 0;
  dsp::Tape<float> samples_;
  Frames count_ = 0;
};

stages::SignalSource signal_of(MeanReader read, AtEnd at_end, double step) {
  return [stream = std::make_shared<StreamedFile>(std::move(read), at_end, step)](std::span<float> out) {
    stream->fill(out);
  };
}

}  // namespace

std::function<stages::SignalSource(double)> streamed_file(const io::Path& path, AtEnd at_end,
                                                          std::vector<std::string>& warnings) {
  const auto file = std::make_shared<const io::File>(io::File::open(path));
  io::AudioReader reader(file->duplicate());
  for (dsp::Planar block; reader.read(kModulatorBlock, block) > 0;) {
  }
  if (reader.frames_read() == 0)
    throw IoError(reader.name() + ": has no samples, so it cannot be a modulator or a sidechain");
  if (reader.format().rate_hz > kHighestModulatorRateHz)
    throw IoError(reader.name() + ": its sample rate is over 1 MHz; resample it");
  for (const std::string& warning : reader.warnings()) warnings.push_back(reader.name() + ": " + warning);
  return [file, at_end, own_hz = reader.format().rate_hz](double rate_hz) {
    return signal_of(mean_reader(*file), at_end, own_hz / rate_hz);
  };
}

std::function<stages::SignalSource(double)> loaded_file(const io::Path& path, AtEnd at_end) {
  const io::File file = io::File::open(path);
  const auto all = std::make_shared<dsp::Tape<float>>();
  for (const MeanReader read = mean_reader(file); read(false, *all) > 0;) {
  }
  const auto read = [all, next = Frames{0}](bool is_first, dsp::Tape<float>& out) mutable {
    if (is_first) next = 0;
    const Frames count = std::min(kModulatorBlock, all->end() - next);
    out.append(all->view(std::exchange(next, next + count), count));
    return count;
  };
  return [read, at_end, own_hz = io::AudioReader(file.duplicate()).format().rate_hz](double rate_hz) {
    return signal_of(read, at_end, own_hz / rate_hz);
  };
}

std::shared_ptr<const stages::ImpulseResponse> impulse_response_file(const io::Path& path,
                                                                     std::vector<std::string>& warnings) {
  constexpr double kLongestSeconds = 20;
  io::AudioReader reader(path);
  const double rate_hz = reader.format().rate_hz;
  if (rate_hz < 1000 || rate_hz > kHighestModulatorRateHz)
    throw IoError(reader.name() + ": its sample rate is outside 1 kHz to 1 MHz; resample it");
  const auto most = static_cast<Frames>(kLongestSeconds * rate_hz);
  const auto response =
      std::make_shared<stages::ImpulseResponse>(stages::ImpulseResponse{reader.read_all(most + 1), rate_hz});
  if (reader.frames_read() == 0)
    throw IoError(reader.name() + ": has no samples, so it cannot be an impulse response");
  if (reader.frames_read() > most)
    throw IoError(reader.name() + ": is longer than the 20 s that an impulse response may be; trim it");
  for (const std::string& warning : reader.warnings()) warnings.push_back(reader.name() + ": " + warning);
  return response;
}

}  // namespace pdfx::chain

#include "chain/description/audio_files.hpp"

#include "pdfx/dsp/resample.hpp"
#include "pdfx/dsp/tape.hpp"
#include "pdfx/error.hpp"
#include "pdfx/io/audio_reader.hpp"

namespace pdfx::chain {
namespace {

constexpr Frames kModulatorBlock = 8192;
constexpr double kHighestModulatorRateHz = 1e6;

class StreamedFile {
 public:
  StreamedFile(const io::File& file, AtEnd at_end, double rate_hz)
      : at_end_(at_end), reader_(file.duplicate()), step_(reader_.format().rate_hz / rate_hz) {
    if (step_ != 1) interpolator_.emplace(step_);
    reach_ = interpolator_ ? interpolator_->reach() + 1 : 0;
    samples_ = dsp::Tape<float>(reach_);
  }

  void fill(std::span<float> out) {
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
    if (reader_.read(kModulatorBlock, block_) == 0) {
      if (reader_.frames_read() == 0) throw IoError(reader_.name() + ": has no samples left; check the file");
      return at_end_ == AtEnd::loop ? reader_.rewind() : samples_.pad_to(samples_.end() + kModulatorBlock);
    }
    const std::span<float> mean = samples_.extend(std::ssize(block_.front()));
    for (const std::vector<float>& channel : block_) {
      for (std::size_t n = 0; n < mean.size(); ++n) mean[n] += channel[n] / static_cast<float>(block_.size());
    }
  }

  AtEnd at_end_;
  io::AudioReader reader_;
  double step_;
  std::optional<dsp::SincInterpolator> interpolator_;
  Frames reach_ = 0;
  dsp::Planar block_;
  dsp::Tape<float> samples_;
  Frames count_ = 0;
};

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
  return [file, at_end](double rate_hz) -> stages::SignalSource {
    return [stream = std::make_shared<StreamedFile>(*file, at_end, rate_hz)](std::span<float> out) {
      stream->fill(out);
    };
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

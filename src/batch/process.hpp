#pragma once

#include "batch/run.hpp"
#include "chain/file/shared_render.hpp"

namespace pdfx::batch {

/// One setting to render with.
struct Variant {
  /// Each varied key and its value, as they were typed.
  std::vector<std::pair<std::string, std::string>> settings;
  chain::Chain chain;

  /// What tells its files from the others': "_d_0.1_method_allpass".
  std::string suffix{};
};

enum class CommonGain : std::uint8_t { off, usual, asked };

struct ProcessRequest {
  Request files;
  /// Each input is rendered with each of these.
  std::vector<Variant> variants;
  chain::ProcessOptions options;
  /// An output may replace its own input. Without an output folder, each does.
  bool is_in_place = false;
  /// All files get the gain that the clip guard or normalising gives the hottest one. Unless that is `asked`
  /// for, normalising stays file by file.
  CommonGain common_gain = CommonGain::usual;
  std::optional<std::string> report;
  /// The tasks are cut into so many runs, of which only this one is done.
  struct Part {
    std::size_t index = 0;
    std::size_t count = 1;

    /// The first of so many tasks that is in it, and the first that is after it.
    [[nodiscard]] std::pair<std::size_t, std::size_t> of(std::size_t tasks) const {
      return {tasks * index / count, tasks * (index + 1) / count};
    }
  } part{};
};

/// Every output of all parts, checked against the inputs and the other outputs. Throws UsageError if any
/// collide.
Plan plan_processing(const ProcessRequest& request, const io::Log& log);

/// It knows the files that the chains were read from, too.
PathGuard guard_for(const ProcessRequest& request, const Plan& plan);

/// `path` with a suffix to its name, and the extension of the container that is to be written.
io::Path output_name(io::Path path, const std::string& suffix, const chain::ProcessOptions& options);

/// Renders one file, and leaves it to the caller to commit the output. Throws IoError if that would replace
/// an input that could not be read or carried over in full.
chain::ProcessReport process_task(const ProcessRequest& request, const Task& task, const TaskContext& context,
                                  io::AudioReader& input, io::OutputFile& output,
                                  chain::SharedRender* shared = nullptr);

}  // namespace pdfx::batch

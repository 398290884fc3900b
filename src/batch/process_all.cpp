#include "batch/process_all.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "batch/report.hpp"
#include "chain/file/warnings.hpp"
#include "io/text/text.hpp"

namespace pdfx::batch {
namespace {

// For each task. The settings of one input follow each other.
std::vector<std::shared_ptr<chain::SharedRender>> shared_renders(const ProcessRequest& request,
                                                                 const Request& files,
                                                                 std::span<const Task> tasks) {
  std::vector<std::shared_ptr<chain::SharedRender>> renders(tasks.size());
  const std::size_t group = std::min(request.variants.size(), chain::SharedRender::kMostChains);
  std::shared_ptr<chain::SharedRender> open;
  for (std::size_t i = 0; group > 1 && i < tasks.size(); ++i) {
    const Task& task = tasks[i];
    const chain::Chain& chain = request.variants[task.variant].chain;
    // The other tasks of the group wait, so it has their threads.
    if (!open || open->size() == group || task.variant == 0)
      open = std::make_shared<chain::SharedRender>(std::min(request.files.jobs, group));
    if (is_skipped(files, task) || !chain::SharedRender::suits(chain)) continue;
    (renders[i] = open)->add(chain);
  }
  return renders;
}

// The mark of an output says what gain it got, so a run that is resumed or spread finds the common one
// without rendering again.
constexpr std::string_view kGainNote = "gain_db ";

std::optional<double> noted_gain_db(const io::Path& output) {
  const std::string note = io::note_on(output).value_or("");
  return note.starts_with(kGainNote) ? io::parse_number(note.substr(kGainNote.size())) : std::nullopt;
}

// Down to what is printed.
double to_hundredths(double gain_db) { return std::floor(100 * gain_db + 1e-6) / 100 + 0.0; }

std::optional<double> least_of(std::span<const std::optional<double>> gains_db) {
  double least = HUGE_VAL;
  for (const std::optional<double>& gain_db : gains_db) least = std::min(least, gain_db.value_or(HUGE_VAL));
  return least == HUGE_VAL ? std::nullopt : std::optional(to_hundredths(least));
}

// Nothing for silence, which any gain suits.
std::optional<double> gain_db_in(const chain::ProcessReport& report, const chain::ProcessOptions& options) {
  if (report.delivery.peak == 0) return std::nullopt;
  return options.gain_db.value_or(0) + gain_to_db(report.delivery.level_gain);
}

// Renders each for its gain alone. A file that fails here fails again when it is written, and is named then.
std::optional<double> measure(const ProcessRequest& request, std::span<const Task> tasks,
                              const io::Log& log) {
  std::vector<std::optional<double>> gains_db(tasks.size());
  Request all;
  all.jobs = request.files.jobs;
  run_tasks(all, tasks, {.progress = log.progress}, [&](const Task& task, const TaskContext& context) {
    if (is_skipped(request.files, task)) gains_db[context.index] = noted_gain_db(task.output);
    if (gains_db[context.index]) return;
    io::AudioReader input(task.input);
    io::OutputFile nowhere("-");
    chain::ProcessOptions options = request.options;
    options.container = chain::format_for(input, task.output, options).container;
    options.render.threads = context.threads;
    options.on_progress = context.log.progress;
    gains_db[context.index] =
        gain_db_in(process_file(request.variants[task.variant].chain, input, nowhere, options), options);
  });
  return least_of(gains_db);
}

std::span<const Task> part_of(const ProcessRequest& request, const Plan& plan) {
  const auto [first, end] = request.part.of(plan.tasks.size());
  return std::span(plan.tasks).subspan(first, end - first);
}

// Each file is rendered at its own safe gain, which for nearly all batches is 0 dB. If one had to be lowered,
// all are rendered again at the gain of the hottest.
class Batch {
 public:
  Batch(const ProcessRequest& request, const Plan& plan, const io::Log& log)
      : request_(request),
        plan_(plan),
        log_(log),
        first_(request.part.of(plan.tasks.size()).first),
        own_(part_of(request, plan)),
        outcomes_(own_.size()),
        files_(plan.tasks.size()) {
    if (request.files.out_dir) make_parent_folders(io::Path(*request.files.out_dir) / "");
    if (request.report) report_file_.emplace(*request.report);
    is_shared_ = request.options.gain_db || request.common_gain == CommonGain::asked ||
                 (request.common_gain == CommonGain::usual && !request.options.normalize_dbfs &&
                  plan.tasks.size() > 1);
  }

  bool run() {
    std::optional<double>& gain_db = request_.options.gain_db;
    const bool finds_gain = is_shared_ && !gain_db;
    // Without marks, a later run could not tell what gain a file has. So the gain is found before any is
    // written.
    if (finds_gain && !replaces_inputs() &&
        !io::can_be_marked(io::Path(request_.files.out_dir.value_or(".")) / ".pdfx-mark"))
      gain_db = measure(request_, plan_.tasks, log_).value_or(0);
    std::vector<std::size_t> own(own_.size());
    std::iota(own.begin(), own.end(), first_);
    render(own, request_.files);
    Request again = request_.files;
    again.skips_existing = false;
    if (finds_gain && !gain_db) gain_db = unmarked_gain_db();
    // Other parts may be running. Whichever ends last sees all of their files.
    for (std::vector<std::size_t> stale; is_shared_ && !(stale = find_stale(finds_gain)).empty();)
      render(stale, again);
    if (finds_gain) tell_gain(gain_db.value_or(0));
    for (std::size_t i = first_; i < first_ + own_.size(); ++i) commit_aside(i);
    if (report_file_) report_file_->finish();
    return summarise(plan_, outcomes_, log_);
  }

 private:
  struct File {
    /// What it got in this run, and what was asked for then.
    std::optional<double> gain_db;
    std::optional<double> asked_db;
    bool is_rendered = false;
    /// A pipe cannot be opened again.
    std::optional<io::File> piped;
    /// An input is replaced only once its gain is sure.
    std::unique_ptr<io::OutputFile> aside;
  };

  [[nodiscard]] bool replaces_inputs() const { return request_.is_in_place && is_shared_; }
  [[nodiscard]] bool is_own(std::size_t index) const { return index - first_ < own_.size(); }

  chain::ProcessReport render_one(const Task& task, const TaskContext& context, File& file,
                                  chain::SharedRender* shared) {
    const bool is_again = std::exchange(file.is_rendered, true);
    file.gain_db.reset();
    file.aside.reset();
    io::AudioReader input(file.piped ? file.piped->duplicate() : io::File::open(task.input));
    if (input.file().was_piped() && !file.piped) file.piped.emplace(input.file().duplicate());
    auto output = std::make_unique<io::OutputFile>(task.output);
    chain::ProcessReport report = process_task(request_, task, context, input, *output, shared);
    const std::optional<double> gain_db = gain_db_in(report, request_.options);
    if (gain_db && (is_shared_ || !request_.options.normalize_dbfs))
      output->set_note(fmt::format("{}{}", kGainNote, request_.options.gain_db.value_or(*gain_db)));
    replaces_inputs() ? output->put_aside() : output->commit();
    if (replaces_inputs()) file.aside = std::move(output);
    file.gain_db = gain_db;
    file.asked_db = request_.options.gain_db;
    // A file's own gain is only on the way to the common one.
    const std::optional<std::string> lowered = chain::guard_warning(report.delivery, task.output.string());
    for (const std::string& warning : report.warnings) {
      if (warning == lowered ? !is_shared_ || file.asked_db : !is_again) log_.warn(warning);
    }
    return report;
  }

  void render(std::span<const std::size_t> indices, const Request& files) {
    std::vector<Task> tasks;
    for (const std::size_t index : indices) tasks.push_back(plan_.tasks[index]);
    std::vector<std::optional<chain::ProcessReport>> reports(tasks.size());
    const auto shared = shared_renders(request_, files, tasks);
    const auto work = [&](const Task& task, const TaskContext& context) {
      reports[context.index] =
          render_one(task, context, files_[indices[context.index]], shared[context.index].get());
    };
    run_tasks(files, tasks, log_, work, [&](std::size_t i, const Outcome& outcome) {
      if (!is_own(indices[i])) return;
      outcomes_[indices[i] - first_] = outcome;
      if (report_file_)
        report_file_->add(indices[i], tasks[i], outcome, std::exchange(reports[i], std::nullopt));
    });
  }

  // Files that were skipped count too, so that a resumed run gets the gain of an unbroken one.
  std::optional<double> unmarked_gain_db() {
    std::vector<Task> unmarked;
    for (std::size_t i = 0; i < own_.size(); ++i) {
      if (outcomes_[i].is_skipped && !io::note_on(own_[i].output)) unmarked.push_back(own_[i]);
    }
    return measure(request_, unmarked, log_);
  }

  // The outputs that have another gain than the common one, and may be replaced.
  std::vector<std::size_t> find_stale(bool finds_gain) {
    std::optional<double>& common_db = request_.options.gain_db;
    std::vector<std::optional<double>> gains_db;
    for (std::size_t i = 0; i < files_.size(); ++i) {
      const File& file = files_[i];
      const bool counts = !file.is_rendered && (is_own(i) || (finds_gain && !replaces_inputs()));
      gains_db.push_back(counts                          ? noted_gain_db(plan_.tasks[i].output)
                         : file.gain_db && file.asked_db ? file.asked_db
                                                         : file.gain_db);
    }
    gains_db.push_back(common_db);
    if (finds_gain) common_db = least_of(gains_db);
    std::vector<std::size_t> stale;
    for (std::size_t i = 0; i < files_.size(); ++i) {
      if (gains_db[i] && gains_db[i] != common_db &&
          (files_[i].is_rendered || io::is_own_work(plan_.tasks[i].output)))
        stale.push_back(i);
    }
    return stale;
  }

  void tell_gain(double gain_db) const {
    if (request_.common_gain == CommonGain::asked) {
      log_.note(fmt::format("common gain {0:.2f} dB; give other runs --common-gain {0:.2f}", gain_db));
    } else if (gain_db < 0) {
      log_.warn(
          fmt::format("all files are lowered by {:.2f} dB, so that none clips and they keep their balance; "
                      "see --common-gain",
                      -gain_db));
    }
  }

  void commit_aside(std::size_t index) {
    try {
      if (files_[index].aside) files_[index].aside->commit();
    } catch (const std::exception& error) {
      Outcome& outcome = outcomes_[index - first_];
      log_.error(outcome.error.emplace(error.what()));
      if (report_file_) report_file_->add(index, plan_.tasks[index], outcome, std::nullopt);
    }
  }

  ProcessRequest request_;
  const Plan& plan_;
  const io::Log& log_;
  /// The tasks of this part, where they start in the plan, and how they ended.
  std::size_t first_;
  std::span<const Task> own_;
  std::vector<Outcome> outcomes_;
  /// For each task of the plan.
  std::vector<File> files_;
  bool is_shared_ = false;
  std::optional<ReportFile> report_file_;
};

}  // namespace

std::optional<double> common_gain_db(const ProcessRequest& request, const Plan& plan, const io::Log& log) {
  return measure(request, part_of(request, plan), log);
}

bool process_all(const ProcessRequest& request, const Plan& plan, const io::Log& log) {
  return Batch(request, plan, log).run();
}

}  // namespace pdfx::batch

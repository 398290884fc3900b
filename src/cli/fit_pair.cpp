#include "cli/fit.hpp"
namespace pdfx::cli {
void fit_played_pair(const Arguments&, const Source&, const Source&, const TaskContext&, FitOutputs&) {}
}  // namespace pdfx::cli

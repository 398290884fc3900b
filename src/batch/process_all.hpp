#pragma once

#include "batch/process.hpp"

namespace pdfx::batch {

/// What the clip guard or normalising gives the hottest file of the request's part; nothing if all are
/// silent.
std::optional<double> common_gain_db(const ProcessRequest& request, const Plan& plan, const io::Log& log);

/// Renders that part. Returns true if nothing failed.
bool process_all(const ProcessRequest& request, const Plan& plan, const io::Log& log);

}  // namespace pdfx::batch

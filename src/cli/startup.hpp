#pragma once

namespace pdfx::cli {

/// Sets up the standard streams, signals and heap. Call it before any thread starts.
void prepare_process();

}  // namespace pdfx::cli

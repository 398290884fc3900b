#include <fmt/format.h>

#include "cli/command.hpp"
#include "io/text/text.hpp"
#include "pdfx/error.hpp"

namespace pdfx::cli {

bool Arguments::is_on(std::string_view name) const {
  return choice<int>(name, std::array<std::string_view, 4>{"false", "true", "0", "1"}).value_or(0) % 2 == 1;
}

std::optional<std::string> Arguments::text(std::string_view name) const {
  const auto found = options.find(name);
  return found != options.end() ? std::optional(found->second) : std::nullopt;
}

std::vector<std::string> Arguments::all(std::string_view name) const {
  std::vector<std::string> values;
  for (auto [item, end] = repeated.equal_range(name); item != end; ++item) values.push_back(item->second);
  return values;
}

std::optional<double> Arguments::number(std::string_view name, const stages::Range& range) const {
  const std::optional<std::string> given = text(name);
  if (!given) return std::nullopt;
  const std::optional<double> value = io::parse_number(*given);
  if (!value || !range.contains(*value))
    throw UsageError(fmt::format("{}: must be {}, not {}", name, range.describe(), io::quote(*given)));
  return value;
}

std::optional<std::size_t> Arguments::count(std::string_view name, std::size_t least,
                                            std::size_t most) const {
  const std::optional<double> value =
      number(name, {static_cast<double>(least), static_cast<double>(most), false, true});
  return value ? std::optional(static_cast<std::size_t>(*value)) : std::nullopt;
}

void Arguments::forbid(std::initializer_list<std::string_view> names, std::string_view reason) const {
  for (const std::string_view name : names) {
    if (has(name)) throw UsageError(fmt::format("{}: {}", name, reason));
  }
}

std::size_t Arguments::index_among(std::span<const std::string_view> names, const std::string& given,
                                   std::string_view what) {
  const auto found = std::ranges::find(names, io::to_lower(given));
  if (found == names.end())
    throw UsageError(
        fmt::format("{}: unknown name {}; {}", what, io::quote(given), io::suggest_name(given, names)));
  return found - names.begin();
}

}  // namespace pdfx::cli

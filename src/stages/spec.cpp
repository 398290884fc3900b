#include "pdfx/stages/spec.hpp"

#include <fmt/core.h>

#include "pdfx/stages/stage.hpp"

namespace pdfx::stages {

const Value& StageSpec::value(std::string_view key) const {
  const auto found = given.find(key);
  return found != given.end() ? found->second : parameter_named(key).default_value;
}

std::string_view StageSpec::name(std::string_view key) const {
  const auto* text = get_if<std::string>(key);
  return text != nullptr ? std::string_view(*text) : std::string_view();
}

std::size_t StageSpec::name_index(std::string_view key) const {
  const std::vector<std::string_view>& names = parameter_named(key).names;
  return std::ranges::find(names, name(key)) - names.begin();
}

std::optional<Conflict> find_conflict(const StageSpec& spec) {
  for (const auto& [key, value] : spec.given) {
    const Parameter& parameter = parameter_named(key);
    if (!parameter.needs.empty() && !spec.has(parameter.needs)) {
      return Conflict{parameter.name,
                      fmt::format("has no effect without {}; add that, or remove this", parameter.needs)};
    }
    for (const std::string_view other : parameter.excludes) {
      if (spec.has(other))
        return Conflict{parameter.name, fmt::format("cannot be used with {}; remove one of them", other)};
    }
  }
  if (spec.number("min_freq") >= spec.number("max_freq"))
    return Conflict{"min_freq", "must be below max_freq"};
  if (spec.has("drive_db") && !spec.has("model") && !spec.type->has_key("curve")) {
    return Conflict{"drive_db", "applies only to a waveshaper or a model; use amount or gain_db"};
  }
  if (spec.has("d2") && spec.name("shape") != "square")
    return Conflict{"d2", "applies only to the square shape"};
  return spec.type->find_conflict != nullptr ? spec.type->find_conflict(spec) : std::nullopt;
}

}  // namespace pdfx::stages

#include "stages/parameter.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

namespace pdfx::stages {

bool Range::contains(double value) const {
  if (is_whole && value != std::floor(value)) return false;
  return is_open ? value > min && value < max : value >= min && value <= max;
}

std::string Range::describe() const {
  if (is_open) return fmt::format("a number above {} and below {}", min, max);
  return fmt::format("a {}number from {} to {}", is_whole ? "whole " : "", min, max);
}

std::string Parameter::describe() const {
  std::vector<std::string> forms(names.begin(), names.end());
  if (number) forms.push_back(number->describe());
  if (is_switch) forms = {"true", "false"};
  if (is_path) forms.emplace_back("a file name");
  if (list) {
    const char* bound = list->min_count == list->max_count ? "" : "up to ";
    forms.push_back(
        fmt::format("a list of {}{} values, each {}", bound, list->max_count, list->range.describe()));
  }
  if (takes_breakpoints) forms.emplace_back("breakpoints [[x, f(x)], ...]");
  if (takes_bands) forms.emplace_back(R"(a list of bands {"type", "freq_hz", "q", "gain_db"})");
  if (takes_layers)
    forms.push_back(fmt::format("a list of up to {} layers, each with any of the keys {}", kMostLayers,
                                fmt::join(kLayerKeys, ", ")));
  if (takes_knobs) forms.emplace_back(R"(positions by name, such as {"drive": 3.5}, each of which may move)");
  const std::string last = forms.back();
  forms.pop_back();
  return forms.empty() ? last : fmt::format("{} or {}", fmt::join(forms, ", "), last);
}

const Parameter& parameter_named(std::string_view name) {
  const auto found = std::ranges::find(all_parameters(), name, &Parameter::name);
  if (found == all_parameters().end()) throw std::logic_error(fmt::format("no parameter is named {}", name));
  return *found;
}

}  // namespace pdfx::stages

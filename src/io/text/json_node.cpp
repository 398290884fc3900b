#include <fmt/format.h>

#include "io/text/json.hpp"
#include "pdfx/error.hpp"

namespace pdfx::io {

std::string JsonNode::where() const {
  return source_ + (source_.empty() || place_.empty() ? "" : ": ") + place_;
}

void JsonNode::fail(std::string_view problem) const {
  throw UsageError(fmt::format("{}: {}", where(), problem));
}

void JsonNode::fail_expecting(std::string_view expected) const {
  std::string found = json_->is_array() ? fmt::format("a list of {}", json_->size()) : "an object";
  if (!json_->is_structured())
    found = json_->is_string() ? quote(json_->get<std::string>()) : format_json_line(*json_);
  fail(fmt::format("must be {}, not {}", expected, found));
}

JsonNode JsonNode::operator[](std::string_view key) const {
  if (!json_->is_object()) fail_expecting(fmt::format("an object with the key \"{}\"", key));
  if (!has(key)) fail(fmt::format("the key \"{}\" is missing", key));
  return {*json_->find(key), source_, place_ + (place_.empty() ? "" : ".") + printable(key.substr(0, 60))};
}

void JsonNode::allow_keys(std::span<const std::string_view> keys) const {
  if (!json_->is_object()) fail_expecting("an object");
  for (const auto& item : json_->items()) {
    if (std::ranges::find(keys, item.key()) == keys.end())
      (*this)[item.key()].fail("unknown key; " + suggest_name(item.key(), keys));
  }
}

std::vector<JsonNode> JsonNode::items(std::size_t least, std::size_t most) const {
  if (!json_->is_array() || json_->size() < least || json_->size() > most) {
    fail_expecting(least == most ? fmt::format("a list of {}", most)
                                 : fmt::format("a list of {} to {} items", least, most));
  }
  std::vector<JsonNode> nodes;
  for (const Json& item : *json_)
    nodes.emplace_back(item, source_, fmt::format("{}[{}]", place_, nodes.size()));
  return nodes;
}

std::optional<double> JsonNode::if_number() const {
  if (json_->is_string()) return parse_number(json_->get<std::string>());
  return json_->is_number() ? std::optional(json_->get<double>()) : std::nullopt;
}

double JsonNode::number(double least, double most) const {
  const std::optional<double> value = if_number();
  if (!value || *value < least || *value > most)
    fail_expecting(fmt::format("a number from {} to {}", least, most));
  return *value;
}

std::vector<double> JsonNode::numbers(std::size_t least_count, std::size_t most_count, double largest) const {
  std::vector<double> values;
  for (const JsonNode& item : items(least_count, most_count))
    values.push_back(item.number(-largest, largest));
  return values;
}

std::string JsonNode::text() const {
  if (!json_->is_string()) fail_expecting("text");
  return json_->get<std::string>();
}

std::size_t JsonNode::choice(std::span<const std::string_view> names) const {
  const auto found = std::ranges::find(names, normal_name(text()));
  if (found == names.end())
    fail(fmt::format("unknown name {}; {}", quote(text()), suggest_name(text(), names)));
  return found - names.begin();
}

void JsonNode::check_version(int newest) const {
  const JsonNode node = (*this)["version"];
  const double version = node.if_number().value_or(0);
  if (version < 1 || version != std::floor(version))
    node.fail_expecting(fmt::format("a format version, such as {}", newest));
  if (version > newest)
    node.fail(
        fmt::format("format version {} is newer than this pdfx reads ({}); upgrade pdfx", version, newest));
}

}  // namespace pdfx::io

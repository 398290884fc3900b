#include "io/text/json.hpp"

#include <fmt/format.h>

#include <set>
#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

// Tells the parser to stop at a limit, or at a key that is given twice.
Json::parser_callback_t checker(std::string_view source) {
  return [source, keys = std::vector<std::set<std::string>>(kMostJsonDepth + 1), objects = std::size_t{0}](
             int depth, Json::parse_event_t event, const Json& parsed) mutable {
    const auto require = [&](bool holds, std::string_view problem, const auto& detail) {
      if (!holds) throw UsageError(fmt::format("{}: {}", source, fmt::format(fmt::runtime(problem), detail)));
    };
    using Event = Json::parse_event_t;
    if (event == Event::object_start || event == Event::array_start) {
      require(depth < int{kMostJsonDepth}, "is nested deeper than the limit of {} levels", kMostJsonDepth);
      require(event == Event::array_start || ++objects <= kMostJsonObjects,
              "has more than the limit of {} objects", kMostJsonObjects);
      keys[depth + 1].clear();
    } else if (event == Event::key) {
      const auto& name = parsed.get_ref<const std::string&>();
      require(keys[depth].insert(normal_name(name)).second, "the key {} is given twice; keep one",
              quote(name));
      require(keys[depth].size() <= kMostJsonKeys, "an object has more than the limit of {} keys",
              kMostJsonKeys);
    }
    return true;
  };
}

void normalise_keys(Json& json) {
  if (!json.is_structured()) return;
  for (Json& value : json) normalise_keys(value);
  if (!json.is_object()) return;
  Json normal = Json::object();
  for (const auto& item : json.items()) normal[normal_name(item.key())] = std::move(item.value());
  json = std::move(normal);
}

// Blanks each comma that follows a value and stands last in its list or object.
std::string without_trailing_commas(std::string_view json) {
  std::string text(json);
  std::size_t comma = std::string::npos;
  char last = '[';
  for (std::size_t i = 0; i < text.size(); ++i) {
    const std::string_view rest = json.substr(i);
    if (rest.starts_with("//") || rest.starts_with("/*")) {
      const std::string_view end = rest[1] == '/' ? "\n" : "*/";
      i = std::min(text.find(end, i + 2), text.size()) + end.size() - 1;
    } else if (std::isspace(static_cast<unsigned char>(text[i])) == 0) {
      if ((text[i] == ']' || text[i] == '}') && comma != std::string::npos) text[comma] = ' ';
      comma = text[i] == ',' && last != '[' && last != '{' && last != ',' ? i : std::string::npos;
      last = text[i];
      if (last != '"') continue;
      for (++i; i < text.size() && text[i] != '"'; ++i) i += text[i] == '\\' ? 1 : 0;
    }
  }
  return text;
}

void format_into(std::string& text, const Json& json, std::size_t indent) {
  constexpr std::size_t kWidth = 100;
  const auto column = [&] { return text.size() - (text.rfind('\n') + 1); };
  const auto new_line = [&](std::size_t spaces) { text.append("\n").append(spaces, ' '); };
  if (!json.is_structured() || json.empty() || column() + format_json_line(json).size() <= kWidth) {
    text += format_json_line(json);
    return;
  }
  text += json.is_array() ? '[' : '{';
  bool is_first = true;
  for (const auto& item : json.items()) {
    if (!is_first) text += ',';
    if (is_first || json.is_object() || item.value().is_structured() || column() > kWidth - 14) {
      new_line(indent + 2);
    } else {
      text += ' ';
    }
    if (json.is_object()) text += format_json_line(item.key()) + ": ";
    format_into(text, item.value(), indent + 2);
    is_first = false;
  }
  new_line(indent);
  text += json.is_array() ? ']' : '}';
}

}  // namespace

std::string normal_name(std::string_view name) {
  std::string normal = to_lower(trim(name));
  std::ranges::replace(normal, '-', '_');
  return normal;
}

Json parse_json(std::string_view text, std::string_view source) {
  text = text.substr(0, text.find_last_not_of(std::string_view("\0\x1A \n", 4)) + 1);
  if (text.empty()) throw UsageError(fmt::format("{}: is empty, and should be JSON", source));
  if (text.find('\0') != std::string_view::npos)
    throw UsageError(
        fmt::format("{}: is not valid JSON: it is not text; check that it is the right file", source));
  try {
    Json json = Json::parse(without_trailing_commas(text), checker(source), true, true);
    normalise_keys(json);
    return json;
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();
    throw UsageError(fmt::format("{}: is not valid JSON: {}", source,
                                 printable(message.substr(message.find("] ") + 2, 240))));
  }
}

Json read_json(const Path& path) { return parse_json(read_text(path, kMostJsonBytes), path.string()); }

std::string format_json(const Json& json) {
  std::string text;
  format_into(text, json, 0);
  return text + '\n';
}

std::string format_json_line(const Json& json) {
  if (json.is_number_float() && std::isfinite(json.get<double>()))
    return fmt::format("{}", json.get<double>() + 0.0);
  if (!json.is_structured()) return json.dump(-1, ' ', false, Json::error_handler_t::replace);
  std::string text;
  for (const auto& item : json.items()) {
    if (!text.empty()) text += ", ";
    if (json.is_object()) text += format_json_line(item.key()) + ": ";
    text += format_json_line(item.value());
  }
  return json.is_array() ? "[" + text + "]" : "{" + text + "}";
}

double with_digits(double value, int digits) {
  return parse_number(fmt::format("{:.{}g}", value, digits)).value_or(0);
}

}  // namespace pdfx::io

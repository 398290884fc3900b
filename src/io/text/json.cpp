#include "io/text/json.hpp"

#include <fmt/format.h>

#include "pdfx/error.hpp"

namespace pdfx::io {
namespace {

// Builds the document as nlohmann's own parser does, with normal keys and within the limits.
class JsonBuilder final : public nlohmann::json_sax<Json> {
 public:
  explicit JsonBuilder(std::string_view source) : source_(source) {}
  Json take() { return std::move(root_); }

  bool null() override { return add(nullptr); }
  bool boolean(bool value) override { return add(value); }
  bool number_integer(std::int64_t value) override { return add(value); }
  bool number_unsigned(std::uint64_t value) override { return add(value); }
  bool number_float(double value, const std::string& /*text*/) override { return add(value); }
  bool string(std::string& value) override { return add(value); }
  bool binary(Json::binary_t& /*value*/) override { return false; }
  bool start_object(std::size_t /*size*/) override { return open(Json::object()); }
  bool start_array(std::size_t /*size*/) override { return open(Json::array()); }
  bool end_object() override { return end_array(); }

  bool end_array() override {
    Json done = std::move(open_.back().value);
    open_.pop_back();
    return add(std::move(done));
  }

  bool key(std::string& name) override {
    Level& level = open_.back();
    level.key = normal_name(name);
    if (level.value.contains(level.key))
      fail(fmt::format("the key {} is given twice; keep one", quote(name)));
    if (level.value.size() >= kMostJsonKeys)
      fail(fmt::format("an object has more than the limit of {} keys", kMostJsonKeys));
    return true;
  }

  bool parse_error(std::size_t /*position*/, const std::string& /*token*/,
                   const nlohmann::detail::exception& error) override {
    std::string_view message = error.what();
    message.remove_prefix(message.find("] ") + 2);
    fail(fmt::format("is not valid JSON: {}", printable(message.substr(0, 240))));
  }

 private:
  struct Level {
    Json value;
    std::string key;
  };

  [[noreturn]] void fail(std::string_view problem) const {
    throw UsageError(fmt::format("{}: {}", source_, problem));
  }

  bool open(Json value) {
    if (open_.size() >= kMostJsonDepth)
      fail(fmt::format("is nested deeper than the limit of {} levels", kMostJsonDepth));
    open_.push_back({std::move(value), ""});
    return true;
  }

  bool add(Json value) {
    if (open_.empty()) {
      root_ = std::move(value);
    } else if (Level& level = open_.back(); level.value.is_array()) {
      level.value.push_back(std::move(value));
    } else {
      level.value[level.key] = std::move(value);
    }
    return true;
  }

  std::string_view source_;
  std::vector<Level> open_;
  Json root_;
};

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
  JsonBuilder builder(source);
  Json::sax_parse(without_trailing_commas(text), &builder, Json::input_format_t::json, true, true);
  return builder.take();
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

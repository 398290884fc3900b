#pragma once

#include <nlohmann/json.hpp>

#include "io/text/text.hpp"

namespace pdfx::io {

using Json = nlohmann::ordered_json;

inline constexpr Bytes kMostJsonBytes = Bytes{16} << 20;
inline constexpr std::size_t kMostJsonDepth = 32;
inline constexpr std::size_t kMostJsonKeys = 256;
inline constexpr std::size_t kMostJsonObjects = 10000;

/// Takes comments and trailing commas. Keys come back in lower case, and one given twice is an error. Throws
/// UsageError.
Json parse_json(std::string_view text, std::string_view source);
/// The same from a file in any usual text encoding. Throws IoError if that cannot be read.
Json read_json(const Path& path);

/// Indented, with lists of numbers kept on as few lines as fit.
std::string format_json(const Json& json);
std::string format_json_line(const Json& json);

/// `value` rounded to this many significant digits, so that it prints short.
double with_digits(double value, int digits);

/// A value with its place in a document. All that is wrong with it throws a UsageError that names both.
class JsonNode {
 public:
  JsonNode(const Json& json, std::string source, std::string place = "")
      : json_(&json), source_(std::move(source)), place_(std::move(place)) {}

  [[nodiscard]] const Json& json() const { return *json_; }
  /// Otherwise it was typed.
  [[nodiscard]] bool is_from_file() const { return !source_.empty(); }
  /// Such as "chain.json: stages[1].d".
  [[nodiscard]] std::string where() const;
  [[noreturn]] void fail(std::string_view problem) const;
  /// Fails with "must be `expected`, not" and the value.
  [[noreturn]] void fail_expecting(std::string_view expected) const;

  [[nodiscard]] bool has(std::string_view key) const { return json_->is_object() && json_->contains(key); }
  [[nodiscard]] JsonNode operator[](std::string_view key) const;
  /// Fails unless this is an object with no other keys.
  void allow_keys(std::span<const std::string_view> keys) const;
  void allow_keys(std::initializer_list<std::string_view> keys) const {
    allow_keys(std::span(keys.begin(), keys.size()));
  }
  [[nodiscard]] std::vector<JsonNode> items(std::size_t least, std::size_t most) const;

  /// A number may be in quotes.
  [[nodiscard]] std::optional<double> if_number() const;
  [[nodiscard]] double number(double least, double most) const;

  [[nodiscard]] std::vector<double> numbers(std::size_t least_count, std::size_t most_count,
                                            double largest) const;
  [[nodiscard]] std::string text() const;
  /// The place of the text among `names`, in any letter case.
  [[nodiscard]] std::size_t choice(std::span<const std::string_view> names) const;
  /// Fails unless "version" is a whole number from 1 to `newest`.
  void check_version(int newest) const;

 private:
  const Json* json_;
  std::string source_;
  std::string place_;
};

/// Lower case, without spaces around it, and with _ for -.
std::string normal_name(std::string_view name);

}  // namespace pdfx::io

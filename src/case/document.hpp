#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace igrad {

inline constexpr std::string_view override_place = "--set";

struct Value {
  /// A table is one without keys. `other` is a boolean, a date or a time.
  enum class Kind { number, string, list, table, other };

  Kind kind = Kind::other;
  double number = 0;
  std::string text = {};  ///< A string's contents, or a number in digits that round-trip.
  std::vector<Value> items = {};
  std::string place = {};  ///< "case.toml:12:", or "--set".
};

using KeyPath = std::vector<std::string>;

/// The key as TOML writes it, with dots between its parts and quotes where they are needed.
std::string dotted(const KeyPath& path);

struct Entry {
  KeyPath path;
  Value value;

  [[nodiscard]] std::string key() const { return dotted(path); }
  [[nodiscard]] std::string origin() const { return value.place + " " + key(); }
};

/// A case file's keys with their values, in the order in which they were written.
using Document = std::vector<Entry>;

/// TOML for a document whose keys all lie in tables and hold numbers, strings or lists of them.
std::string to_toml(const Document& document);

}  // namespace igrad

#pragma once

#include <algorithm>
#include <string>
#include <string_view>
#include <vector>

namespace igrad {

inline constexpr std::string_view override_place = "--set";

struct Value {
  /// A table's keys are usually entries of the Document. They are the table's own `items` only if
  /// the table is in a list, or check_keys() has joined them. `other` is a boolean, a date or a
  /// time.
  enum class Kind { number, string, list, table, other };

  Kind kind = Kind::other;
  double number = 0;
  std::string text = {};  ///< A string's contents, or a number in digits that round-trip.
  std::vector<Value> items = {};
  std::vector<std::string> names = {};  ///< The keys of a table's items.
  std::string place = {};               ///< "case.toml:12:", or "--set".
};

using KeyPath = std::vector<std::string>;

/// The key as TOML writes it, with dots between its parts and quotes where they are needed.
std::string dotted(const KeyPath& path);

/// Whether a key lies in a table, at any depth.
inline bool is_within(const KeyPath& path, const KeyPath& table) {
  return path.size() > table.size() && std::equal(table.begin(), table.end(), path.begin());
}

/// Whether the key's value may be a table. The code that reads the key checks that table's keys.
inline bool takes_table(const KeyPath& path) {
  if (path.empty()) return false;
  if (path.size() > 2 && path.back() == "at" && (path[0] == "gauges" || path[0] == "objective") &&
      takes_table({path.begin(), path.end() - 1}))
    return true;
  const bool is_carried = path.back() == "gases" || path.back() == "tracers";
  if (path.size() == 2) {
    return path[0] == "boundary" || path[0] == "gauges" || path[0] == "gases" ||
           path == KeyPath{"gas", "jwl"} || path == KeyPath{"forcing", "tracers"} ||
           (path[0] == "initial" && is_carried);
  }
  if (path.size() != 3) return false;
  if (path[0] == "boundary") return is_carried;
  if (path[0] == "gases") return path[2] == "jwl";
  if (path[0] == "objective")
    return path[1] == "terminal" || path[1] == "running" || path[1] == "peak";
  return is_within(path, {"data", "series"}) || is_within(path, {"optimize", "constraints"});
}

struct Entry {
  KeyPath path;
  Value value;

  [[nodiscard]] std::string key() const { return dotted(path); }
  [[nodiscard]] std::string origin() const { return value.place + " " + key(); }
};

/// A case file's keys with their values, in the order in which they were written.
using Document = std::vector<Entry>;

/// Puts the keys, and the tables that hold them, in this order. Other keys follow in their present
/// order.
void sort_like(const std::vector<KeyPath>& order, Document& document);

/// TOML for a document whose keys all lie in tables and hold numbers, strings or lists.
std::string to_toml(const Document& document);

}  // namespace igrad

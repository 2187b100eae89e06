#pragma once

#include <filesystem>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "case/document.hpp"
#include "expression/formula.hpp"

namespace igrad {

/// A key's value, or one item of that value, with the checks that evaluate no expression.
class Setting {
 public:
  explicit Setting(const Entry& entry) : Setting(entry.key(), entry.value) {}

  [[nodiscard]] const std::string& key() const { return key_; }
  [[nodiscard]] std::string origin() const { return value_->place + " " + key_; }
  [[noreturn]] void reject(std::string_view cause) const;

  /// A list's items. A value without brackets is a list of one.
  [[nodiscard]] std::vector<Setting> items() const;
  /// A list's items, of which there must be one per direction.
  [[nodiscard]] std::vector<Setting> components(int dimension) const;

  [[nodiscard]] bool is_table() const { return value_->kind == Value::Kind::table; }
  using Fields = std::map<std::string, Setting>;
  /// The keys of a table, by name. Any other value is short for a table with the one key `main`.
  [[nodiscard]] Fields fields(const std::string& main) const;
  /// The same, but refuses a key that is not `known`. The first known key is the main one, and
  /// `owner` names the table in the message.
  Fields fields_among(const std::vector<std::string>& known, const std::string& owner) const;
  [[nodiscard]] Formula formula() const;
  /// The value, if it is a string.
  [[nodiscard]] std::optional<std::string> text() const;
  [[nodiscard]] std::string choice(const std::vector<std::string>& choices) const;
  /// A size, written as a number of bytes or as text such as "4 GB" or "512MiB".
  [[nodiscard]] double bytes() const;
  [[nodiscard]] std::filesystem::path path() const;
  /// TOML's inf or -inf, if the value is one of them.
  [[nodiscard]] std::optional<double> infinity() const;

 private:
  Setting(std::string key, const Value& value) : key_(std::move(key)), value_(&value) {}

  std::string key_;
  const Value* value_;
};

}  // namespace igrad

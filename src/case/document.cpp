#include "case/document.hpp"

#include <fmt/format.h>

#include <cctype>
#include <map>

namespace igrad {
namespace {

std::string toml_string(std::string_view text) {
  std::string result;
  for (const char letter : text) {
    if (letter == '\n') {
      result += "\\n";
    } else if (std::iscntrl(static_cast<unsigned char>(letter)) != 0) {
      result += fmt::format("\\u{:04X}", static_cast<int>(letter));
    } else {
      if (letter == '"' || letter == '\\') result += '\\';
      result += letter;
    }
  }
  return fmt::format("\"{}\"", result);
}

std::string toml_key(const std::string& part) {
  const bool is_bare =
      !part.empty() && std::all_of(part.begin(), part.end(), [](unsigned char letter) {
        return std::isalnum(letter) != 0 || letter == '_' || letter == '-';
      });
  return is_bare ? part : toml_string(part);
}

std::string toml_value(const Value& value) {
  if (value.kind == Value::Kind::string) return toml_string(value.text);
  const bool is_table = value.kind == Value::Kind::table;
  if (value.kind != Value::Kind::list && !is_table) return value.text;
  std::string items;
  for (std::size_t i = 0; i < value.items.size(); ++i) {
    items += i == 0 ? "" : ", ";
    items += (is_table ? toml_key(value.names[i]) + " = " : "") + toml_value(value.items[i]);
  }
  return is_table ? fmt::format("{{{}}}", items) : fmt::format("[{}]", items);
}

}  // namespace

std::string dotted(const KeyPath& path) {
  std::string key;
  for (const std::string& part : path) {
    key += key.empty() ? "" : ".";
    key += toml_key(part);
  }
  return key;
}

void sort_like(const std::vector<KeyPath>& order, Document& document) {
  if (order.empty()) return;
  std::map<KeyPath, std::size_t> ranks;
  for (const KeyPath& path : order) {
    for (auto end = path.begin(); end++ != path.end();)
      ranks.try_emplace({path.begin(), end}, ranks.size());
  }
  std::ranges::stable_sort(document, {}, [&](const Entry& entry) {
    std::vector<std::size_t> own;
    for (auto end = entry.path.begin(); end++ != entry.path.end();) {
      const auto found = ranks.find({entry.path.begin(), end});
      own.push_back(found != ranks.end() ? found->second : ranks.size());
    }
    return own;
  });
}

std::string to_toml(const Document& document) {
  std::vector<std::pair<std::string, std::string>> tables;
  for (const auto& [path, value] : document) {
    const std::string name = dotted({path.begin(), path.end() - 1});
    auto table = std::find_if(tables.begin(), tables.end(),
                              [&](const auto& known) { return known.first == name; });
    if (table == tables.end()) table = tables.insert(table, {name, ""});
    table->second += fmt::format("{} = {}\n", toml_key(path.back()), toml_value(value));
  }
  std::string text;
  for (const auto& [name, lines] : tables) {
    text += fmt::format("{}[{}]\n{}", text.empty() ? "" : "\n", name, lines);
  }
  return text;
}

}  // namespace igrad

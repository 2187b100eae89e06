#include "case/toml_input.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <optional>
#include <sstream>

#include "base/error.hpp"
#include "case/source_text.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

constexpr std::size_t max_key_length = 256;

/// An empty file name stands for the command line.
std::string place_of(const toml::node& node, const std::string& file_name) {
  if (file_name.empty()) return std::string(override_place);
  return fmt::format("{}:{}:", file_name, node.source().begin.line);
}

Value convert(const toml::node& node, const std::string& file_name) {
  Value value{.place = place_of(node, file_name)};
  if (const auto* integer = node.as_integer()) {
    value.kind = Value::Kind::number;
    value.number = static_cast<double>(integer->get());
    value.text = std::to_string(integer->get());
  } else if (const auto* real = node.as_floating_point()) {
    value.kind = Value::Kind::number;
    value.number = real->get();
    value.text = fmt::format("{}", value.number);
    if (value.text.find_first_of(".en") == std::string::npos) value.text += ".0";
  } else if (const auto* string = node.as_string()) {
    value.kind = Value::Kind::string;
    value.text = string->get();
  } else if (const auto* array = node.as_array()) {
    value.kind = Value::Kind::list;
    for (const toml::node& item : *array) value.items.push_back(convert(item, file_name));
  } else if (const auto* table = node.as_table()) {
    value.kind = Value::Kind::table;
    for (const auto& [name, item] : *table) {
      value.names.emplace_back(name.str());
      value.items.push_back(convert(item, file_name));
    }
  }
  return value;
}

using Leaf = std::pair<KeyPath, const toml::node*>;

void collect(const toml::table& table, KeyPath& path, const std::string& file_name,
             std::vector<Leaf>& leaves) {
  for (const auto& [key, node] : table) {
    path.emplace_back(key.str());
    // Every leaf stores its whole path, so a very long key would take memory many times over.
    if (dotted(path).size() > max_key_length) {
      fail(ErrorKind::bad_input, "{} the key {} is longer than {} characters; shorten it",
           place_of(node, file_name), in_quotes(dotted(path)), max_key_length);
    }
    if (const auto* inner = node.as_table(); inner != nullptr && !inner->empty()) {
      collect(*inner, path, file_name, leaves);
    } else {
      leaves.emplace_back(path, &node);
    }
    path.pop_back();
  }
}

Document flatten(const toml::table& table, const std::string& file_name) {
  KeyPath path;
  std::vector<Leaf> leaves;
  collect(table, path, file_name, leaves);
  std::stable_sort(leaves.begin(), leaves.end(), [](const Leaf& a, const Leaf& b) {
    return a.second->source().begin < b.second->source().begin;
  });
  Document document;
  for (auto& [key, node] : leaves) document.push_back({std::move(key), convert(*node, file_name)});
  return document;
}

std::string_view trimmed(std::string_view text) {
  text.remove_prefix(std::min(text.find_first_not_of(" \t\r\n"), text.size()));
  return text.substr(0, text.find_last_not_of(" \t\r\n") + 1);
}

/// The likely cause of a syntax error on a line, where it is one of the usual slips.
std::string_view diagnose(std::string_view line, std::string_view description) {
  if (description.find("utf-8") != std::string_view::npos) return "; save the file as UTF-8";
  if (description.find("redefine") != std::string_view::npos) return "; give it only once";
  const std::size_t equals = line.find('=');
  if (equals == std::string_view::npos) return "";
  const std::string_view key = trimmed(line.substr(0, equals));
  const std::string_view value = trimmed(line.substr(equals + 1));
  if (key.ends_with(')')) return R"x(; put a function's name in quotes: "f(a, b)" = "a*b")x";
  if (value.empty() || value.find_first_of("\"'") != std::string_view::npos) return "";
  if (value.find_first_not_of("0123456789+-eE,. ") == std::string_view::npos) {
    if (value.find(',') != std::string_view::npos) {
      return "; write decimals with a point, not a comma, as in 1.5, and lists in [ ]";
    }
    if (value.starts_with('.') || value.starts_with("-.") || value.ends_with('.')) {
      return "; TOML needs a digit on both sides of the point, as in 0.5 or 1.0";
    }
  }
  return R"(; words and expressions go in quotes, as in "3*h^2")";
}

std::optional<Document> try_assignment(std::string_view key, std::string_view value) {
  try {
    const std::string text = prepare_toml(fmt::format("{} = {}", key, value), "");
    return flatten(toml::parse(text), "");
  } catch (const toml::parse_error&) {
    return std::nullopt;
  } catch (const Error&) {
    return std::nullopt;
  }
}

/// Turns parameters.c[2], which is not a TOML key, into parameters."c[2]".
std::string with_entry_quoted(std::string_view key) {
  const std::size_t name = key.rfind('.') + 1;
  if (name == 0 || !key.ends_with(']')) return std::string(key);
  return fmt::format("{}\"{}\"", key.substr(0, name), key.substr(name));
}

}  // namespace

Document parse_document(const std::string& bytes, const std::string& file_name) {
  check_case_size(bytes.size(), file_name);
  const std::string text = prepare_toml(decode_text(bytes, file_name), file_name);
  try {
    return flatten(toml::parse(text), file_name.empty() ? "case" : file_name);
  } catch (const toml::parse_error& error) {
    const auto line_number = error.source().begin.line;
    std::istringstream lines(text);
    std::string line;
    for (std::size_t i = 0; i < line_number; ++i) std::getline(lines, line);
    fail(ErrorKind::bad_input, "{}:{}: {} is not valid TOML ({}){}", file_name, line_number,
         in_quotes(trimmed(line)), error.description(), diagnose(line, error.description()));
  }
}

Document parse_override(const std::string& assignment) {
  // No valid key holds an equals sign, even in quotes.
  const std::size_t equals = assignment.find('=');
  const std::string key =
      with_entry_quoted(trimmed(std::string_view(assignment).substr(0, equals)));
  const std::string_view value =
      equals == std::string::npos ? "" : trimmed(std::string_view(assignment).substr(equals + 1));
  const std::optional<Document> named = try_assignment(key, "0");
  if (value.empty() || !named || named->size() != 1) {
    fail(ErrorKind::bad_input,
         R"x(--set {}: expected KEY=VALUE, such as time.end=0.2 or 'definitions."f(a)"=2*a')x",
         in_quotes(assignment));
  }
  const KeyPath& path = named->front().path;
  const auto belongs = [&](const Entry& entry) {
    return entry.value.kind != Value::Kind::other && entry.path.size() >= path.size() &&
           std::equal(path.begin(), path.end(), entry.path.begin());
  };
  std::optional<Document> parsed = try_assignment(key, value);
  if (parsed && std::all_of(parsed->begin(), parsed->end(), belongs)) {
    // An inline table replaces the whole of the key's old table.
    if (takes_table(path) && parsed->front().path != path)
      parsed->insert(parsed->begin(), {path, {.kind = Value::Kind::table}});
    return *parsed;
  }
  return {{path,
           {.kind = Value::Kind::string,
            .text = std::string(value),
            .place = std::string(override_place)}}};
}

}  // namespace igrad

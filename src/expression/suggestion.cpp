#include "expression/suggestion.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <numeric>

#include "base/parameter_arrays.hpp"
#include "base/words.hpp"

namespace igrad {
namespace {

constexpr std::size_t longest_shown = 80;

/// Insertions, deletions, replacements and swaps of neighbours that turn a into b.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1);
  std::vector<std::size_t> previous(b.size() + 1);
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    std::swap(older, previous);
    std::swap(previous, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, replaced});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::string suggestion(std::string_view word, const std::vector<std::string>& candidates,
                       const std::string& otherwise) {
  if (word.size() > longest_shown) return otherwise;
  const std::string* nearest = nullptr;
  std::size_t least = word.size() == 1 ? 1 : 2 + word.size() / 4;
  for (const std::string& candidate : candidates) {
    if (candidate.size() >= word.size() + least) continue;
    const std::size_t distance = edit_distance(in_lower_case(word), in_lower_case(candidate));
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  return nearest == nullptr ? otherwise : "; did you mean " + in_quotes(*nearest) + "?";
}

std::string parameter_suggestion(const std::vector<std::string>& names, const std::string& name,
                                 const std::string& otherwise) {
  std::vector<std::string> keys;
  for (const ParameterGroup& group : parameter_groups(names, array_sizes(names))) {
    if (group.is_array && group.name == parameter_key(name))
      return fmt::format("; the entries of {0} are {0}[0] to {0}[{1}]", group.name,
                         group.count - 1);
    keys.push_back(group.name);
  }
  return suggestion(name, keys, otherwise);
}

std::string in_quotes(std::string_view text) {
  std::string result = "'";
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    const bool continues_character = (byte & 0xC0U) == 0x80U;
    if (result.size() > longest_shown && !continues_character) return result + "...'";
    result += std::iscntrl(byte) != 0 ? ' ' : letter;
  }
  return result + "'";
}

}  // namespace igrad

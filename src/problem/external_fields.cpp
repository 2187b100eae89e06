#include "problem/external_fields.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/error.hpp"

namespace igrad {

const FieldSource* source_of(const Case& setup, const ExternalFields& fields,
                             const std::string& key) {
  if (fields.path && !fields.source) {
    fail(ErrorKind::bad_input, "{}: this program has not opened the file; remove the key",
         setup.where(key));
  }
  return fields.source.get();
}

std::optional<std::string> check_initial_source(const Case& setup) {
  const FieldSource& source = *setup.initial_fields.source;
  std::vector<std::string> replaced;
  std::vector<std::string> kept;
  for (const Quantity quantity : primitive_quantities) {
    const std::string key = fmt::format("initial.{}", name_of(quantity));
    const bool is_held = source.has_all(conserved_quantities) || source.has(quantity);
    if (setup.origins.contains(key)) {
      (is_held ? replaced : kept).push_back(key);
    } else if (!is_held) {
      fail(ErrorKind::bad_input, "{}: the file has no dataset '{}'; store one, or set {}",
           setup.where("initial.file"), name_of(quantity), key);
    }
  }
  if (replaced.empty()) return std::nullopt;
  return fmt::format(
      "{}: the file takes the place of {}, so parameters have no effect there{}",
      setup.where("initial.file"), fmt::join(replaced, ", "),
      kept.empty() ? "" : fmt::format("; it does not replace {}", fmt::join(kept, ", ")));
}

}  // namespace igrad

#include "problem/external_fields.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/error.hpp"
#include "case/gas/gas_keys.hpp"
#include "problem/initial/initial_formulas.hpp"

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
  if (setup.remap) return std::nullopt;
  const FieldSource& source = *setup.initial_fields.source;
  std::vector<std::string> replaced;
  std::vector<std::string> kept;
  const bool is_conserved = starts_from_conserved(setup, source);
  for (const Quantity quantity : primitive_quantities) {
    const bool is_temperature = quantity == Quantity::density && setup.has_initial_temperature;
    const std::string key = "initial." + (is_temperature ? "temperature" : name_of(quantity));
    const bool is_held = is_conserved || source.has(quantity);
    if (setup.origins.contains(key)) {
      (is_held ? replaced : kept).push_back(key);
    } else if (!is_held) {
      fail(ErrorKind::bad_input, "{}: the file has no dataset '{}'{}; store one, or set {}",
           setup.where("initial.file"), name_of(quantity),
           source.has_all(conserved_quantities)
               ? ", which is needed to put another gas into its flow"
               : "",
           key);
    }
  }
  const Composition& composition = setup.composition;
  for (int i = 0; i < composition.count(); ++i) {
    if (setup.initial[setup.first_carried() + i].constant() == 0.0) continue;
    (source.has(carried_quantity(i)) ? replaced : kept)
        .push_back("initial." + key_of_carried(composition, i));
  }
  if (replaced.empty()) return std::nullopt;
  return fmt::format(
      "{}: the file takes the place of {}, so parameters have no effect there{}",
      setup.where("initial.file"), fmt::join(replaced, ", "),
      kept.empty() ? "" : fmt::format("; it does not replace {}", fmt::join(kept, ", ")));
}

}  // namespace igrad

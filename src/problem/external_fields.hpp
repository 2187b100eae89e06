#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"
#include "dg/field_source.hpp"

namespace igrad {

/// Null if the case has no such fields; an Error if it names a file that nobody has opened.
const FieldSource* source_of(const Case& setup, const ExternalFields& fields,
                             const std::string& key);

/// Refuses an initial source that the case's expressions do not complete. Gives a warning if it
/// takes the place of some of them.
std::optional<std::string> check_initial_source(const Case& setup);

}  // namespace igrad

#pragma once

#include <optional>
#include <string>

#include "case/case.hpp"
#include "dg/field_source.hpp"

namespace igrad {

/// Null if the case has no such fields. Throws if the case names a file that has not been opened.
const FieldSource* source_of(const Case& setup, const ExternalFields& fields,
                             const std::string& key);

/// Refuses an initial file that lacks a quantity for which the case has no expression either.
/// Returns a warning if the file overrides some of the case's expressions.
std::optional<std::string> check_initial_source(const Case& setup);

}  // namespace igrad

#pragma once

#include "case/document.hpp"

namespace igrad {

/// Applies the values of --set. A replacement takes the place of the entry with the same key, or is
/// appended if the document has no such entry.
void apply_overrides(Document& document, const Document& replacements);

/// The override KEY=VALUE that gives a parameter exactly this value.
std::string parameter_override(const std::string& name, double value);

}  // namespace igrad

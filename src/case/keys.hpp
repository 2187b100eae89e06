#pragma once

#include "case/document.hpp"

namespace igrad {

/// Each replaces the entry of the same key, in place, or else is appended.
void apply_overrides(Document& document, const Document& replacements);

/// Refuses keys that are unknown or not available, and drops known tables that are empty.
void check_keys(Document& document);

}  // namespace igrad

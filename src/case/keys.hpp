#pragma once

#include "case/document.hpp"

namespace igrad {

/// Applies one override. It replaces the entry of the same key, in place, or else is appended.
void apply_override(Document& document, const Entry& replacement);

/// Refuses keys that are unknown or not available, and drops known tables that are empty.
void check_keys(Document& document);

}  // namespace igrad

#pragma once

#include "case/document.hpp"

namespace igrad {

/// Refuses keys that are unknown or not available, and drops known tables that are empty.
void check_keys(Document& document);

}  // namespace igrad

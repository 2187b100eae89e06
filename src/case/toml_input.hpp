#pragma once

#include <string>

#include "case/document.hpp"

namespace igrad {

Document parse_document(const std::string& bytes, const std::string& file_name);

/// The keys that KEY=VALUE sets: one, unless VALUE is an inline table.
Document parse_override(const std::string& assignment);

}  // namespace igrad

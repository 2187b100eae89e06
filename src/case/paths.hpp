#pragma once

#include <filesystem>

#include "case/document.hpp"

namespace igrad {

/// Rewrites relative paths, so that the document means the same wherever it is saved. Those of the
/// case file start at its `folder`, and those of overrides at the current directory.
void make_paths_absolute(Document& document, const std::filesystem::path& folder);

}  // namespace igrad

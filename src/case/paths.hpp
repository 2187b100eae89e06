#pragma once

#include <filesystem>

#include "case/document.hpp"

namespace igrad {

/// Rewrites relative paths, so that the document means the same wherever it is saved. Paths in the
/// case file are relative to `folder`, and paths in overrides to the current directory.
void make_paths_absolute(Document& document, const std::filesystem::path& folder);

}  // namespace igrad

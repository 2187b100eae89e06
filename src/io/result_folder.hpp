#pragma once

#include <mpi.h>

#include <filesystem>
#include <optional>

#include "io/file.hpp"

namespace igrad {

/// A folder without earlier results, which no other job can take while this object lives.
class ResultFolder {
 public:
  /// Earlier results are bad input, unless `force` allows their removal. Other files, case.toml
  /// among them, are left alone. Collective.
  ResultFolder(MPI_Comm comm, std::filesystem::path path, bool force);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
  std::optional<File> lock_;
};

}  // namespace igrad

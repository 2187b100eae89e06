#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

namespace igrad {

/// The files FOLDER/STEM_NUMBER.h5.
class NumberedFiles {
 public:
  NumberedFiles(MPI_Comm comm, std::filesystem::path folder, std::string stem)
      : comm_(comm), folder_(std::move(folder)), stem_(std::move(stem)) {}

  [[nodiscard]] std::filesystem::path path(std::int64_t number) const;
  /// Lists both complete and half-written files, without communicating.
  [[nodiscard]] std::vector<std::filesystem::path> paths() const;

  // The methods below are collective.

  /// The numbers of the complete files, ascending.
  [[nodiscard]] std::vector<std::int64_t> numbers() const;
  /// Removes half-written files as well, and the folder if that leaves it empty.
  void remove_if(const std::function<bool(std::int64_t number)>& is_unwanted) const;

 private:
  MPI_Comm comm_;
  std::filesystem::path folder_;
  std::string stem_;
};

/// Restart files of the forward run are numbered by their steps. Those of the adjoint sweep count
/// on from the last step, so that a later file always has a higher number.
inline std::int64_t restart_number(std::int64_t steps, std::optional<std::int64_t> adjoint_step) {
  return adjoint_step ? 2 * steps + 1 - *adjoint_step : steps;
}

inline NumberedFiles restart_files(MPI_Comm comm, const std::filesystem::path& result_folder) {
  return {comm, result_folder / "restart", "restart"};
}

/// The states of the flow that an unfinished gradient keeps, numbered by their steps.
inline NumberedFiles state_files(MPI_Comm comm, const std::filesystem::path& result_folder) {
  return {comm, result_folder / "restart" / "states", "state"};
}

}  // namespace igrad

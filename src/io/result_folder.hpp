#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/file.hpp"
#include "io/restart/restart_folder.hpp"

namespace igrad {

inline constexpr const char* optimization_log_name = "optimization.csv";
inline constexpr const char* optimum_case_name = "optimum.toml";
inline constexpr const char* optimum_state_name = "optimum.hdf";

inline std::string surface_file_name(const std::string& surface) {
  return "surface_" + surface + ".csv";
}
/// The names that the tables of output.surfaces can have.
std::vector<std::string> surface_file_names();

/// The files from which an optimisation resumes.
inline NumberedFiles evaluation_files(MPI_Comm comm, const std::filesystem::path& result_folder) {
  return {comm, result_folder / "restart", "evaluation"};
}

/// A folder that no other job can take while this object lives.
class ResultFolder {
 public:
  /// Takes the folder as it is. Collective.
  ResultFolder(MPI_Comm comm, std::filesystem::path path);

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  /// Throws unless the histories and the lists of field files, which a resumed job continues, can
  /// be read. Collective.
  void require_readable_lists() const;

  /// Removes earlier results. Without `force` they are bad input, unless their job failed and left
  /// nothing to resume from. Other files, case.toml among them, are left alone. Collective.
  void clear(bool force = true) const;

 private:
  MPI_Comm comm_;
  std::filesystem::path path_;
  std::optional<File> lock_;
};

/// Removes some of a series' field files, and all half-written ones, without communicating.
void remove_field_files(const std::filesystem::path& folder, const std::string& series,
                        const std::function<bool(std::int64_t step)>& is_unwanted);

}  // namespace igrad

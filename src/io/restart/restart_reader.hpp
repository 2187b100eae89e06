#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "igrad/error.hpp"

namespace igrad {

class Hdf5Handle;

/// A file that was read without an I/O error, but does not hold what was written.
class DamagedFile : public Error {
 public:
  DamagedFile(std::filesystem::path damaged, const std::string& message)
      : Error(ErrorKind::file, message), path(std::move(damaged)) {}

  std::filesystem::path path;
};

/// An open restart file whose checksums are right. Its methods do not communicate, and throw their
/// failures on this rank only.
class RestartReader {
 public:
  /// Collective. Throws DamagedFile; or an Error if the file cannot be read, or is of a newer
  /// format.
  RestartReader(MPI_Comm comm, std::filesystem::path path);

  [[nodiscard]] MPI_Comm comm() const { return comm_; }
  [[nodiscard]] const std::filesystem::path& path() const { return path_; }

  [[nodiscard]] bool has(const std::string& object) const;
  [[nodiscard]] std::int64_t integer(const std::string& object, const std::string& attribute) const;
  [[nodiscard]] std::vector<double> numbers(const std::string& object,
                                            const std::string& attribute) const;

  /// An absent dataset has 0 rows.
  [[nodiscard]] std::int64_t row_count(const std::string& dataset) const;
  [[nodiscard]] std::int64_t row_size(const std::string& dataset) const;
  /// Whole rows, converted from any type of number.
  [[nodiscard]] std::vector<double> rows(const std::string& dataset, std::int64_t first,
                                         std::int64_t count) const;
  [[nodiscard]] std::string text(const std::string& dataset) const;

 private:
  auto reading(const std::string& object, const auto& work) const;
  void open();
  /// Returns a message if the file is damaged, and otherwise an empty text.
  std::string open_and_verify();
  [[nodiscard]] std::uint64_t checksum_share(const std::string& dataset) const;

  MPI_Comm comm_;
  std::filesystem::path path_;
  std::shared_ptr<Hdf5Handle> file_;
  std::vector<std::string> datasets_;
};

}  // namespace igrad

#pragma once

#include <mpi.h>

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/error.hpp"
#include "io/atomic_file.hpp"

namespace igrad {

/// A CSV file with a row per step: "step", the columns given, and "version". Every rank makes the
/// same calls, and rank 0's values are written.
class History {
 public:
  /// A plain history has only the given columns, of which the first must grow from row to row.
  enum class Form { numbered, plain };

  /// The last row that an earlier job has left.
  struct Resumed {
    std::int64_t step;
    double first_value;  ///< The row's first column, which in a numbered history is the step.
  };

  /// With `resumed`, the file keeps its rows up to that row, and the order of its columns.
  History(MPI_Comm comm, const std::filesystem::path& path, std::vector<std::string> columns,
          std::optional<Resumed> resumed = std::nullopt, Form form = Form::numbered);
  History(const History&) = delete;
  History& operator=(const History&) = delete;
  /// Saves what it can of the remaining rows, without communicating or throwing.
  ~History();

  /// Rows reach the file about once a second. A failed write is thrown by a later call, since the
  /// ranks communicate only once in `rows_between_checks` calls.
  void append(std::int64_t step, std::span<const double> values);
  /// Writes all rows now.
  void save(Durability durability);
  void close();

  /// Not empty if rows of the earlier job are missing.
  [[nodiscard]] const std::string& warning() const { return warning_; }

  static constexpr int rows_between_checks = 64;

 private:
  void flush();
  void throw_any_failure() const;

  MPI_Comm comm_;
  std::size_t column_count_;
  bool is_numbered_;
  std::vector<std::size_t> order_;  ///< The order of the file's columns; empty if it is as given.
  std::int64_t row_count_ = 0;
  std::optional<File> file_;
  std::int64_t file_size_ = 0;
  std::string pending_;
  std::string warning_;
  std::chrono::steady_clock::time_point next_flush_;
  std::optional<Error> failure_;
};

}  // namespace igrad

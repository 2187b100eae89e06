#pragma once

#include <mpi.h>

#include <map>
#include <span>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "study/command/request.hpp"

namespace igrad {

/// All that decides a job's answer, by the names that a user knows.
class JobIdentity {
 public:
  /// Reads the case's data files on one rank. Collective.
  JobIdentity(MPI_Comm comm, const Case& setup, const Request& request, std::span<const int> wrt);
  explicit JobIdentity(const std::string& text);

  /// A line "NAME = VALUE" for each.
  [[nodiscard]] std::string text() const;

  static constexpr const char* revision_key = "igr.revision";
  [[nodiscard]] const std::string& revision() const { return values_.at(revision_key); }

  /// Replaces a value, if there is one of that name.
  void replace(const std::string& name, const std::string& value);
  /// The names after --of.
  void set_outputs(const std::vector<std::string>& names);

  /// Whether this job ends later than the earlier one, which `source` tells of. Any other
  /// difference is a bad_input Error that names it.
  [[nodiscard]] bool extends(JobIdentity earlier, const std::string& source) const;

 private:
  std::map<std::string, std::string> values_;
  std::vector<std::string> file_keys_;  ///< Of the case's data files, in their order.
};

}  // namespace igrad

#pragma once

#include <mpi.h>

#include <map>
#include <span>
#include <string>
#include <vector>

#include "case/case.hpp"
#include "study/command/request.hpp"

namespace igrad {

/// Every setting that decides a job's results, under the name that a user knows. Restart files
/// store it, so that --resume can refuse a different case.
class JobIdentity {
 public:
  /// Reads the case's data files on one rank. Collective.
  JobIdentity(MPI_Comm comm, const Case& setup, const Request& request, std::span<const int> wrt);
  explicit JobIdentity(const std::string& text);

  /// Has a line "NAME = VALUE" for each setting.
  [[nodiscard]] std::string text() const;

  static constexpr const char* revision_key = "igr.revision";
  [[nodiscard]] const std::string& revision() const { return values_.at(revision_key); }

  /// Replaces a value, if there is one of that name.
  void replace(const std::string& name, const std::string& value);
  /// Sets the names of the integrals that were given to --of.
  void set_outputs(const std::vector<std::string>& names);

  /// Whether this job has a later time.end than the earlier job, whose file or folder is `source`.
  /// Any other difference is a bad_input Error that names the setting.
  [[nodiscard]] bool extends(JobIdentity earlier, const std::string& source) const;

 private:
  std::map<std::string, std::string> values_;
  std::vector<std::string> file_keys_;  ///< The key that names each of Case::data_files.
};

}  // namespace igrad

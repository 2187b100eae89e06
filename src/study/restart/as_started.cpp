#include "study/restart/as_started.hpp"

#include "base/error.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "case/load.hpp"
#include "case/toml_input.hpp"
#include "io/result_folder.hpp"
#include "study/restart/damage_log.hpp"
#include "study/restart/identity.hpp"

namespace igrad {
namespace {

/// Empty if there is none, or it is damaged.
Document saved_case(MPI_Comm comm, const std::filesystem::path& path) {
  const std::string bytes =
      from_first_rank(comm, [&] { return is_present(path) ? read_case_file(path) : ""; });
  try {
    return parse_document(bytes, path.string());
  } catch (const Error&) {  // The resumed job writes the file anew.
    return {};
  }
}

/// For a folder whose saved case does not say.
std::string revision_in_results(MPI_Comm comm, const Request& request) {
  const std::filesystem::path saved = request.folder / "case.toml";
  std::string revision;
  Damage damage(comm);
  for (const NumberedFiles& files :
       {restart_files(comm, request.folder), evaluation_files(comm, request.folder)}) {
    for (const std::int64_t number : files.numbers()) {
      const std::optional<RestartReader> file = damage.open(files.path(number));
      if (!file) continue;
      collectively(comm, [&] { revision = Identity(file->text("/case")).revision(); });
      return revision;
    }
  }
  if (!damage.completed_summary(request.folder)) return {};
  // Only the first releases saved a case without it. One that runs in place is the user's own.
  return from_first_rank(comm, [&] { return is_same_file(request.case_file, saved) ? "" : "1"; });
}

}  // namespace

Request as_started(MPI_Comm comm, Request request) {
  if (!request.resume) return request;
  std::string revision;
  for (const Entry& entry : saved_case(comm, request.folder / "case.toml")) {
    request.key_order.push_back(entry.path);
    if (entry.key() == Identity::revision_key) revision = entry.value.text;
  }
  // Opening a restart file reads all of it, so the saved case comes first.
  if (revision.empty()) revision = revision_in_results(comm, request);
  if (revision == "1")
    request.overrides.insert(request.overrides.begin(), std::string(Identity::revision_key) + "=1");
  return request;
}

}  // namespace igrad

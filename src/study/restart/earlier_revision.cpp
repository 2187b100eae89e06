#include "study/restart/earlier_revision.hpp"

#include "base/error.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "case/load.hpp"
#include "case/toml_input.hpp"
#include "io/result_folder.hpp"
#include "study/restart/damage.hpp"
#include "study/restart/identity.hpp"

namespace igrad {
namespace {

/// Empty if the saved case has none, or is damaged.
std::string revision_in_saved_case(const std::filesystem::path& path) {
  if (!is_present(path)) return {};
  const std::string bytes = read_case_file(path);
  try {
    for (const Entry& entry : parse_document(bytes, path.string())) {
      if (entry.key() == Identity::revision_key) return entry.value.text;
    }
  } catch (const Error&) {  // The resumed job writes the file anew.
  }
  return {};
}

std::string revision_in_folder(MPI_Comm comm, const Request& request) {
  const std::filesystem::path saved = request.folder / "case.toml";
  // Opening a restart file reads all of it, so the saved case comes first.
  std::string revision = from_first_rank(comm, [&] { return revision_in_saved_case(saved); });
  if (!revision.empty()) return revision;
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

Request with_earlier_revision(MPI_Comm comm, Request request) {
  if (!request.resume || revision_in_folder(comm, request) != "1") return request;
  request.overrides.insert(request.overrides.begin(), std::string(Identity::revision_key) + "=1");
  return request;
}

}  // namespace igrad

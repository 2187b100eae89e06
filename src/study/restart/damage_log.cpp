#include "study/restart/damage_log.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/folder.hpp"
#include "base/parallel.hpp"

namespace igrad {

std::optional<RestartReader> DamageLog::open(const std::filesystem::path& path) {
  try {
    return RestartReader(comm_, path);
  } catch (const DamagedFile& file) {
    files_.push_back(file);
    return std::nullopt;
  }
}

std::optional<Summary> DamageLog::completed_summary(const std::filesystem::path& folder) {
  try {
    return read_completed_summary(comm_, folder);
  } catch (const DamagedFile& file) {
    files_.push_back(file);
    return std::nullopt;
  }
}

void DamageLog::set_aside(Reporter& reporter, const std::string& consequence) {
  for (const DamagedFile& file : std::exchange(files_, {})) {
    on_first_rank(comm_, [&] { igrad::set_aside(file.path); });
    reporter.warn(fmt::format("{}. It is set aside as *.damaged. {}", file.what(), consequence));
  }
}

}  // namespace igrad

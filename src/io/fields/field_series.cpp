#include "io/fields/field_series.hpp"

#include <fmt/format.h>

#include <set>
#include <utility>

#include "base/build_config.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/fields/field_file.hpp"
#include "io/reports/json_text.hpp"
#include "io/result_folder.hpp"
#include "io/text_file.hpp"

namespace igrad {
namespace {

constexpr std::int64_t listed_per_unlisted = 32;

}  // namespace

FieldSeries::FieldSeries(MPI_Comm comm, std::filesystem::path folder, std::string name,
                         std::optional<MapRecord> map, Composition composition)
    : comm_(comm),
      folder_(std::move(folder)),
      name_(std::move(name)),
      map_(std::move(map)),
      composition_(std::move(composition)) {}

void FieldSeries::write(std::int64_t step, double time, std::span<const NamedField> fields) {
  if (fields.empty()) return;
  const Space& space = fields.front().field->space();
  const std::string stem = relative_stem(step);
  on_first_rank(comm_, [&] { create_folder(folder_ / name_); });
  write_field_file(folder_ / (stem + ".hdf"), space, step, time, fields, map_, composition_);
  if (space.dimension() == 1) write_profile(folder_ / (stem + ".csv"), space, time, fields);
  on_first_rank(comm_, [&] {
    time_of_step_[step] = time;
    ++unlisted_;
    // The whole list is written anew each time, so a long list is updated only after several new
    // files, or after a second.
    if (unlisted_ * listed_per_unlisted > std::ssize(time_of_step_) || Clock::now() > list_by_)
      write_listing();
  });
}

void FieldSeries::complete_listing() {
  on_first_rank(comm_, [&] {
    if (unlisted_ > 0) write_listing();
  });
}

FieldSeries::~FieldSeries() {
  try {
    if (unlisted_ > 0) write_listing();
  } catch (const std::exception&) {  // The failure that ends the job is the one to report.
  }
}

std::string FieldSeries::resume(std::int64_t first, std::int64_t last) {
  const auto is_unwanted = [&](std::int64_t step) { return step < first || step > last; };
  return from_first_rank(comm_, [&] {
    std::string warning = read_listing();
    std::erase_if(time_of_step_, [&](const auto& entry) { return is_unwanted(entry.first); });
    if (time_of_step_.empty()) remove_file(folder_ / (name_ + ".hdf.series"));
    if (!time_of_step_.empty()) write_listing();
    std::set<std::int64_t> kept;
    remove_field_files(folder_, name_, [&](std::int64_t step) {
      if (!is_unwanted(step)) kept.insert(step);
      return is_unwanted(step);
    });
    if (!warning.empty() || kept.size() == time_of_step_.size()) return warning;
    return fmt::format(
        "{}.hdf.series lists {} files up to step {}, but the folder holds {}. A resumed job does "
        "not write or list the missing ones again",
        (folder_ / name_).string(), time_of_step_.size(), last, kept.size());
  });
}

std::string FieldSeries::read_listing() {
  const std::filesystem::path path = folder_ / (name_ + ".hdf.series");
  const std::optional<std::string> text = read_if_present(path);
  if (!text) return "";
  try {
    const Json json = Json::parse(*text);
    for (const Json& entry : json.at("files")) time_of_step_[entry.at("step")] = entry.at("time");
    return "";
  } catch (const Json::exception&) {
    set_aside(path);
    return path.string() +
           " is damaged: it is not a list of files in JSON. It is set aside, and the new list "
           "starts here";
  }
}

void FieldSeries::write_listing() {
  Json json = {{"file-series-version", "1.0"}, {"igrad-version", version}};
  // Time grows with the step, so this is the order of time too.
  for (const auto& [step, time] : time_of_step_) {
    json["files"].push_back(
        {{"name", relative_stem(step) + ".hdf"}, {"time", time}, {"step", step}});
  }
  write_text_file(MPI_COMM_SELF, folder_ / (name_ + ".hdf.series"), text_of(json),
                  Durability::cached);
  unlisted_ = 0;
  list_by_ = Clock::now() + std::chrono::seconds(1);
}

std::string FieldSeries::relative_stem(std::int64_t step) const {
  return fmt::format("{0}/{0}_{1:06}", name_, step);
}

}  // namespace igrad

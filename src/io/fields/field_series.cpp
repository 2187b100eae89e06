#include "io/fields/field_series.hpp"

#include <fmt/format.h>

#include <utility>

#include "base/build_config.hpp"
#include "base/folder.hpp"
#include "base/parallel.hpp"
#include "io/fields/field_file.hpp"
#include "io/reports/json_text.hpp"
#include "io/result_folder.hpp"
#include "io/text_file.hpp"

namespace igrad {

FieldSeries::FieldSeries(MPI_Comm comm, std::filesystem::path folder, std::string name)
    : comm_(comm), folder_(std::move(folder)), name_(std::move(name)) {}

void FieldSeries::write(std::int64_t step, double time, std::span<const NamedField> fields) {
  if (fields.empty()) return;
  const Space& space = fields.front().field->space();
  const std::string stem = relative_stem(step);
  on_first_rank(comm_, [&] { create_folder(folder_ / name_); });
  write_field_file(folder_ / (stem + ".hdf"), space, step, time, fields);
  if (space.dimension() == 1) write_profile(folder_ / (stem + ".csv"), space, time, fields);
  time_of_step_[step] = time;
  write_listing();
}

std::string FieldSeries::resume(std::int64_t first, std::int64_t last) {
  const auto is_unwanted = [&](std::int64_t step) { return step < first || step > last; };
  std::string damage = from_first_rank(comm_, [&] {
    std::string found = read_listing();
    std::erase_if(time_of_step_, [&](const auto& entry) { return is_unwanted(entry.first); });
    if (time_of_step_.empty()) remove_file(folder_ / (name_ + ".hdf.series"));
    return found;
  });
  if (max_over_ranks(comm_, time_of_step_.empty() ? 0 : 1) > 0) write_listing();
  on_first_rank(comm_, [&] { remove_field_files(folder_, name_, is_unwanted); });
  return damage;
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

void FieldSeries::write_listing() const {
  write_text_file(comm_, folder_ / (name_ + ".hdf.series"), rank_in(comm_) == 0 ? listing() : "",
                  Durability::cached);
}

std::string FieldSeries::relative_stem(std::int64_t step) const {
  return fmt::format("{0}/{0}_{1:06}", name_, step);
}

std::string FieldSeries::listing() const {
  Json json = {{"file-series-version", "1.0"}, {"igrad-version", version}};
  // Time grows with the step, so this is the order of time too.
  for (const auto& [step, time] : time_of_step_) {
    json["files"].push_back(
        {{"name", relative_stem(step) + ".hdf"}, {"time", time}, {"step", step}});
  }
  return text_of(json);
}

}  // namespace igrad

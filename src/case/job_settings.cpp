#include "case/sections.hpp"

#include <algorithm>

#include <fmt/format.h>
#include "base/parameter_arrays.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

void read_checkpoint(Reader& reader, CheckpointSettings& checkpoint) {
  if (const auto setting = reader.find({"checkpoint", "memory"}))
    checkpoint.memory_bytes = setting->bytes();
  reader.read_count({"checkpoint", "slots"}, checkpoint.slots);
  if (const auto setting = reader.find({"checkpoint", "disk"}))
    checkpoint.disk_bytes = setting->bytes();
  if (const auto setting = reader.find({"checkpoint", "directory"}))
    checkpoint.directory = setting->path();
}

void read_catalyst(Reader& reader, CatalystSettings& catalyst) {
  if (const auto setting = reader.find({"catalyst", "scripts"})) {
    for (const Setting& item : setting->items()) catalyst.scripts.push_back(item.path());
  }
  reader.read_count({"catalyst", "every"}, catalyst.every);
}

void read_bounds(Reader& reader, const Entry& entry, Case& result) {
  const Setting setting(entry);
  const std::string& name = entry.path.back();
  const std::vector<std::string>& names = result.parameter_names;
  const std::vector<int> parameters = parameters_named(names, name);
  if (parameters.empty())
    setting.reject(in_quotes(name) + " is not in [parameters]" + parameter_suggestion(names, name));
  if (as_array_entry(name) && reader.find({"optimize", "bounds", parameter_key(name)}))
    setting.reject("the whole array has bounds too; bound either the array or single entries");
  const std::vector<Setting> ends = setting.items();
  if (ends.size() != 2) setting.reject("expected [low, high], such as [0, 1] or [0, inf]");
  const double low = reader.limit(ends[0]);
  const double high = reader.limit(ends[1]);
  if (low >= high)
    setting.reject(fmt::format("the low bound, {}, must be less than the high one, {}", low, high));
  for (const int parameter : parameters) result.optimize.bounds.push_back({parameter, low, high});
}

void read_field_control(Reader& reader, Case& result) {
  OptimizeSettings& optimize = result.optimize;
  if (const auto setting = reader.find({"optimize", "field"})) {
    for (const Setting& item : setting->items())
      optimize.fields.push_back(item.choice({"density", "velocity", "pressure"}));
    if (result.map && !optimize.fields.empty())
      setting->reject(
          "a whole field cannot be varied under mesh.map or mesh.area; vary an array "
          "of parameters, as in spline(c, xi)");
  }
  const double longest = result.box.longest_edge();
  optimize.length = longest / 10;
  const auto length = reader.find({"optimize", "length"});
  if (!length) return;
  if (optimize.fields.empty())
    length->reject("it belongs to optimize.field; set that, or remove it");
  optimize.length = reader.number(*length, not_negative);
  if (optimize.length > longest) length->reject("it exceeds the box; give a length within it");
}

void read_optimize(Reader& reader, Case& result) {
  if (const auto setting = reader.find({"optimize", "sense"}))
    result.optimize.maximize = setting->choice({"minimize", "maximize"}) == "maximize";
  for (const Entry* entry : reader.entries({"optimize", "bounds"}))
    read_bounds(reader, *entry, result);
  reader.read_number({"optimize", "tolerance"}, {.above = 0, .below = 1},
                     result.optimize.tolerance);
  reader.read_count({"optimize", "iterations"}, result.optimize.iterations);
  read_field_control(reader, result);
}

}  // namespace

void read_job_settings(Reader& reader, Case& result) {
  read_checkpoint(reader, result.checkpoint);
  reader.read_count({"restart", "every"}, result.restart.every);
  read_output(reader, result);
  read_catalyst(reader, result.catalyst);
  read_optimize(reader, result);
}

}  // namespace igrad

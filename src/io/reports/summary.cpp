#include "io/reports/summary.hpp"

#include "base/build_config.hpp"
#include "base/parallel.hpp"
#include "io/reports/json_text.hpp"
#include "io/restart/restart_reader.hpp"
#include "io/text_file.hpp"

namespace igrad {
namespace {

template <class Number>
void put(Json& json, const char* key, const std::optional<Number>& value) {
  if (value) json[key] = *value;
}

void put(Json& json, const char* key, const std::string& text) {
  if (!text.empty()) json[key] = text;
}

void put(Json& json, const char* key, const NamedValues& values) {
  for (const auto& [name, value] : values) json[key][name] = value;
}

/// Replaces the members "c[0]", "c[1]" and so on by the list "c", if they make up a whole array.
void join_arrays(Json& by_parameter, const ArraySizes& arrays) {
  std::vector<std::string> names;
  Json values = Json::array();
  for (const auto& member : by_parameter.items()) {
    names.push_back(member.key());
    values.push_back(member.value());
  }
  by_parameter.clear();
  for (const ParameterGroup& group : parameter_groups(names, arrays)) {
    const auto first = values.begin() + static_cast<std::ptrdiff_t>(group.first);
    by_parameter[group.name] =
        group.is_array ? Json(first, first + static_cast<std::ptrdiff_t>(group.count)) : *first;
  }
}

void join_all_arrays(Json& json, const ArraySizes& arrays) {
  for (const char* key : {"gradient", "verify", "optimum"}) {
    if (json.contains(key)) join_arrays(json[key], arrays);
  }
  if (json.contains("convergence")) join_arrays(json["convergence"]["gradient"], arrays);
  if (!json.contains("jacobian")) return;
  for (Json& row : json["jacobian"]) join_arrays(row, arrays);
}

NamedValues split_arrays(const Json& by_parameter) {
  NamedValues values;
  for (const auto& [name, value] : by_parameter.items()) {
    if (!value.is_array()) values.emplace_back(name, value);
    for (std::size_t i = 0; value.is_array() && i < value.size(); ++i)
      values.emplace_back(ArrayEntry{name, i}.name(), value[i]);
  }
  return values;
}

const char* name_of(Summary::Status status) {
  if (status == Summary::Status::completed) return "completed";
  return status == Summary::Status::stopped ? "stopped" : "failed";
}

Json json_of(const Summary::Totals& totals) {
  return {{"mass", totals.mass}, {"momentum", totals.momentum}, {"energy", totals.energy}};
}

Json json_of(const Summary::Elliptic& elliptic) {
  Json json = {{"solves", elliptic.solves}, {"iterations", elliptic.iterations}};
  put(json, "adjoint_solves", elliptic.adjoint_solves);
  put(json, "adjoint_iterations", elliptic.adjoint_iterations);
  return json;
}

Json json_of(const Summary::Steady& steady) {
  Json json = {{"converged", steady.is_converged},
               {"residual", steady.residual},
               {"iterations", steady.iterations},
               {"linear_iterations", steady.linear_iterations}};
  put(json, steady.has_tangents ? "tangent_residual" : "adjoint_residual",
      steady.derivative_residual);
  put(json, steady.has_tangents ? "tangent_iterations" : "adjoint_iterations",
      steady.derivative_iterations);
  return json;
}

Json json_of(const Summary::Checkpoint& checkpoint) {
  Json json = {{"slots", checkpoint.slots},
               {"forward_steps", checkpoint.forward_steps},
               {"tape_steps", checkpoint.tape_steps}};
  if (checkpoint.disk_slots > 0) json["disk_slots"] = checkpoint.disk_slots;
  return json;
}

Json json_of(const Summary::Optimization& search) {
  Json json = {{"iterations", search.iterations},
               {"evaluations", search.evaluations},
               {"failed_evaluations", search.failed_evaluations},
               {"initial_objective", search.initial_objective},
               {"relative_gradient", search.relative_gradient}};
  put(json, "ending", search.ending);
  return json;
}

Json json_of(const Summary::Estimate& estimate) {
  return {{"value", estimate.value},
          {"extrapolated", estimate.extrapolated},
          {"error", estimate.error},
          {"settled", estimate.is_settled},
          {"values", estimate.values}};
}

Json json_of(const Summary::Convergence& convergence) {
  Json json = {{"limit", convergence.limit},
               {"cells", convergence.cells},
               {"objective", json_of(convergence.objective)},
               {"gradient", Json::object()}};
  for (const auto& [name, estimate] : convergence.gradient)
    json["gradient"][name] = json_of(estimate);
  return json;
}

Json json_of(const Summary::Performance& performance) {
  Json json;
  json["wall_seconds"] = performance.wall_seconds;
  put(json, "ns_per_node_stage", performance.ns_per_node_stage);
  json["peak_memory_mb"] = performance.peak_memory_mb;
  for (const PhaseTime& phase : performance.phases) {
    json["phases"][phase.name] = {
        {"minimum", phase.minimum}, {"mean", phase.mean}, {"maximum", phase.maximum}};
  }
  return json;
}

}  // namespace

void write_summary(MPI_Comm comm, const std::filesystem::path& folder, const Summary& summary) {
  Json json;
  json["status"] = name_of(summary.status);
  put(json, "error", summary.error);
  json["version"] = version;
  put(json, "command", summary.command);
  put(json, "method", summary.method);
  put(json, "objective", summary.objective);
  put(json, "integrals", summary.integrals);
  put(json, "gradient", summary.gradient);
  for (const auto& [name, row] : summary.jacobian) put(json["jacobian"], name.c_str(), row);
  if (const auto& trust = summary.trust)
    json["trust"] = {{"amplification", trust->amplification}, {"verdict", trust->verdict()}};
  put(json, "shock_error_estimate", summary.shock_error);
  if (summary.convergence) json["convergence"] = json_of(*summary.convergence);
  if (summary.steady) json["steady"] = json_of(*summary.steady);
  put(json, "time", summary.time);
  put(json, "steps", summary.steps);
  put(json, "adjoint_step", summary.adjoint_step);
  put(json, "cells", summary.cells);
  put(json, "nodes", summary.nodes);
  put(json, "ranks", summary.ranks);
  if (summary.initial_totals) json["totals"]["initial"] = json_of(*summary.initial_totals);
  if (summary.final_totals) json["totals"]["final"] = json_of(*summary.final_totals);
  if (summary.elliptic) json["elliptic"] = json_of(*summary.elliptic);
  if (const auto& robust = summary.robust) {
    json["robust"] = {{"floored_cells", robust->floored_cells},
                      {"capped_nodes", robust->capped_nodes},
                      {"halvings", robust->halvings}};
  }
  if (summary.checkpoint) json["checkpoint"] = json_of(*summary.checkpoint);
  for (const auto& [parameter, row] : summary.verify) put(json["verify"], parameter.c_str(), row);
  for (const auto& [parameter, verdict] : summary.verdicts)
    json["verify"][parameter]["verdict"] = verdict;
  put(json, "optimum", summary.optimum);
  for (const auto& [name, row] : summary.constraints) put(json["constraints"], name.c_str(), row);
  if (summary.optimization) json["optimization"] = json_of(*summary.optimization);
  if (summary.performance) json["performance"] = json_of(*summary.performance);
  join_all_arrays(json, summary.arrays);
  write_text_file(comm, folder / "summary.json", text_of(json));
}

std::optional<Summary> read_completed_summary(MPI_Comm comm, const std::filesystem::path& folder) {
  const std::filesystem::path path = folder / "summary.json";
  const std::string text = from_first_rank(
      comm, [&] { return read_if_present(path).value_or(R"({"status": "absent"})"); });
  try {
    const Json json = Json::parse(text);
    if (json.at("status") != name_of(Summary::Status::completed)) return std::nullopt;
    Summary summary;
    summary.command = json.at("command");
    summary.method = json.value("method", "");
    if (!json.contains("steady")) summary.time = json.at("time").get<double>();
    summary.steps = json.at("steps").get<std::int64_t>();
    summary.gradient = split_arrays(json.value("gradient", Json::object()));
    const Json jacobian = json.value("jacobian", Json::object());
    for (const auto& row : jacobian.items())
      summary.jacobian.emplace_back(row.key(), NamedValues());
    return summary;
  } catch (const Json::exception&) {
    throw DamagedFile(path, path.string() + " is damaged: it is not a summary in JSON");
  }
}

}  // namespace igrad

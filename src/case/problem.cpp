#include "case/problem.hpp"

#include <fmt/core.h>

#include "expression/graph.hpp"

namespace igrad {
namespace {

constexpr Context initial_context = {
    .space = true,
    .reason = "the initial state depends on position only; to share a formula, use [definitions]"};
constexpr Context forcing_context = {
    .space = true, .time = true, .reason = "forcing depends on position and time, not on the flow"};
constexpr Context objective_context = {
    .integrals = true,
    .reason =
        "the objective's value combines integrals and parameters only; move this to an "
        "integrand in [objective.terminal] or [objective.running]"};

/// Appends one expression per direction; zeros if the key is absent.
void read_vector(Reader& reader, const std::optional<Setting>& setting, const Context& context,
                 int dimension, std::vector<Expression>& expressions) {
  for (int axis = 0; axis < dimension; ++axis) {
    expressions.push_back(setting ? reader.expression(setting->components(dimension)[axis], context)
                                  : 0.0);
  }
}

void read_path(const std::optional<Setting>& setting, ExternalFields& fields, Case& result) {
  if (!setting) return;
  fields.path = setting->path();
  result.data_files.push_back(setting->path());
}

void read_smoothing(Reader& reader, Case& result) {
  const auto setting = reader.find({"initial", "smoothing"});
  if (!setting) return;
  result.smoothing = reader.constant(*setting, not_negative);
  const double width = result.smoothing.value(result.parameter_values);
  if (width > result.box.longest_edge()) {
    setting->reject(fmt::format(R"(a width of {} exceeds the box; it is a length, such as "2*h", )"
                                "not a number of cells",
                                width));
  }
}

void read_initial(Reader& reader, Case& result) {
  read_path(reader.find({"initial", "file"}), result.initial_fields, result);
  const auto read_above = [&](const std::string& name, double bound) {
    // Whether the file makes up for an absent key shows when it is opened.
    if (result.initial_fields.path && !reader.find({"initial", name})) {
      result.initial.emplace_back();
      return;
    }
    const Setting setting = reader.require({"initial", name}, "1");
    // A value that varies is checked at the nodes, once there is a mesh.
    const Expression value = reader.expression(setting, initial_context);
    const bool varies =
        value.uses(Variable::x) || value.uses(Variable::y) || value.uses(Variable::z);
    result.initial.push_back(varies ? value : reader.constant(setting, {.above = bound}));
  };
  read_above("density", 0);
  read_vector(reader, reader.find({"initial", "velocity"}), initial_context, result.box.dimension,
              result.initial);
  read_above("pressure", 0 - result.p_inf.value(result.parameter_values));
}

void read_forcing(Reader& reader, Case& result) {
  if (reader.entries({"forcing"}).empty()) return;
  const auto read_scalar = [&](const std::optional<Setting>& setting) {
    result.forcing.push_back(setting ? reader.expression(*setting, forcing_context) : 0.0);
  };
  read_scalar(reader.find({"forcing", "mass"}));
  read_vector(reader, reader.find({"forcing", "momentum"}), forcing_context, result.box.dimension,
              result.forcing);
  read_scalar(reader.find({"forcing", "energy"}));
}

std::vector<Integral> read_integrals(Reader& reader, const std::string& kind, const Case& setup) {
  const Context context = {
      .space = true, .time = true, .state = true, .observations = setup.observed.path.has_value()};
  std::vector<Integral> integrals;
  for (const Entry* entry : reader.entries({"objective", kind})) {
    integrals.push_back({entry->path.back(), reader.expression(Setting(*entry), context)});
  }
  return integrals;
}

void read_objective(Reader& reader, Case& result) {
  ObjectiveSettings objective{
      read_integrals(reader, "terminal", result), read_integrals(reader, "running", result), {}};
  const int first = static_cast<int>(result.parameter_names.size());
  const int count = static_cast<int>(objective.terminal.size() + objective.running.size());
  if (const auto setting = reader.find({"objective", "value"})) {
    objective.value = reader.expression(*setting, objective_context);
  } else if (count > 0) {
    Graph graph;
    int sum = graph.leaf(Opcode::parameter, first);
    for (int i = 1; i < count; ++i)
      sum = graph.apply(Opcode::add, {sum, graph.leaf(Opcode::parameter, first + i)});
    objective.value = graph.extract(sum);
  } else {
    return;
  }
  result.objective = std::move(objective);
}

}  // namespace

void read_problem(Reader& reader, Case& result) {
  read_initial(reader, result);
  read_smoothing(reader, result);
  read_forcing(reader, result);
  read_path(reader.find({"data", "observed"}), result.observed, result);
  read_objective(reader, result);
}

}  // namespace igrad

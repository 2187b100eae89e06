#include <fmt/ranges.h>

#include <cmath>

#include "base/error.hpp"
#include "base/parameter_arrays.hpp"
#include "case/initial_jumps.hpp"
#include "case/load.hpp"
#include "case/overrides.hpp"
#include "expression/suggestion.hpp"
#include "igrad/igrad.hpp"
#include "problem/initial/initial_state.hpp"
#include "state/shape.hpp"
#include "study/library/library_fields.hpp"
#include "study/library/library_positions.hpp"
#include "study/library/library_runtime.hpp"
#include "study/library/solution_builder.hpp"
#include "study/preflight/load_request.hpp"
#include "study/preflight/requirements.hpp"
#include "study/preflight/warnings.hpp"
#include "study/run/node_values.hpp"

namespace igrad {
namespace {

constexpr const char* given_state_name = "the given initial state";

}  // namespace

/// Holds no PETSc object between calls, so a caller may finalize PETSc while a simulation exists.
struct Simulation::Parts final : Reporter {
  /// Reads the case file unless its `text` is given.
  Parts(MPI_Comm callers, const Request& request, const std::optional<std::string>& text)
      : comm(callers) {
    const LibraryCall call;
    require_same_on_all_ranks(
        comm,
        fmt::format("{}{}", text.value_or(request.case_file.filename().string()),
                    request.overrides),
        "the ranks give different cases or overrides. To solve several at once, give each a "
        "communicator of its own");
    setup = load_requested_case(comm, request, *this, text);
    require_runnable(comm, setup);
  }

  void warn(const std::string& message) override {
    warnings.push_back(message);
    first_warning_count = warnings.size();
  }

  void warn_of_change() {
    warnings.resize(first_warning_count);
    // Loading the changed case may give an entry of a list another line number.
    const auto without_line = [](const std::string& text) {
      return text.substr(text.find(": ") + 1);
    };
    for (std::string& warning : warnings_of(setup)) {
      if (std::ranges::count(warnings, without_line(warning), without_line) == 0)
        warnings.push_back(std::move(warning));
    }
  }

  [[nodiscard]] Case starting_from(FlowValues state, Case changed) const {
    const Space space = space_for(changed, std::make_shared<Mesh>(comm, changed.box));
    const std::vector<Quantity> given = fill_absent_fields(changed, space, state);
    if (given.empty()) fail(ErrorKind::bad_input, "{} holds no field", given_state_name);
    // Single fields may be given if the smoothing is there only for a discontinuity at a wall.
    const auto needs_smoothing = [&] {
      return changed.smoothing.value(changed.parameter_values) > 0 &&
             (!has_wall_jump(changed) || has_inner_jump(changed));
    };
    const auto is_left_to_case = [&](Quantity quantity) {
      const int carried = carried_index(quantity);
      const bool is_derived = carried >= 0 && !changed.composition.is_share(carried) &&
                              !changed.composition.is_tracer(carried);
      return !is_derived && std::ranges::count(given, quantity) == 0;
    };
    if (std::ranges::any_of(all_primitive_quantities(changed), is_left_to_case) &&
        (changed.initial_fields.path || needs_smoothing())) {
      fail(ErrorKind::bad_input,
           "{}: this key acts on all fields together, so give density, velocity and pressure{}, or "
           "remove it. initial_state() has the case's own",
           changed.where(changed.initial_fields.path ? "initial.file" : "initial.smoothing"),
           changed.composition.count() > 0 ? " with every gas and tracer" : "");
    }
    start_from(changed, space, node_values(changed, space, state, given_state_name),
               given_state_name, given);
    // This throws if the given state is not physically admissible.
    igrad::initial_state(changed, space);
    return changed;
  }

  /// Changes nothing unless the case, the positions and the state fit together.
  void replace(Case changed, std::shared_ptr<const NodeVectors> positions,
               std::shared_ptr<const FlowValues> state) {
    std::optional<Case> combined;
    if (positions) combined = placed_at(comm, changed, positions);
    if (state) combined = starting_from(*state, combined.value_or(changed));
    setup = std::move(changed);
    given_positions = std::move(positions);
    given_state = std::move(state);
    with_given = std::move(combined);
  }

  [[nodiscard]] const Case& current() const { return with_given ? *with_given : setup; }

  [[nodiscard]] SolutionBuilder builder() const {
    return {comm, current(), terminal, progress, memory};
  }

  LibraryCommunicator comm;
  Case setup;
  std::vector<std::string> warnings;
  std::size_t first_warning_count = 0;  ///< How many warnings came from loading the case.
  std::shared_ptr<const FlowValues> given_state;
  std::shared_ptr<const NodeVectors> given_positions;
  std::optional<Case> with_given;  ///< The case with the given state and positions, if any.
  TerminalObjective terminal;
  ProgressCallback progress;
  /// Copies share it, since an optimiser may solve on a fresh copy each time.
  std::shared_ptr<SteadyMemory> memory = std::make_shared<SteadyMemory>();
};

Simulation::Simulation(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}
Simulation::Simulation(Simulation&& other) noexcept = default;

Simulation& Simulation::operator=(Simulation&& other) noexcept {
  std::swap(parts_, other.parts_);
  return *this;
}

Simulation::~Simulation() {
  // MPI_Finalize has taken the communicator and the open files with it.
  if (mpi_has_ended()) [[maybe_unused]]
    const Parts* left = parts_.release();
}

Simulation Simulation::from_file(MPI_Comm comm, const std::filesystem::path& case_file,
                                 const std::vector<std::string>& overrides) {
  const Request request{.case_file = case_file, .overrides = overrides};
  return Simulation(std::make_unique<Parts>(comm, request, std::nullopt));
}

Simulation Simulation::from_text(MPI_Comm comm, const std::string& toml,
                                 const std::vector<std::string>& overrides) {
  const Request request{.case_file = "case", .overrides = overrides};
  return Simulation(std::make_unique<Parts>(comm, request, toml));
}

Simulation Simulation::copy() const { return Simulation(std::make_unique<Parts>(*parts_)); }

const std::vector<std::string>& Simulation::warnings() const { return parts_->warnings; }

std::map<std::string, double> Simulation::parameters() const {
  const Case& setup = parts_->setup;
  std::map<std::string, double> values;
  for (std::size_t i = 0; i < setup.parameter_names.size(); ++i) {
    values[setup.parameter_names[i]] = setup.parameter_values[i];
  }
  return values;
}

void Simulation::set_parameters(const std::map<std::string, double>& values) {
  const LibraryCall call;
  require_same_on_all_ranks(parts_->comm, fmt::format("{}", values),
                            "the parameters differ between the ranks. To try several values at "
                            "once, give each a communicator of its own");
  if (values.empty()) return;
  const Case& setup = parts_->setup;
  const std::map<std::string, double> known = parameters();
  std::vector<std::string> overrides;
  for (const auto& [name, value] : values) {
    if (!known.contains(name)) {
      if (!parameters_named(setup.parameter_names, name).empty())
        fail(ErrorKind::bad_input, "the parameter {} is an array; set it with set_array()", name);
      fail(ErrorKind::bad_input, "{}: '{}' is not in [parameters]{}", setup.file_name, name,
           parameter_suggestion(setup.parameter_names, name));
    }
    if (!std::isfinite(value)) {
      fail(ErrorKind::bad_input, "the parameter {} must be finite, not {}", name, value);
    }
    overrides.push_back(parameter_override(name, value));
  }
  Case changed = overridden(setup, overrides);
  require_runnable(parts_->comm, changed);
  parts_->replace(std::move(changed), parts_->given_positions, parts_->given_state);
  parts_->warn_of_change();
}

void Simulation::set_array(const std::string& name, const std::vector<double>& values) {
  {
    const LibraryCall call;
    require_same_on_all_ranks(parts_->comm, fmt::format("{} {}", name, values.size()),
                              "the ranks give different arrays");
  }
  const std::size_t size = array_in(parameters(), name).size();
  if (values.size() != size)
    fail(ErrorKind::bad_input, "the array {} has {} entries, not {}", name, size, values.size());
  std::map<std::string, double> entries;
  for (std::size_t i = 0; i < size; ++i) entries[ArrayEntry{name, i}.name()] = values[i];
  set_parameters(entries);
}

std::vector<double> array_in(const std::map<std::string, double>& values, const std::string& name) {
  std::vector<double> entries;
  for (ArrayEntry next{name}; values.contains(next.name()); ++next.index)
    entries.push_back(values.at(next.name()));
  if (entries.empty())
    fail(ErrorKind::bad_input, "'{0}' is not an array here, since there is no {0}[0]", name);
  return entries;
}

const std::vector<std::string>& Simulation::parameter_names() const {
  return parts_->setup.parameter_names;
}

const std::string& Simulation::text() const { return parts_->setup.text; }

int Simulation::dimension() const { return parts_->setup.box.dimension; }

std::vector<std::string> Simulation::composition() const {
  const Composition& own = parts_->setup.composition;
  std::vector<std::string> names(own.count());
  for (int i = 0; i < own.count(); ++i) names[i] = own.name_of(i);
  return names;
}

Design Simulation::design() const {
  const Case& setup = parts_->setup;
  Design design{setup.optimize.maximize, {}, {}};
  for (const auto& [parameter, low, high] : setup.optimize.bounds)
    design.bounds.push_back({setup.parameter_names[parameter], low, high});
  for (const auto& [output, min, max] : setup.optimize.constraints)
    design.constraints.push_back({output.name, min, max});
  return design;
}

NodeSet Simulation::nodes() const {
  const LibraryCall call;
  const Case& setup = parts_->current();
  return nodes_of(setup, Run(parts_->comm, setup).flow().state().space());
}

std::vector<double> Simulation::positions() const {
  const LibraryCall call;
  const Case& setup = parts_->current();
  return nodes_of(setup, space_for(setup, std::make_shared<Mesh>(parts_->comm, setup.box)))
      .positions;
}

void Simulation::set_positions(const std::vector<double>& positions) {
  const LibraryCall call;
  Case mapped;
  try {
    mapped = with_map(parts_->setup);
  } catch (const Error& error) {
    fail(error.kind(), "{}. set_positions() treats the case as one with a mesh.map", error.what());
  }
  require_runnable(parts_->comm, mapped);
  auto accepted = accepted_positions(parts_->comm, mapped, positions);
  parts_->replace(std::move(mapped), std::move(accepted), parts_->given_state);
  parts_->warn_of_change();
}

FlowValues Simulation::initial_state() const {
  const LibraryCall call;
  const Run start(parts_->comm, parts_->current());
  const Space& space = start.flow().state().space();
  return flow_values_of(parts_->setup, space, initial_primitives(start.setup(), space));
}

void Simulation::set_initial_state(const FlowValues& state) {
  const LibraryCall call;
  if (parts_->setup.refine.levels > 0) {
    fail(ErrorKind::bad_input,
         "{}: an initial state can be given at the nodes of a uniform mesh only. Remove this key, "
         "or store the state for initial.file",
         parts_->setup.where("refine.levels"));
  }
  parts_->replace(parts_->setup, parts_->given_positions,
                  std::make_shared<const FlowValues>(state));
  parts_->memory = std::make_shared<SteadyMemory>();
}

void Simulation::set_terminal_objective(TerminalObjective objective) {
  parts_->terminal = std::move(objective);
}

void Simulation::set_progress(ProgressCallback callback) { parts_->progress = std::move(callback); }

Solution Simulation::run() const {
  const LibraryCall call;
  return parts_->builder().run();
}

Solution Simulation::gradient(const GradientOptions& options) const {
  const LibraryCall call;
  return parts_->builder().gradient(options);
}

Solution Simulation::tangent(const std::vector<double>& displacements) const {
  const LibraryCall call;
  return parts_->builder().tangent(displacements);
}

Solution Simulation::converge(const GradientOptions& options) const {
  const LibraryCall call;
  if (parts_->given_positions) {
    fail(ErrorKind::bad_input,
         "converge repeats the case on other meshes, which the positions from set_positions() do "
         "not fit. Write the shape as mesh.map, or compare runs on several meshes yourself");
  }
  if (parts_->terminal || options.weights || parts_->given_state) {
    fail(ErrorKind::bad_input,
         "converge repeats the case on other meshes, so it takes no initial state, terminal "
         "objective or weights from the caller. Write them in the case");
  }
  return parts_->builder().converge(options);
}

}  // namespace igrad

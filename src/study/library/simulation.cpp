#include <cmath>

#include "base/error.hpp"
#include "base/parallel.hpp"
#include "case/differentiable.hpp"
#include "case/load.hpp"
#include "expression/suggestion.hpp"
#include "flow/initial_state.hpp"
#include "igrad/igrad.hpp"
#include "study/computations.hpp"
#include "study/data_files.hpp"
#include "study/evaluation.hpp"
#include "study/footprint.hpp"
#include "study/library/library_fields.hpp"
#include "study/library/library_runtime.hpp"
#include "study/node_values.hpp"
#include "study/preflight.hpp"

namespace igrad {
namespace {

constexpr const char* given_state_name = "the given initial state";

void add_results(const Summary& summary, Solution& solution) {
  solution.objective += summary.objective.value_or(0);
  solution.integrals = {summary.integrals.begin(), summary.integrals.end()};
  solution.gradient = {summary.gradient.begin(), summary.gradient.end()};
  solution.steps = *summary.steps;
}

}  // namespace

/// Holds nothing of PETSc's between calls, so a caller may finalize that first.
struct Simulation::Parts : Reporter {
  explicit Parts(MPI_Comm callers) : comm(callers) {}

  void warn(const std::string& message) override { warnings.push_back(message); }

  void accept(Case changed) {
    require_supported(changed);
    require_memory(comm, Footprint(changed, size_of(comm)).flow,
                   "Use more nodes, or fewer mesh.cells");
    setup = std::move(changed);
  }

  [[nodiscard]] Case starting_from(const FlowValues& state, Case changed) const {
    const Space space(std::make_shared<Mesh>(comm, changed.box), changed.degree);
    start_from(changed, space, node_values(space, state, given_state_name), given_state_name);
    // Refuses a state that is not admissible.
    igrad::initial_state(changed, space);
    return changed;
  }

  LibraryCommunicator comm;
  Case setup;
  std::vector<std::string> warnings;
  std::optional<FlowValues> given_state;
  TerminalObjective terminal;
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
  auto parts = std::make_unique<Parts>(comm);
  const LibraryCall call;
  Request request;
  request.case_file = case_file;
  request.overrides = overrides;
  parts->accept(load_requested_case(parts->comm, request, *parts));
  return Simulation(std::move(parts));
}

Simulation Simulation::from_text(MPI_Comm comm, const std::string& toml,
                                 const std::vector<std::string>& overrides) {
  auto parts = std::make_unique<Parts>(comm);
  const LibraryCall call;
  Request request;
  request.case_file = "case";
  request.overrides = overrides;
  parts->accept(load_requested_case(parts->comm, toml, request, *parts));
  return Simulation(std::move(parts));
}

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
  const Case& setup = parts_->setup;
  const std::map<std::string, double> known = parameters();
  std::vector<std::string> overrides;
  for (const auto& [name, value] : values) {
    if (!known.contains(name)) {
      fail(ErrorKind::bad_input, "{}: '{}' is not in [parameters]{}", setup.file_name, name,
           suggestion(name, setup.parameter_names));
    }
    if (!std::isfinite(value)) {
      fail(ErrorKind::bad_input, "the parameter {} must be finite, not {}", name, value);
    }
    overrides.push_back(parameter_override(name, value));
  }
  Case changed = overridden(setup, overrides);
  if (parts_->given_state) changed = parts_->starting_from(*parts_->given_state, changed);
  parts_->accept(std::move(changed));
}

NodeSet Simulation::nodes() const {
  const LibraryCall call;
  return nodes_of(FlowStepper(parts_->comm, parts_->setup).state().space());
}

FlowValues Simulation::initial_state() const {
  const LibraryCall call;
  const FlowStepper flow(parts_->comm, parts_->setup);
  const Space& space = flow.state().space();
  return flow_values_of(space, initial_primitives(parts_->setup, space));
}

void Simulation::set_initial_state(const FlowValues& state) {
  const LibraryCall call;
  if (parts_->setup.refine.levels > 0) {
    fail(ErrorKind::bad_input,
         "{}: an initial state can be given at the nodes of a uniform mesh only. Remove this key, "
         "or store the state for initial.file",
         parts_->setup.where("refine.levels"));
  }
  parts_->setup = parts_->starting_from(state, parts_->setup);
  parts_->given_state = state;
}

void Simulation::set_terminal_objective(TerminalObjective objective) {
  parts_->terminal = std::move(objective);
}

Solution Simulation::run() const {
  const LibraryCall call;
  FlowStepper flow(parts_->comm, parts_->setup);
  Reporter silent;
  expected_steps(parts_->setup, flow.stable_step(), silent);
  Solution solution;
  add_results(compute_flow(flow), solution);
  finish_solution(flow, parts_->terminal, solution, nullptr);
  return solution;
}

Solution Simulation::gradient(const GradientOptions& options) const {
  const LibraryCall call;
  Case setup = parts_->setup;
  if (!setup.objective && !parts_->terminal) {
    fail(ErrorKind::bad_input,
         "{}: there is no objective to differentiate. Add an integrand under [objective.terminal] "
         "or [objective.running], or call set_terminal_objective()",
         setup.file_name);
  }
  if (!setup.objective) setup.objective.emplace();
  const std::vector<std::string> names = options.parameters.value_or(setup.parameter_names);
  const std::vector<int> wrt = names.empty() ? std::vector<int>() : select_parameters(setup, names);

  FlowStepper flow(parts_->comm, setup);
  const std::shared_ptr<Equations> first = flow.equations();
  Solution solution;
  const Evaluation found =
      evaluate_gradient(flow, wrt, options.continuous ? Method::continuous : Method::discrete, ".",
                        {}, [&](AdjointStepper& adjoint) {
                          finish_solution(flow, parts_->terminal, solution, &adjoint);
                        });
  add_results(found.summary, solution);
  solution.by_initial_state = flow_values_of(first->space, found.by_initial_state);
  return solution;
}

}  // namespace igrad

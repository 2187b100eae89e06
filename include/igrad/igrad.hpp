#pragma once

#include <mpi.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "igrad/error.hpp"

namespace igrad {

/// This rank's nodes, cell by cell, of which there may be none. A point on a face has a node in
/// each cell that touches it.
struct NodeSet {
  int dimension = 0;
  std::vector<double> positions;  ///< `dimension` numbers for each node.
  std::vector<double> weights;    ///< Of the quadrature: over all ranks they sum to the volume.

  int degree = 0;  ///< A cell has degree + 1 nodes along each axis, of which x runs fastest.
  /// Of the whole box, by axis.
  std::vector<double> box_origin = {};
  std::vector<double> box_size = {};
  std::vector<bool> periodic = {};

  [[nodiscard]] std::size_t size() const { return weights.size(); }
};

/// A flow at those nodes; or a function's partial derivatives by each of its numbers.
struct FlowValues {
  std::vector<double> density;
  std::vector<double> velocity;  ///< `dimension` numbers for each node.
  std::vector<double> pressure;
};

/// A term of the objective that depends on the final state. It returns this rank's share of its
/// value, and fills in `derivatives`, which come sized and zero. All ranks call it together.
using TerminalObjective =
    std::function<double(const NodeSet& nodes, const FlowValues& state, FlowValues& derivatives)>;

/// The columns of gauges.csv by name, with a value for the initial state and for each step.
using Traces = std::map<std::string, std::vector<double>>;

/// One number's derivatives.
struct Sensitivities {
  std::map<std::string, double> gradient;
  FlowValues by_initial_state;
};

struct ErrorEstimate {
  double value = 0;  ///< On the case's own mesh.
  double extrapolated = 0;
  double error = 0;  ///< The estimated size of the value's error.
  bool settled = false;
  std::vector<double> values = {};  ///< On each of Convergence::cells.
};

struct Convergence {
  std::string limit;  ///< "euler" if alpha vanishes with the cells' size, and else "igr".
  std::vector<std::vector<int>> cells;
  ErrorEstimate objective;
  std::map<std::string, ErrorEstimate> gradient;
};

/// Whether the derivatives describe the objective's trend, as far as the adjoint's growth tells.
struct Trust {
  double amplification = 0;  ///< The adjoint's largest size, over what the objective fed into it.
  std::string verdict;       ///< "ok", or "unstable", which also adds a warning.
};

struct Solution {
  double objective = 0;  ///< The case's own, if any, plus the terminal objective, if any.
  std::map<std::string, double> integrals;
  std::int64_t steps = 0;
  NodeSet final_nodes;  ///< Differ from Simulation::nodes() on an adaptive mesh only.
  FlowValues final_state;

  // Only gradient() gives these.
  std::map<std::string, double> gradient;
  FlowValues by_initial_state;  ///< At Simulation::nodes().

  Traces gauges = {};                              ///< With the column "time", if the case has any.
  std::map<std::string, double> constraints = {};  ///< The values of optimize.constraints.
  /// Under the robust scheme: floored_cells, capped_nodes and halvings.
  std::map<std::string, std::int64_t> robust = {};
  std::vector<std::string> warnings = {};  ///< Of this call.

  // Only gradient() gives these.
  NodeSet initial_nodes = {};
  std::map<std::string, Sensitivities> jacobian = {};
  std::map<std::string, Sensitivities> constraint_jacobian = {};
  /// Roughly, the share of the objective's error that the shocks' width causes.
  std::optional<double> shock_error_estimate = std::nullopt;

  std::optional<Convergence> convergence = std::nullopt;  ///< Only from converge().
  std::optional<Trust> trust = std::nullopt;              ///< From gradient() and converge().
};

/// Makes the objective a weighted sum of a solution's numbers. With a loss's partial derivatives
/// as the weights, the gradient is that of the loss. All but the last are the same on all ranks.
struct Weights {
  double objective = 1;
  std::map<std::string, double> integrals = {};
  Traces gauges = {};
  FlowValues final_state = {};  ///< A field may be left empty.
};

struct GradientOptions {
  /// The parameters to differentiate by; all of them unless given.
  std::optional<std::vector<std::string>> parameters = std::nullopt;
  bool continuous = false;           ///< As --method continuous.
  std::vector<std::string> of = {};  ///< Integrals for Solution::jacobian.
  bool constraints = false;          ///< Whether to differentiate those too.
  std::optional<Weights> weights = std::nullopt;
};

/// What the case's [optimize] asks for, for an optimiser of the caller's.
struct Design {
  struct Range {
    std::string name;
    double min = 0;
    double max = 0;
  };

  bool maximize = false;
  std::vector<Range> bounds;
  std::vector<Range> constraints;
};

/// Called on all ranks after each step. If it throws on any of them, the call ends as Cancelled.
using ProgressCallback =
    std::function<void(const std::string& task, double fraction_done, double flow_time)>;

/// A case that can be solved any number of times. It prints nothing and writes no results.
///
/// All ranks of its communicator make the same calls. A call that throws an Error does so on all of
/// them, and leaves the simulation as it was. MPI and PETSc are started if they do not run yet.
class Simulation {
 public:
  /// Each override is KEY=VALUE, as for --set.
  static Simulation from_file(MPI_Comm comm, const std::filesystem::path& case_file,
                              const std::vector<std::string>& overrides = {});
  /// From a case's TOML, which may be empty if the overrides give every key.
  static Simulation from_text(MPI_Comm comm, const std::string& toml,
                              const std::vector<std::string>& overrides = {});

  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  /// One that can be changed without changing this one. It costs no communication.
  [[nodiscard]] Simulation copy() const;

  /// What the program would have warned of when it loaded the case, and then whatever further
  /// warnings the parameters that are set now draw.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  [[nodiscard]] std::map<std::string, double> parameters() const;
  /// In the order of the case's [parameters].
  [[nodiscard]] const std::vector<std::string>& parameter_names() const;
  /// Leaves the others as they are.
  void set_parameters(const std::map<std::string, double>& values);

  /// TOML that gives this case, with its overrides and present parameters, and absolute paths.
  [[nodiscard]] const std::string& text() const;

  [[nodiscard]] Design design() const;
  [[nodiscard]] int dimension() const;

  /// Of the mesh at the start.
  [[nodiscard]] NodeSet nodes() const;
  [[nodiscard]] FlowValues initial_state() const;
  /// Takes the place of the case's [initial], smoothing included. Needs a uniform mesh. A field
  /// that is empty on all ranks stays the case's, unless that has smoothing or an initial.file.
  void set_initial_state(const FlowValues& state);

  /// Is added to the case's objective. An empty function removes it.
  void set_terminal_objective(TerminalObjective objective);

  void set_progress(ProgressCallback callback);

  [[nodiscard]] Solution run() const;
  [[nodiscard]] Solution gradient(const GradientOptions& options = {}) const;
  /// The gradient, with errors estimated from other meshes. It takes the case's own objective and
  /// initial state only.
  [[nodiscard]] Solution converge(const GradientOptions& options = {}) const;

 private:
  struct Parts;
  explicit Simulation(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace igrad

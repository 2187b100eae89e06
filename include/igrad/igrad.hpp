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

/// The nodes of this MPI rank, cell by cell. Nodes are the points at which igrad stores the flow. A
/// rank may have none. A point on a face between cells has a node in each of those cells.
struct NodeSet {
  int dimension = 0;
  std::vector<double> positions;  ///< `dimension` numbers for each node.
  std::vector<double> weights;    ///< Quadrature weights. Those of all ranks sum to the volume.

  /// The polynomial degree. A cell has degree + 1 nodes along each axis, with x running fastest.
  int degree = 0;
  /// The rectangular domain of the whole mesh, with one entry for each axis. With curved cells, it
  /// is the box of xi, eta and zeta.
  std::vector<double> box_origin = {};
  std::vector<double> box_size = {};
  std::vector<bool> periodic = {};
  /// Each node's xi, eta and zeta. These differ from `positions` only with curved cells.
  std::vector<double> box_positions = {};

  [[nodiscard]] std::size_t size() const { return weights.size(); }
};

/// The flow at the nodes of a NodeSet, or the partial derivatives of a function with respect to
/// each of those values.
struct FlowValues {
  std::vector<double> density;
  std::vector<double> velocity;  ///< `dimension` numbers for each node.
  std::vector<double> pressure;
  /// For each of the case's [gases], its share of the volume as NAME and its mass per volume as
  /// NAME_density; and each tracer under its name. Each has one number for each node.
  std::map<std::string, std::vector<double>> composition = {};
};

/// A term of the objective that depends on the final state. The function returns this rank's share
/// of the term. It writes the partial derivatives with respect to `state` into `derivatives`, whose
/// arrays arrive with the right size and filled with zeros. All ranks call it together.
/// igrad does not know how the term depends on the nodes' positions and weights, so the caller must
/// add that part to the derivatives with respect to the shape.
using TerminalObjective =
    std::function<double(const NodeSet& nodes, const FlowValues& state, FlowValues& derivatives)>;

/// Time series with the names of the columns of gauges.csv. Each has a value for the initial state,
/// and one for each time step. For a steady flow, each has a single value.
using Traces = std::map<std::string, std::vector<double>>;

/// The derivatives of one scalar result with respect to the parameters, the initial state and the
/// nodes' positions.
struct Sensitivities {
  std::map<std::string, double> gradient;
  FlowValues by_initial_state;
  std::vector<double> by_positions = {};
};

/// A result, and its discretisation error as estimated from runs on several meshes.
struct ErrorEstimate {
  double value = 0;  ///< The result on the case's own mesh.
  double extrapolated = 0;
  double error = 0;  ///< The estimated size of the error in `value`.
  bool settled = false;
  std::vector<double> values = {};  ///< The result on each mesh of Convergence::cells.
};

/// The results of a mesh convergence study.
struct Convergence {
  /// The equations whose solution the meshes approach: "euler", or with viscosity "navier_stokes",
  /// if the regularization strength alpha vanishes with the cell size, and otherwise "igr".
  std::string limit;
  /// The cell counts of each mesh, by axis. The finest mesh comes first.
  std::vector<std::vector<int>> cells;
  ErrorEstimate objective;
  std::map<std::string, ErrorEstimate> gradient;
};

/// Whether the derivatives describe the trend of the objective. In an unstable flow they do not,
/// and the adjoint grows strongly during the backward sweep. igrad judges by that growth.
struct Trust {
  /// The largest size of the adjoint, divided by the size of what the objective fed into it.
  double amplification = 0;
  std::string verdict;  ///< "ok" or "unstable". The latter also adds a warning.
};

/// How far a steady flow and its adjoints were converged. A call that does not converge throws.
struct Steady {
  bool converged = false;
  double residual = 0;
  std::int64_t iterations = 0;
  std::optional<double> adjoint_residual = std::nullopt;
};

/// The results of Simulation::run(), gradient(), tangent() or converge().
struct Solution {
  /// The sum of the case's objective and the TerminalObjective, where given.
  double objective = 0;
  std::map<std::string, double> integrals;
  std::int64_t steps = 0;
  NodeSet final_nodes;  ///< These differ from Simulation::nodes() only under mesh refinement.
  FlowValues final_state;

  // Only gradient() gives these.
  std::map<std::string, double> gradient;
  /// The objective's derivatives with respect to the initial state, at Simulation::nodes().
  FlowValues by_initial_state;

  Traces gauges = {};  ///< If the case has gauges, their values and a column "time".
  std::map<std::string, double> constraints = {};  ///< The values of optimize.constraints.
  /// How often the robust scheme intervened: floored_cells, capped_nodes and halvings.
  std::map<std::string, std::int64_t> robust = {};
  std::vector<std::string> warnings = {};  ///< The warnings that this call raised.

  // Only gradient() gives these.
  NodeSet initial_nodes = {};
  std::map<std::string, Sensitivities> jacobian = {};
  std::map<std::string, Sensitivities> constraint_jacobian = {};
  /// A rough estimate of the part of the objective's error that is due to the width of the shocks.
  std::optional<double> shock_error_estimate = std::nullopt;

  std::optional<Convergence> convergence = std::nullopt;  ///< Only from converge().
  std::optional<Trust> trust = std::nullopt;              ///< From all calls but run().

  /// The fields that the case's [output] table adds, such as "mach" or those of output.highest, at
  /// final_nodes. Each has one number for each node, except that "vorticity" has three in 3D.
  std::map<std::string, std::vector<double>> final_fields = {};
  /// For each of output.surfaces, the columns of its file surface_NAME.csv. All ranks get all rows.
  std::map<std::string, std::map<std::string, std::vector<double>>> surfaces = {};

  /// From gradient(), if the case has a map or given positions: the objective's derivatives with
  /// respect to Simulation::positions(). A point's derivative is the sum over its copies.
  std::vector<double> by_positions = {};
  bool has_by_positions = false;  ///< True on all ranks, even those without nodes.
  /// What `by_positions` misses. With given positions, these are among the `warnings` too.
  std::vector<std::string> position_warnings = {};
  std::optional<double> directional_derivative = std::nullopt;  ///< Only from tangent().
  std::optional<Steady> steady = std::nullopt;                  ///< Only for a case with [steady].
};

/// Replaces the objective by a weighted sum of the results in a Solution. If the weights are the
/// partial derivatives of a loss function with respect to those results, gradient() gives the
/// gradient of the loss. Each rank gives the `final_state` weights of its own nodes. The other
/// weights must be the same on all ranks.
struct Weights {
  double objective = 1;
  std::map<std::string, double> integrals = {};
  Traces gauges = {};
  FlowValues final_state = {};  ///< Any of its arrays may be left empty.
};

struct GradientOptions {
  /// The parameters with respect to which to differentiate. The default is all of them. An
  /// array's name stands for all of its entries.
  std::optional<std::vector<std::string>> parameters = std::nullopt;
  bool continuous = false;           ///< Uses the continuous adjoint, as --method continuous does.
  std::vector<std::string> of = {};  ///< Integrals to differentiate too, for Solution::jacobian.
  bool constraints = false;          ///< Whether to fill in Solution::constraint_jacobian.
  std::optional<Weights> weights = std::nullopt;
};

/// The optimisation problem in the case's [optimize] table, for use with your own optimiser.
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

/// Collects the entries name[0], name[1] and so on from Simulation::parameters() or a gradient.
/// Throws an Error if there is no first entry.
std::vector<double> array_in(const std::map<std::string, double>& values, const std::string& name);

/// Called on all ranks after each time step. If the callback throws on any rank, the computation
/// ends by throwing Cancelled. In a steady case, `flow_time` is the number of the iteration.
using ProgressCallback =
    std::function<void(const std::string& task, double fraction_done, double flow_time)>;

/// A case that can be solved any number of times. It prints nothing and writes no results.
///
/// All ranks of the communicator must make the same calls. A call that throws an Error does so on
/// all ranks, and leaves the simulation as it was. igrad starts MPI and PETSc if the caller has
/// not.
class Simulation {
 public:
  /// Loads a case file. Each override has the form KEY=VALUE, as for the program's option --set.
  static Simulation from_file(MPI_Comm comm, const std::filesystem::path& case_file,
                              const std::vector<std::string>& overrides = {});
  /// Loads a case from TOML text, which may be empty if the overrides give every key.
  static Simulation from_text(MPI_Comm comm, const std::string& toml,
                              const std::vector<std::string>& overrides = {});

  Simulation(Simulation&& other) noexcept;
  Simulation& operator=(Simulation&& other) noexcept;
  ~Simulation();

  /// Returns a simulation that can be changed independently. Copying needs no communication.
  [[nodiscard]] Simulation copy() const;

  /// The warnings from loading the case, followed by any further warnings that the current values
  /// of the parameters cause.
  [[nodiscard]] const std::vector<std::string>& warnings() const;

  [[nodiscard]] std::map<std::string, double> parameters() const;
  /// The names come in the order of the case's [parameters] table. The entries of an array c
  /// are the parameters c[0], c[1] and so on.
  [[nodiscard]] const std::vector<std::string>& parameter_names() const;
  /// Parameters that `values` does not name keep their values.
  void set_parameters(const std::map<std::string, double>& values);
  /// Sets all entries of an array of parameters, whose length cannot change.
  void set_array(const std::string& name, const std::vector<double>& values);

  /// This case as TOML, with its overrides and current parameters applied and with absolute paths.
  [[nodiscard]] const std::string& text() const;

  [[nodiscard]] Design design() const;
  [[nodiscard]] int dimension() const;
  /// The names in FlowValues::composition.
  [[nodiscard]] std::vector<std::string> composition() const;

  /// This rank's nodes on the initial mesh.
  [[nodiscard]] NodeSet nodes() const;
  [[nodiscard]] FlowValues initial_state() const;
  /// Replaces the case's [initial] table by values at nodes(), which are not smoothed. The case
  /// must not use mesh refinement. An array that is empty on all ranks keeps the case's values, but
  /// may be empty only if the case has neither initial smoothing nor an initial.file. A gas's
  /// NAME_density may always be left out, and then follows from its share as in [initial].
  void set_initial_state(const FlowValues& state);

  /// `dimension` numbers for each of this rank's nodes of the unrefined mesh. Without mesh
  /// refinement, these are the positions of nodes().
  [[nodiscard]] std::vector<double> positions() const;
  /// Moves the nodes of positions(). The copies of a point on a face must agree, and periodic ends
  /// must meet or differ by one translation. The positions replace those of mesh.map, which still
  /// places solids and regions. A case without a map is first given the identity as its map.
  void set_positions(const std::vector<double>& positions);

  /// Adds a term to the case's objective. An empty function removes the term.
  void set_terminal_objective(TerminalObjective objective);

  void set_progress(ProgressCallback callback);

  /// Solves the flow from the initial state to the end time. A steady flow starts from the last one
  /// that this simulation or a copy of it has found, unless set_initial_state() was called since.
  [[nodiscard]] Solution run() const;
  /// Solves the flow, and differentiates the objective by an adjoint sweep.
  [[nodiscard]] Solution gradient(const GradientOptions& options = {}) const;
  /// Solves the flow, and differentiates the case's objective along displacements of positions(),
  /// by a tangent. The case must have a map or given positions, and no terminal objective.
  [[nodiscard]] Solution tangent(const std::vector<double>& displacements) const;
  /// Computes the gradient, and estimates its error and the objective's from runs on other meshes.
  /// The objective, the initial state and the positions must be those of the case itself.
  [[nodiscard]] Solution converge(const GradientOptions& options = {}) const;

 private:
  struct Parts;
  explicit Simulation(std::unique_ptr<Parts> parts);

  std::unique_ptr<Parts> parts_;
};

}  // namespace igrad

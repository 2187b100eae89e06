#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <filesystem>
#include <limits>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/box.hpp"
#include "base/composition.hpp"
#include "case/gas_settings.hpp"
#include "case/scheme_settings.hpp"
#include "case/series/series_file.hpp"
#include "expression/expression.hpp"

namespace igrad {

class FieldSource;
class NodeVectors;

enum class Derivatives { lifted, cell };

/// The default of igr.revision. Older revisions remain so that stopped jobs resume to their own
/// answers; docs/method.md lists the differences.
inline constexpr int latest_revision = 2;

/// What makes the cells curved: mesh.map, or mesh.area with the identity as its map.
///
/// Case::box then has square cells and starts at 0, whatever the case file says, so that the
/// elliptic equation and the smoothing see the same number of nodes across a shock along each axis.
struct MapSettings {
  /// The physical position of each point of Case::box.
  std::vector<Expression> positions;
  /// The box that xi, eta and zeta run over.
  Point origin = {0, 0, 0};
  Point size = {1, 1, 1};
  std::optional<Expression> area = {};  ///< A duct's cross-section.
  /// As Box::radial_power, which is 0 under a map. The radius is the physical x.
  int radial_power = 0;
  /// Whether an adjoint also finds the derivatives by the nodes' positions.
  bool is_differentiated = false;
  /// A library caller's positions of this rank's nodes. At the nodes, they replace `positions`.
  std::shared_ptr<const NodeVectors> given = nullptr;

  [[nodiscard]] bool has_area() const { return area || radial_power > 0; }
  /// The positions, followed by the area if there is one.
  [[nodiscard]] std::vector<Expression> expressions() const {
    std::vector<Expression> all = positions;
    if (area) all.push_back(*area);
    return all;
  }
};

struct TimeSettings {
  [[nodiscard]] double duration() const { return end - start; }
  /// The largest size of the time, which sets its rounding.
  [[nodiscard]] double largest() const {
    return std::max({std::abs(start), std::abs(end), duration()});
  }

  double start = 0;
  double end = 0;
  std::optional<std::int64_t> steps;  ///< If absent, the size of the steps follows `cfl`.
  double cfl = 0.5;
  std::string scheme = "ssprk3";
};

/// Asks for the flow that does not change in time. Case::initial is then only a first guess.
struct SteadySettings {
  double tolerance = 1e-10;  ///< Of the residual, relative to that of the first guess.
  std::int64_t iterations = 500;
};

/// Fields that a case takes from outside. Loading gives the path; whoever runs the case attaches
/// the source, which need not be a file.
struct ExternalFields {
  std::optional<std::filesystem::path> path;
  std::shared_ptr<const FieldSource> source;
  /// The axis along which each index of the stored arrays runs, if the case gives that order.
  std::vector<int> axes = {};

  [[nodiscard]] bool is_given() const { return path || source; }
};

/// Where a symmetric initial.file of fewer dimensions lies.
struct RemapSettings {
  Point centre = {};
  int axis = 0;  ///< The direction of a cylindrical flow's axis, where the case has one.
  /// Whether Case::initial fills what the file does not cover. Else the file's outermost state
  /// does.
  bool has_surroundings = false;
};

/// The condition on a side of the box, on a part of a side, or on the solids.
struct BoundaryCondition {
  enum class Type { wall, inflow, outflow, far_field, reservoir };

  Type type = Type::wall;
  std::string origin = {};               ///< How a message about the condition begins.
  std::optional<Expression> where = {};  ///< The condition applies where this is positive.
  /// As Case::initial. For an outflow, the list is empty or holds zeros and a pressure. A reservoir
  /// has its direction in place of the velocities, or zeros for the normal.
  std::vector<Expression> state = {};
  bool has_temperature = false;  ///< Whether that takes the place of the density.
  /// For a wall that the gas sticks to: its velocity, and then its temperature unless it is
  /// adiabatic.
  std::vector<Expression> wall_values = {};

  [[nodiscard]] bool is_no_slip() const { return !wall_values.empty(); }
  /// What the condition prescribes in space and time.
  [[nodiscard]] const std::vector<Expression>& values() const {
    return is_no_slip() ? wall_values : state;
  }
};

/// An integral over the gas or over a surface, or a value at a point.
struct Integral {
  static constexpr int solid = 6;

  std::string name;
  Expression integrand;
  std::optional<Point> at = {};
  std::optional<int> on = {};  ///< A side, as 2 * axis + side, or `solid`.
  double width = 0;  ///< The width of the averaging window around `at`; 0 for a point value.
  /// Whether `at` is a physical position under a map. Otherwise it is a point of Case::box.
  bool is_fixed_in_space = false;
  std::string origin = {};  ///< How a message about the point begins.

  [[nodiscard]] bool is_over_gas() const { return !at && !on; }
  [[nodiscard]] bool is_bare_point() const { return at && width == 0; }
  [[nodiscard]] bool has_same_point(const Integral& other) const {
    return at == other.at && is_fixed_in_space == other.is_fixed_in_space;
  }
};

/// A further function of the parameters and the integrals, which is differentiated with the
/// objective.
struct Output {
  std::string name;
  std::string key;
  Expression value;
};

struct ObjectiveSettings {
  std::vector<Integral> terminal;
  std::vector<Integral> running;
  std::vector<Integral> peak;
  /// The objective. Its parameters are the case's, and then the integrals in the order of kinds().
  Expression value;
  /// The outputs that the job asks for: chosen integrals, or the constraints.
  std::vector<Output> outputs = {};
  /// Weights with which a library's caller adds the gauges' values to the objective, by step from 0
  /// and then by column.
  std::vector<std::vector<double>> gauge_weights = {};

  /// Whether the objective depends on the states at the ends of intermediate time steps.
  [[nodiscard]] bool looks_between_steps() const { return !peak.empty() || !gauge_weights.empty(); }
  /// The three lists of integrals, with their names in the case file.
  [[nodiscard]] std::array<std::pair<std::string, const std::vector<Integral>*>, 3> kinds() const {
    return {{{"terminal", &terminal}, {"running", &running}, {"peak", &peak}}};
  }
  [[nodiscard]] bool has_only_integrals_over_gas() const {
    return !looks_between_steps() && std::ranges::all_of(terminal, &Integral::is_over_gas) &&
           std::ranges::all_of(running, &Integral::is_over_gas);
  }
};

struct CheckpointSettings {
  std::optional<double> memory_bytes;
  std::optional<std::int64_t> slots;
  std::optional<double> disk_bytes;
  std::optional<std::filesystem::path> directory;
};

struct RestartSettings {
  std::optional<std::int64_t> every;
};

struct CatalystSettings {
  std::vector<std::filesystem::path> scripts;
  std::int64_t every = 1;
};

/// A field that an expression of the flow gives.
struct OutputField {
  std::string name;
  Expression value;
  std::string formula = {};  ///< The text of `value`, by which a resumed job recognises it.
};

struct OutputSettings {
  std::optional<std::int64_t> every;
  std::optional<double> interval;
  /// The names of all fields to write, those of the three lists below included.
  std::vector<std::string> fields;
  std::vector<OutputField> derived;  ///< Holds the Mach number and the temperature too, if chosen.
  std::vector<OutputField> highest;
  std::vector<OutputField> integrated;
  std::vector<int> surfaces;  ///< Numbered as Integral::on.

  [[nodiscard]] bool has_field(const std::string& name) const {
    return std::ranges::count(fields, name) > 0;
  }
};

struct RefineSettings {
  int levels = 0;
  std::optional<Expression> where;  ///< Positive in the region to refine.
  std::optional<std::int64_t> every;
  std::optional<double> threshold;

  [[nodiscard]] bool is_dynamic() const { return levels > 0 && !where; }
};

/// The range in which the optimiser varies a parameter. Either end may be infinite.
struct Bound {
  int parameter = 0;
  double low = 0;
  double high = 0;
};

struct Constraint {
  Output output;
  double min = -std::numeric_limits<double>::infinity();
  double max = std::numeric_limits<double>::infinity();
};

struct OptimizeSettings {
  bool maximize = false;
  std::vector<Bound> bounds;
  std::vector<Constraint> constraints;
  std::vector<std::string> fields;  ///< The initial fields to vary: density, velocity or pressure.
  double length = 0;                ///< The length in the fields' H1 inner product; 0 gives L2.
  double tolerance = 1e-6;
  std::int64_t iterations = 200;
};

/// A parameter in a key that has no derivative, such as time.end.
struct FixedUse {
  int parameter = 0;
  std::string key;
};

/// A validated case file.
struct Case {
  std::vector<std::string> parameter_names;  ///< In the order of the file.
  std::vector<double> parameter_values;

  Box box;
  std::optional<MapSettings> map;
  std::optional<Expression> solid;  ///< What box.solid was made from.
  /// The conditions for each face 2 * axis + side, of which the first that applies is used.
  /// Periodic sides have none. The entry Integral::solid is the one condition on all solids.
  std::array<std::vector<BoundaryCondition>, 7> sides = {
      {{}, {}, {}, {}, {}, {}, {BoundaryCondition()}}};
  int degree = 0;
  RefineSettings refine;
  double finest_width = 0;  ///< What expressions call h.

  /// [gas], followed by those of Composition::gases.
  std::vector<GasSettings> gases = {GasSettings()};
  Composition composition;
  SchemeSettings scheme;
  int revision = latest_revision;
  Expression alpha;
  double filter = 1;  ///< The elliptic operator's alpha over the source's.
  Derivatives derivatives = Derivatives::lifted;
  double elliptic_tolerance = 1e-6;
  /// In a steady case nothing depends on the time, and these settings have no effect.
  TimeSettings time;
  std::optional<SteadySettings> steady;

  /// Density, one velocity per dimension, pressure and the carried components, for whatever
  /// `initial_fields` lacks. The gases' own densities are zeros: see completed_state().
  std::vector<Expression> initial;
  bool has_initial_temperature = false;  ///< Whether that takes the place of the density.
  ExternalFields initial_fields;
  std::optional<RemapSettings> remap;
  Expression smoothing;             ///< A width, or 0.
  std::vector<Expression> forcing;  ///< One for each component of the state, or empty.
  std::optional<ObjectiveSettings> objective;
  ExternalFields observed;
  std::vector<SeriesFile> series;  ///< The tables of data.series. Their files are in `data_files`.
  std::vector<Integral> gauges;    ///< The columns of gauges.csv.

  CheckpointSettings checkpoint;
  RestartSettings restart;
  OutputSettings output;
  CatalystSettings catalyst;
  OptimizeSettings optimize;

  std::vector<std::filesystem::path> data_files;  ///< The files that the answer depends on.

  std::string text;  ///< TOML that gives this very case, overrides included.
  std::vector<std::string> warnings;

  std::string file_name;
  std::map<std::string, std::string> origins;  ///< Where each given key was written; see where().
  std::vector<FixedUse> fixed_uses;

  /// The components of a state, with the carried ones.
  [[nodiscard]] int state_components() const { return first_carried() + composition.count(); }
  [[nodiscard]] int first_carried() const { return box.dimension + 2; }
  [[nodiscard]] int radial_power() const { return map ? map->radial_power : box.radial_power; }
  /// Whether one stiffened or ideal gas fills the whole flow.
  [[nodiscard]] bool has_uniform_gas() const {
    return gases.size() == 1 && gases[0].is_stiffened();
  }
  /// Whether the LocalGas changes with the state or with a parameter.
  [[nodiscard]] bool gas_varies() const {
    return !has_uniform_gas() || !gases[0].gamma.parameters().empty() ||
           !gases[0].p_inf.parameters().empty();
  }
  [[nodiscard]] bool is_viscous() const { return gases[0].viscosity.has_value(); }
  /// Whether the changes that revision 2 made to both schemes apply.
  [[nodiscard]] bool is_revised() const { return revision >= 2; }
  /// Whether a forcing, a prescribed boundary state or viscosity can shorten the stable step.
  [[nodiscard]] bool is_driven() const {
    const auto has_state = [](const BoundaryCondition& condition) {
      return !condition.state.empty();
    };
    return !forcing.empty() || is_viscous() || std::ranges::any_of(sides, [&](const auto& side) {
      return std::ranges::any_of(side, has_state);
    });
  }
  [[nodiscard]] bool has_shape_derivatives() const { return map && map->is_differentiated; }
  /// Whether a step may be taken again at half its size.
  [[nodiscard]] bool may_halve_steps() const {
    return !time.steps && (scheme.stabilises || is_driven());
  }
  /// Whether the case is of the kind that the paper treats, which the continuous adjoint needs.
  [[nodiscard]] bool is_papers_problem() const {
    return scheme.is_papers() && filter == 1 && !box.has_boundary() && composition.count() == 0 &&
           (!objective || objective->has_only_integrals_over_gas());
  }
  /// Whether the initial state is integrated across its jumps, so that it has a derivative by their
  /// places.
  [[nodiscard]] bool follows_initial_jumps() const {
    return scheme.smooths_initial_jumps && !initial_fields.is_given() &&
           smoothing.value(parameter_values) > 0;
  }

  /// How a message about a key begins: "case.toml:12: time.steps" or "--set time.steps".
  [[nodiscard]] std::string where(const std::string& key) const {
    const auto found = origins.find(key);
    // A key inside an inline table has the place of that table.
    if (const std::size_t dot = key.rfind('.');
        found == origins.end() && dot != std::string::npos && origins.contains(key.substr(0, dot)))
      return origins.at(key.substr(0, dot)) + key.substr(dot);
    return found != origins.end() ? found->second : file_name + ": " + key;
  }
};

}  // namespace igrad

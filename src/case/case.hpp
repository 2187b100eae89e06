#pragma once

#include <cstdint>
#include <filesystem>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/box.hpp"
#include "expression/expression.hpp"

namespace igrad {

class FieldSource;

enum class Derivatives { lifted, cell };

struct TimeSettings {
  double end = 0;
  std::optional<std::int64_t> steps;  ///< Without it, steps follow `cfl`.
  double cfl = 0.5;
  std::string scheme = "ssprk3";
};

/// Fields that a case takes from outside. Loading gives the path; whoever runs the case attaches
/// the source, which need not be a file.
struct ExternalFields {
  std::optional<std::filesystem::path> path;
  std::shared_ptr<const FieldSource> source;
};

struct Integral {
  std::string name;
  Expression integrand;
};

struct ObjectiveSettings {
  std::vector<Integral> terminal;
  std::vector<Integral> running;
  /// Its parameters are the case's, then the terminal integrals, then the running ones.
  Expression value;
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

struct OutputSettings {
  std::optional<std::int64_t> every;
  std::optional<double> interval;
  /// Of density, velocity, pressure, momentum, energy and sigma; all of them by default.
  std::vector<std::string> fields;
};

struct RefineSettings {
  int levels = 0;
  std::optional<Expression> where;  ///< Of position; positive in the region to refine.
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

struct OptimizeSettings {
  bool maximize = false;
  std::vector<Bound> bounds;
  std::vector<std::string> fields;  ///< Of the initial density, velocity and pressure.
  double length = 0;                ///< Of the fields' H1 inner product; 0 makes it L2.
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
  int degree = 0;
  RefineSettings refine;

  Expression gamma = 1.4;
  Expression p_inf;
  Expression alpha;
  Derivatives derivatives = Derivatives::lifted;
  double elliptic_tolerance = 1e-6;
  TimeSettings time;

  /// Density, one velocity per dimension, pressure; for whichever `initial_fields` does not hold.
  std::vector<Expression> initial;
  ExternalFields initial_fields;
  Expression smoothing;             ///< A width, or 0.
  std::vector<Expression> forcing;  ///< Mass, one momentum per dimension, energy; or empty.
  std::optional<ObjectiveSettings> objective;
  ExternalFields observed;

  CheckpointSettings checkpoint;
  RestartSettings restart;
  OutputSettings output;
  CatalystSettings catalyst;
  OptimizeSettings optimize;

  std::vector<std::filesystem::path> data_files;  ///< Those that the answer depends on.

  std::string text;  ///< TOML that gives this very case, overrides included.
  std::vector<std::string> warnings;

  std::string file_name;
  std::map<std::string, std::string> origins;  ///< Of the keys that were given; see where().
  std::vector<FixedUse> fixed_uses;

  /// How a message about a key begins: "case.toml:12: time.steps" or "--set time.steps".
  [[nodiscard]] std::string where(const std::string& key) const {
    const auto found = origins.find(key);
    return found != origins.end() ? found->second : file_name + ": " + key;
  }
};

}  // namespace igrad

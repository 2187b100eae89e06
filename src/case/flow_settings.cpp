#include "case/sections.hpp"

#include <cmath>

#include <fmt/format.h>

namespace igrad {
namespace {

constexpr std::int64_t max_cells_per_direction = 100'000'000;
constexpr double max_cells = 1e11;
constexpr std::int64_t max_degree = 7;
constexpr int max_levels = 8;

constexpr Context region_context = {.space = true,
                                    .reason = "the refined region depends on position only"};

void read_levels(Reader& reader, Case& result) {
  const auto setting = reader.find({"refine", "levels"});
  if (!setting) return;
  result.refine.levels = static_cast<int>(reader.count(*setting, max_levels, 0));
  if (result.refine.levels > 0 && result.box.dimension == 1) {
    setting->reject("only meshes in 2D and 3D are refined; in 1D, raise mesh.cells instead");
  }
}

}  // namespace

void read_mesh(Reader& reader, std::optional<double> finest_width, Case& result) {
  Box& box = result.box;
  const Setting cells = reader.require({"mesh", "cells"}, "[64, 64]");
  const std::vector<Setting> counts = cells.items();
  if (counts.empty() || counts.size() > 3) {
    cells.reject(fmt::format("expected 1, 2 or 3 counts, but found {}", counts.size()));
  }
  box.dimension = static_cast<int>(counts.size());
  const auto size = reader.find({"mesh", "size"});
  const auto origin = reader.find({"mesh", "origin"});
  double total = 1;
  for (int axis = 0; axis < box.dimension; ++axis) {
    box.cells[axis] = static_cast<int>(reader.count(counts[axis], max_cells_per_direction));
    total *= box.cells[axis];
    if (size) box.size[axis] = reader.number(size->components(box.dimension)[axis], {1e-50, 1e50});
    if (!origin) continue;
    box.origin[axis] = reader.number(origin->components(box.dimension)[axis]);
    if (std::abs(box.origin[axis]) > 1e12 * box.cell_width(axis)) {
      origin->reject(
          "this far from 0, double precision cannot tell a cell's nodes apart; move the box");
    }
  }
  if (total > max_cells) {
    cells.reject(fmt::format("{:g} cells exceed the limit of {:g}; use fewer", total, max_cells));
  }
  read_levels(reader, result);
  result.finest_width =
      finest_width.value_or(std::ldexp(box.smallest_cell_width(), -result.refine.levels));
  reader.set_mesh(box.dimension, result.finest_width);
  result.degree =
      static_cast<int>(reader.count(reader.require({"mesh", "degree"}, "3"), max_degree));
}

void read_refinement(Reader& reader, Case& result) {
  for (const Entry* entry : reader.entries({"refine"})) {
    if (reader.find({"refine", "levels"})) break;
    Setting(*entry).reject(
        "refine.levels is missing; under [refine], add a line such as: levels = 2");
  }
  if (const auto setting = reader.find({"refine", "where"}))
    result.refine.where = reader.expression(*setting, region_context);
  reader.read_count({"refine", "every"}, result.refine.every);
  reader.read_number({"refine", "threshold"}, {.above = 0, .below = 1, .includes_above = true},
                     result.refine.threshold);
}

void read_model(Reader& reader, Case& result) {
  result.alpha = reader.constant(reader.require({"igr", "alpha"}, "\"h^2\""), not_negative);
  reader.read_number({"igr", "filter"}, {.above = 0.01, .below = 100, .includes_above = true},
                     result.filter);
  if (const auto setting = reader.find({"igr", "derivatives"})) {
    result.derivatives =
        setting->choice({"lifted", "cell"}) == "cell" ? Derivatives::cell : Derivatives::lifted;
  }
  reader.read_number({"elliptic", "tolerance"}, {.above = 0, .below = 1},
                     result.elliptic_tolerance);
  // An error of sigma would be a floor under the residual.
  if (result.steady) result.elliptic_tolerance = std::min(result.elliptic_tolerance, 1e-12);
}

void read_time(Reader& reader, Case& result) {
  TimeSettings& time = result.time;
  reader.read_number({"time", "start"}, {}, time.start);
  const Setting end = reader.require({"time", "end"}, "0.2");
  time.end = reader.number(end, time.start == 0 ? positive : Range());
  // Steps are added to the time, so they must not be lost in its rounding.
  if (!(time.duration() > 1e-6 * std::abs(time.start))) {
    end.reject(
        fmt::format("must lie well after time.start, which is {}, but is {}. It is a time on the "
                    "same clock, and not a duration",
                    time.start, time.end));
  }
  reader.read_count({"time", "steps"}, time.steps);
  if (const auto setting = reader.find({"time", "cfl"})) {
    if (time.steps) setting->reject("time.steps already sets the step size; remove one of the two");
    time.cfl = reader.number(*setting, positive);
    if (time.cfl > 1) {
      result.warnings.push_back(setting->origin() + ": above 1, steps exceed the stability limit");
    }
  }
  if (const auto setting = reader.find({"time", "scheme"})) {
    time.scheme = setting->choice({"ssprk3", "ssprk43", "ssprk104"});
  }
}

}  // namespace igrad

#include "study/run/recorded_map.hpp"

#include "case/places.hpp"
#include "expression/sampler.hpp"

namespace igrad {

std::optional<MapRecord> recorded_map(const Case& setup) {
  if (!setup.map) return std::nullopt;
  const Box& box = setup.box;
  const std::vector<Point> fractions = MapRecord::sample_fractions(box.dimension);
  MapRecord record{box_as_given(setup), std::vector<Point>(fractions.size())};
  for (int component = 0; component < box.dimension; ++component) {
    PointEvaluator position(setup.map->positions[component], setup.parameter_values);
    for (std::size_t i = 0; i < fractions.size(); ++i) {
      InputPoint place = {};
      for (int axis = 0; axis < box.dimension; ++axis)
        place[axis] = fractions[i][axis] * (box.cells[axis] * box.cell_width(axis));
      record.samples[i][component] = position(place);
    }
  }
  return record;
}

}  // namespace igrad

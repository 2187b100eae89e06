#include "time/archive.hpp"

namespace igrad {

void Archive::guesses(std::vector<Guess>& of_stages) {
  int stage = 0;
  for (Guess& guess : of_stages) {
    const auto list = [&] {
      const int own_order = guess.differences.components();
      std::int64_t order = own_order;
      integer("order", order);
      if (order != own_order) {  // An earlier job had another -sigma_guess_order.
        guess = Guess(guess.prediction.space(), own_order);
        return;
      }
      std::int64_t count = guess.solutions_seen;
      integer("count", count);
      guess.solutions_seen = static_cast<int>(count);
      number("scale", guess.scale);
      field("last", guess.prediction);
      field("differences", guess.differences);
    };
    group("guess", list, stage++);
  }
}

void Archive::samples(std::string_view name, MeasurementHistory& values) {
  if (is_reading() ? lacks(name) : values.times.empty()) return;
  group(name, [&] {
    numbers("times", values.times);
    numbers("values", values.values);
  });
}

void Archive::counts(SolveCounts& solve_counts) {
  integer("solves", solve_counts.solves);
  integer("iterations", solve_counts.iterations);
}

}  // namespace igrad

#include "io/fields/packing.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace igrad {

Packing::Packing(const Hdf5Input& file, const std::string& dataset) {
  const int bits = file.integer_bits(dataset);
  for (const std::string& text : file.texts(dataset, "_Unsigned")) {
    const bool is_unsigned = text.starts_with('t') || text.starts_with('T');
    integer_count_ = bits > 0 ? std::ldexp(1.0, bits) : 0;
    least_integer_ = is_unsigned ? 0 : -integer_count_ / 2;
  }
  for (const double factor : file.numbers(dataset, "scale_factor")) scale_ = factor;
  for (const double shift : file.numbers(dataset, "add_offset")) shift_ = shift;
  missing_ = file.numbers(dataset, "_FillValue");
  // netCDF has a default fill value for each type. Under `_Unsigned` that value is a valid number.
  if (missing_.empty() && file.has_attribute("/", "_NCProperties") && integer_count_ == 0 &&
      file.fill_value(dataset) != 0)
    missing_ = {file.fill_value(dataset)};
  for (const double mark : file.numbers(dataset, "missing_value"))
    missing_.insert(missing_.end(), {mark, static_cast<float>(mark)});
  for (double& mark : missing_) mark = with_sign(mark);
  read_range(file, dataset);
}

// The limits apply to the stored numbers. If the limits are floats and the dataset holds integers,
// they apply to the unpacked values.
void Packing::read_range(const Hdf5Input& file, const std::string& dataset) {
  const bool holds_integers = file.integer_bits(dataset) > 0;
  for (const std::string name : {"valid_range", "valid_min", "valid_max"}) {
    const std::vector<double> limits = file.numbers(dataset, name);
    if (limits.empty()) continue;
    const bool is_unpacked = holds_integers && file.integer_bits(dataset, name) == 0;
    const auto narrow = [&](double limit, bool is_upper) {
      limit = is_unpacked ? (limit - shift_) / scale_ : with_sign(limit);
      // A limit may have been rounded differently from a stored number that equals it.
      const double slack = is_unpacked ? 0.5 : holds_integers ? 0 : 1e-7 * std::abs(limit);
      if (is_upper != (is_unpacked && scale_ < 0)) {
        most_valid_ = limit + slack;
      } else {
        least_valid_ = limit - slack;
      }
    };
    if (name != "valid_max") narrow(limits.front(), false);
    if (name != "valid_min") narrow(limits.back(), true);
  }
}

double Packing::with_sign(double stored) const {
  if (stored < least_integer_) return stored + integer_count_;
  return stored < least_integer_ + integer_count_ ? stored : stored - integer_count_;
}

bool Packing::is_in_range(double stored) const {
  return !(with_sign(stored) < least_valid_ || with_sign(stored) > most_valid_);
}

double Packing::value_of(double stored) const {
  const bool is_given = is_in_range(stored) && std::ranges::count(missing_, with_sign(stored)) == 0;
  return is_given ? scale_ * with_sign(stored) + shift_ : std::numeric_limits<double>::quiet_NaN();
}

std::string Packing::describe(double stored) const {
  if (std::ranges::count(missing_, with_sign(stored)) > 0)
    return fmt::format("the fill value {}", stored);
  return fmt::format("{}{}", with_sign(stored),
                     is_in_range(stored) ? "" : ", which is outside its valid_range,");
}

}  // namespace igrad

#include "case/differentiable.hpp"

#include <algorithm>
#include <numeric>

#include "base/error.hpp"
#include "expression/suggestion.hpp"

namespace igrad {
namespace {

void require_no_fixed_use(const Case& setup, const std::vector<bool>& requested) {
  for (const auto& [parameter, key] : setup.fixed_uses) {
    if (!requested[parameter]) continue;
    fail(ErrorKind::bad_input,
         "{}: this key is not differentiated, so the derivative for '{}', which it uses, would be "
         "incomplete; move the parameter to [definitions], or name only the others with --wrt",
         setup.where(key), setup.parameter_names[parameter]);
  }
}

void require_alpha_inside_range(const Case& setup, const std::vector<bool>& requested) {
  if (setup.alpha.value(setup.parameter_values) != 0) return;
  for (const int parameter : setup.alpha.parameters()) {
    if (!requested[parameter]) continue;
    fail(ErrorKind::bad_input,
         "{}: alpha is 0, which turns the regularisation off, so it has no derivative for '{}'; "
         "make alpha positive, or name only the other parameters with --wrt",
         setup.where("igr.alpha"), setup.parameter_names[parameter]);
  }
}

}  // namespace

std::vector<int> select_parameters(const Case& setup, const std::vector<std::string>& wrt) {
  const std::vector<std::string>& names = setup.parameter_names;
  std::vector<int> selected(wrt.empty() ? names.size() : 0);
  std::iota(selected.begin(), selected.end(), 0);
  for (const std::string& name : wrt) {
    const int index = static_cast<int>(std::find(names.begin(), names.end(), name) - names.begin());
    if (index == std::ssize(names)) {
      const std::string hint = suggestion(name, names);
      fail(ErrorKind::bad_input, "--wrt: {} is not a parameter of {}{}", in_quotes(name),
           setup.file_name, hint.empty() ? "; add it to [parameters]" : hint);
    }
    if (std::count(selected.begin(), selected.end(), index) == 0) selected.push_back(index);
  }
  return selected;
}

void require_differentiable(const Case& setup, std::span<const int> wrt) {
  std::vector<bool> requested(setup.parameter_names.size());
  for (const int parameter : wrt) requested.at(parameter) = true;
  require_no_fixed_use(setup, requested);
  require_alpha_inside_range(setup, requested);
}

}  // namespace igrad

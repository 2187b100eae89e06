#include "base/error.hpp"
#include "flow/continuous/continuous_terms.hpp"

namespace igrad {

void require_method(const Case& setup, Method method) {
  if (method == Method::discrete || setup.is_papers_problem()) return;
  const auto refuse = [](const std::string& place, const char* reason) {
    fail(ErrorKind::bad_input,
         "{}: the continuous method {}. Use --method discrete, which is exact", place, reason);
  };
  if (setup.map) refuse(setup.file_name, "does not apply with mesh.map or mesh.area");
  if (setup.box.has_boundary()) {
    refuse(
        setup.file_name,
        "is for periodic boxes, and does not apply with [boundary], mesh.solid or mesh.symmetry");
  }
  if (!setup.scheme.is_papers()) {
    refuse(setup.where("igr.scheme"),
           "solves the paper's equations, and does not apply to the robust scheme");
  }
  if (setup.composition.count() > 0) refuse(setup.file_name, "does not apply with tracers");
  if (setup.filter != 1)
    refuse(setup.where("igr.filter"), "solves the paper's equations, whose filter is 1");
  refuse(setup.file_name, "does not apply to values at points, or to peaks");
}

}  // namespace igrad

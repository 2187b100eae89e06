#pragma once

#include <petscts.h>

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "dg/kernels/update.hpp"
#include "time/runge_kutta.hpp"

namespace igrad {

/// A TS that has read the PETSc options with this prefix. Collective.
Owned<TS, TSDestroy> configured_ts(MPI_Comm comm, const char* options_prefix);

/// Takes steps of a RungeKutta through a PETSc TS. Its TS type leaves each stage's vector work to
/// the kernel that computes the rate.
class Integrator {
 public:
  /// The right-hand side of the equation that is stepped.
  class Stages {
   public:
    virtual ~Stages() = default;
    /// Applies the update with the rate at y. An adjoint may first change y.
    virtual void apply(int stage, Field& y, const Update& update) = 0;
  };

  struct Step {
    std::int64_t number = 0;
    double time = 0;
    double size = 0;
    /// If an input jumps at an end of the step, the nearest time on the step's side of the jump.
    std::optional<double> earliest = {};
    std::optional<double> latest = {};

    /// The time at which a stage at this fraction of the step evaluates expressions.
    [[nodiscard]] double time_at(double fraction) const {
      const double plain = time + fraction * size;
      if (earliest && plain < *earliest) return *earliest;
      return latest && plain > *latest ? *latest : plain;
    }
  };

  /// Collective.
  Integrator(const Space& space, int components, RungeKutta scheme, const char* options_prefix);

  /// From now on the fields are those of this space.
  void move_to(const Space& space);

  /// Advances y, in place unless there is a `result`; apply(stage, y, update) is as in Stages.
  /// Given a field per stage in `record`, it leaves there the values at which the rates were taken.
  template <class Apply>
  void advance(const Step& step, Field& y, const Apply& apply, std::span<Field> record = {},
               Field* result = nullptr) {
    struct Adapter : Stages {
      explicit Adapter(const Apply& wrapped) : function(wrapped) {}
      void apply(int stage, Field& values, const Update& update) override {
        function(stage, values, update);
      }
      const Apply& function;
    } stages(apply);
    advance_through_ts({step, &y, result != nullptr ? result : &y, &stages, record});
  }

  [[nodiscard]] const RungeKutta& scheme() const { return scheme_; }

 private:
  struct Task {
    Step step;
    Field* y = nullptr;
    Field* result = nullptr;
    Stages* stages = nullptr;
    std::span<Field> record;
  };

  void advance_through_ts(const Task& task);
  void run_stages();
  Field& value(int index);

  int components_;
  RungeKutta scheme_;
  std::vector<int> buffers_;
  std::vector<Field> scratch_;
  Owned<TS, TSDestroy> ts_;
  Task task_;
};

}  // namespace igrad

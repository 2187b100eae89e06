#pragma once

#include <fmt/format.h>

#include <utility>

#include "study/run/observer.hpp"
#include "study/run/reporter.hpp"
#include "time/flow_stepper.hpp"

namespace igrad {

/// Warns, once, if forcing or viscosity has made the fixed time.steps unstable.
class FixedStepWarning : public Observer {
 public:
  explicit FixedStepWarning(Reporter& reporter) : reporter_(reporter) {}

  void flow_step(Flow& flow) override {
    const Case& setup = flow.setup();
    if (!setup.time.steps || !setup.is_driven() || has_warned_) return;
    const double cfl = flow.time_after(1) / dynamic_cast<FlowStepper&>(flow).stable_step();
    const double earlier = std::exchange(earlier_cfl_, cfl);
    has_warned_ = cfl > 1 && earlier > 0 && earlier <= 1;
    if (!has_warned_) return;
    reporter_.warn(fmt::format(
        "{}: by t = {:.6g} the {}, and the steps are {:.2g} times as long as "
        "is stable, so the results may be wrong. Remove time.steps, and the steps will follow the "
        "flow",
        setup.where("time.steps"), flow.time(),
        setup.is_viscous() ? "flow's waves or its diffusion have sped up"
                           : "forced flow has sped up",
        cfl));
  }

 private:
  Reporter& reporter_;
  double earlier_cfl_ = 0;
  bool has_warned_ = false;
};

}  // namespace igrad

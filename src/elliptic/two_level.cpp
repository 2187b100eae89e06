#include "elliptic/two_level.hpp"

#include <petsc/private/pcimpl.h>

#include "elliptic/sip_shell.hpp"

namespace igrad {
namespace {

PetscErrorCode create(PC created) {
  created->ops->setup = [](PC pc) {
    return guarded([&] {
      if (pc->data != nullptr) return;
      const char* prefix = nullptr;
      check(PCGetOptionsPrefix(pc, &prefix));
      pc->data = new TwoLevel(operator_in(pc->pmat), prefix);
    });
  };
  created->ops->apply = [](PC pc, Vec r, Vec z) {
    return guarded([&] { TwoLevel::of(pc)->apply(r, z); });
  };
  created->ops->view = [](PC pc, PetscViewer viewer) {
    return guarded([&] {
      if (pc->data != nullptr) TwoLevel::of(pc)->view(viewer);
    });
  };
  created->ops->destroy = [](PC pc) -> PetscErrorCode {
    delete static_cast<TwoLevel*>(std::exchange(pc->data, nullptr));
    return 0;
  };
  return 0;
}

}  // namespace

void TwoLevel::register_with_petsc() { check(PCRegister(pc_type, create)); }

TwoLevel* TwoLevel::of(PC pc) {
  return has_type(pc, pc_type) ? static_cast<TwoLevel*>(pc->data) : nullptr;
}

TwoLevel::TwoLevel(const SipOperator& sip, const char* options_prefix)
    : space_(&sip.space()),
      alpha_(sip.alpha()),
      blocks_(sip.root_density(), sip.alpha()),
      coarse_(sip.space(), sip.alpha(), options_prefix) {}

void TwoLevel::apply(Vec r, Vec z) {
  if (!work_) work_.emplace(*space_, 1);
  const Field& modes = *work_;
  check(VecCopy(r, modes.vec()));
  descend(CellBlocks::Descent<Pack>{work_->view(), {}, 0, work_->view()});
  const OpenVec<Pack> result(z);
  ascend(CellBlocks::Ascent<Pack>{modes.view(), scalar_view(*space_, result), 0, {}, 0});
}

}  // namespace igrad

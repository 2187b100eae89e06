#include "elliptic/two_level.hpp"

#include <string_view>

#include "elliptic/sip_shell.hpp"

namespace igrad {
namespace {

void set_up_shell(PC shell) {
  if (TwoLevel::in(shell) != nullptr) return;
  const char* prefix = nullptr;
  Mat matrix = nullptr;
  check(PCGetOptionsPrefix(shell, &prefix));
  check(PCGetOperators(shell, nullptr, &matrix));
  check(PCShellSetContext(shell, new TwoLevel(operator_in(matrix), prefix)));
}

void make_shell(PC shell) {
  check(PCSetType(shell, PCSHELL));
  check(PCShellSetName(shell, TwoLevel::pc_type));
  check(PCShellSetSetUp(shell, [](PC pc) { return guarded([&] { set_up_shell(pc); }); }));
  check(PCShellSetApply(
      shell, [](PC pc, Vec r, Vec z) { return guarded([&] { TwoLevel::in(pc)->apply(r, z); }); }));
  check(PCShellSetView(shell, [](PC pc, PetscViewer viewer) {
    return guarded([&] {
      if (TwoLevel::in(pc) != nullptr) TwoLevel::in(pc)->view(viewer);
    });
  }));
  check(PCShellSetDestroy(shell, [](PC pc) { return guarded([&] { delete TwoLevel::in(pc); }); }));
}

}  // namespace

void TwoLevel::register_with_petsc() {
  check(PCRegister(pc_type, [](PC pc) { return guarded([&] { make_shell(pc); }); }));
}

bool TwoLevel::is_type_of(PC pc) {
  const char* name = nullptr;
  if (has_type(pc, PCSHELL)) check(PCShellGetName(pc, &name));
  return name != nullptr && std::string_view(name) == pc_type;
}

TwoLevel* TwoLevel::in(PC pc) {
  TwoLevel* held = nullptr;
  check(PCShellGetContext(pc, &held));
  return held;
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

#include "flow/viscous/viscous_kernels.hpp"

#include "dg/kernels/derivative_kernels.hpp"
#include "dg/nodal.hpp"

namespace igrad {
namespace {

template <class S, bool IsDivergence>
class KernelOf : public ViscousKernel {
  static constexpr int count = S::dimension + 1;

 public:
  explicit KernelOf(const Space& space)
      : space_(space), kernel_(space, {.transposed = IsDivergence}, {this}, {this}, {this}) {}

  void for_each(Input input, bool skips_interior, const Consumer& consume) override {
    input_ = input.data();
    consume_ = &consume;
    for_each_line<S>(space_, kernel_, skips_interior);
    consume_ = nullptr;
  }

  Pack* in(Input input, int interior_batch) override {
    input_ = input.data();
    for_each_line_in<S>(space_, kernel_, interior_batch);
    return result_;
  }

 private:
  struct Prefetch {
    void operator()(const LookAhead<S>& ahead) const {
      constexpr int rows = IsDivergence ? count * S::dimension : count + 2;
      prefetch_part<rows * S::nodes * sizeof(Pack), S::lines * S::dimension>(
          self->input_[ahead.batch], ahead.part);
    }
    const KernelOf* self;
  };
  struct Values {
    std::array<Pack, count> operator()(int batch, Index node, int axis) const {
      const Index first = IsDivergence ? Index{axis} * count * S::nodes : 0;
      return read_node<count>(self->input_[batch] + first, S::nodes, node);
    }
    const KernelOf* self;
  };
  struct Consume {
    void operator()(int batch, Index node, auto& slots) const {
      if (node > 0) return;
      self->result_ = slots[0].data();
      if (self->consume_ != nullptr) (*self->consume_)(batch, self->result_);
    }
    KernelOf* self;
  };

  const Space& space_;
  Pack* const* input_ = nullptr;
  const Consumer* consume_ = nullptr;
  Pack* result_ = nullptr;
  DerivativeKernel<S, count, IsDivergence ? 1 : S::dimension, Prefetch, Values, Consume> kernel_;
};

template <bool IsDivergence>
std::unique_ptr<ViscousKernel> kernel_for(const Space& space) {
  std::unique_ptr<ViscousKernel> kernel;
  dispatch(space, [&]<class S>(S /*shape*/) {
    kernel = std::make_unique<KernelOf<S, IsDivergence>>(space);
  });
  return kernel;
}

}  // namespace

std::unique_ptr<ViscousKernel> ViscousKernel::slopes(const Space& space) {
  return kernel_for<false>(space);
}

std::unique_ptr<ViscousKernel> ViscousKernel::divergence(const Space& space) {
  return kernel_for<true>(space);
}

void ViscousKernel::for_each(Field& input, const Consumer& consume) {
  std::vector<Pack*> places(input.space().batch_count());
  for (int batch = 0; batch < std::ssize(places); ++batch) places[batch] = input[batch];
  for_each(places, false, consume);
}

}  // namespace igrad

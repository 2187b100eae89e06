#pragma once

#include <vtkMPICommunicator.h>

#include "io/catalyst/plugin/lockstep.hpp"

namespace igrad {

/// ParaView's communicator, with a meeting before each collective call.
class LockstepCommunicator : public vtkMPICommunicator {
 public:
  explicit LockstepCommunicator(Lockstep& lockstep) : lockstep_(lockstep) {
    InitializeObjectBase();
  }

  void Barrier() override { met()->vtkMPICommunicator::Barrier(); }
  int BroadcastVoidArray(void* data, vtkIdType length, int type, int root) override {
    return met()->vtkMPICommunicator::BroadcastVoidArray(data, length, type, root);
  }
  int GatherVoidArray(const void* in, void* out, vtkIdType length, int type, int root) override {
    return met()->vtkMPICommunicator::GatherVoidArray(in, out, length, type, root);
  }
  int GatherVVoidArray(const void* in, void* out, vtkIdType length, vtkIdType* lengths,
                       vtkIdType* offsets, int type, int root) override {
    return met()->vtkMPICommunicator::GatherVVoidArray(in, out, length, lengths, offsets, type,
                                                       root);
  }
  int ScatterVoidArray(const void* in, void* out, vtkIdType length, int type, int root) override {
    return met()->vtkMPICommunicator::ScatterVoidArray(in, out, length, type, root);
  }
  int ScatterVVoidArray(const void* in, void* out, vtkIdType* lengths, vtkIdType* offsets,
                        vtkIdType length, int type, int root) override {
    return met()->vtkMPICommunicator::ScatterVVoidArray(in, out, lengths, offsets, length, type,
                                                        root);
  }
  int AllGatherVoidArray(const void* in, void* out, vtkIdType length, int type) override {
    return met()->vtkMPICommunicator::AllGatherVoidArray(in, out, length, type);
  }
  int AllGatherVVoidArray(const void* in, void* out, vtkIdType length, vtkIdType* lengths,
                          vtkIdType* offsets, int type) override {
    return met()->vtkMPICommunicator::AllGatherVVoidArray(in, out, length, lengths, offsets, type);
  }
  int ReduceVoidArray(const void* in, void* out, vtkIdType length, int type, int operation,
                      int root) override {
    return met()->vtkMPICommunicator::ReduceVoidArray(in, out, length, type, operation, root);
  }
  int ReduceVoidArray(const void* in, void* out, vtkIdType length, int type, Operation* operation,
                      int root) override {
    return met()->vtkMPICommunicator::ReduceVoidArray(in, out, length, type, operation, root);
  }
  int AllReduceVoidArray(const void* in, void* out, vtkIdType length, int type,
                         int operation) override {
    return met()->vtkMPICommunicator::AllReduceVoidArray(in, out, length, type, operation);
  }
  int AllReduceVoidArray(const void* in, void* out, vtkIdType length, int type,
                         Operation* operation) override {
    return met()->vtkMPICommunicator::AllReduceVoidArray(in, out, length, type, operation);
  }

 private:
  vtkMPICommunicator* met() {
    lockstep_.before_collective_call();
    return this;
  }

  Lockstep& lockstep_;
};

}  // namespace igrad

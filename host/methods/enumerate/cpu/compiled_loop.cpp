#include "methods/enumerate/cpu/compiled_loop.h"

#if VGPU_WITH_XBYAK

#include "methods/enumerate/cpu/loop_body.h"
#include "methods/enumerate/program/alignment.h"

namespace vgpu {
namespace {

template <class Vector>
class FollowingLoop final : public RunFollower {
 public:
  FollowingLoop(const Program& program, std::span<const i64> steps) : FollowingLoop(align_to_top(program), steps) {}

  u64 follow(const std::array<u64, 3>& indices, u64 lanes) override {
    if (lanes < group_lanes) return 0;
    body_.start_at(indices);
    for (const auto& counter : body_.counters()) {
      // Stop before an expected value wraps around its word: the output could wrap with it, and the break go unseen.
      const u64 first = body_.first_value(counter.value) >> shift_;
      if (counter.expected_step.value_or(0) < 0) lanes = std::min(lanes, first + 1);
      if (counter.expected_step.value_or(0) > 0) lanes = std::min(lanes, (u64{1} << (32 - shift_)) - first);
    }
    const u64 groups = lanes / group_lanes;
    if (groups == 0) return 0;
    return (groups - body_.code.template getCode<u64 (*)(u32*, u64)>()(body_.slots(), groups)) * group_lanes;
  }

  u64 first_value(size_t output) const override { return body_.first_value(body_.program().outputs[output]) >> shift_; }

 private:
  static constexpr size_t group_lanes = 256;  // between two looks for a break

  static std::vector<i64> shifted(std::span<const i64> steps, u32 shift) {
    std::vector<i64> result;
    for (const i64 step : steps) result.push_back(step * (i64{1} << shift));
    return result;
  }

  // The code takes the number of groups in rsi, and returns how many are left.
  FollowingLoop(AlignedProgram aligned, std::span<const i64> steps)
      : shift_(aligned.shift), body_(std::move(aligned.program), shifted(steps, shift_)) {
    auto& code = body_.code;
    const Vector broken(body_.take_register());
    body_.write_start();
    code.vxorps(broken, broken, broken);
    Xbyak::Label next_group;
    Xbyak::Label done;
    code.align(32);
    code.L(next_group);
    for (size_t lane = 0; lane < group_lanes; lane += code.lanes) {
      body_.write_vector([&] {
        for (const auto& counter : body_.counters()) {
          if (counter.expected_step)
            code.note_difference(broken, body_.in_register(counter.value), Vector(counter.home));
        }
      });
    }
    code.test_bits(broken);
    code.jnz(done, code.T_NEAR);
    code.dec(code.rsi);
    code.jnz(next_group, code.T_NEAR);
    code.L(done);
    code.mov(code.rax, code.rsi);
    body_.write_end();
  }

  u32 shift_;
  LoopBody<Vector> body_;
};

template <class Vector>
class FillingLoop final : public BlockFiller {
 public:
  // The code takes the blocks in rsi.
  explicit FillingLoop(const Program& program) : body_(program, {}), blocks_(program.outputs.size() * block_lanes) {
    auto& code = body_.code;
    body_.write_start();
    code.lea(code.rax, code.ptr[code.rsi + block_lanes * sizeof(u32)]);
    Xbyak::Label next_vector;
    code.align(32);
    code.L(next_vector);
    body_.write_vector([&] {
      for (size_t output = 0; output < program.outputs.size(); ++output) {
        code.vmovups(code.ptr[code.rsi + output * block_lanes * sizeof(u32)],
                     body_.in_register(program.outputs[output]));
      }
    });
    code.add(code.rsi, code.lanes * sizeof(u32));
    code.cmp(code.rsi, code.rax);
    code.jne(next_vector, code.T_NEAR);
    body_.write_end();
  }

  void evaluate(const std::array<u64, 3>& indices) override {
    if (indices[secret_index] != next_[secret_index] || indices[row_index] != next_[row_index]) {
      body_.start_at(indices);
    } else if (indices[lane_index] != next_[lane_index]) {
      body_.skip(static_cast<u32>(indices[lane_index] - next_[lane_index]));
    }
    body_.code.template getCode<void (*)(u32*, u32*)>()(body_.slots(), blocks_.data());
    next_ = {indices[secret_index], indices[row_index], indices[lane_index] + block_lanes};
  }

  KeyBlock output(size_t which) const override { return {&blocks_[which * block_lanes], false}; }

 private:
  LoopBody<Vector> body_;
  HugeVector<u32> blocks_;
  std::array<u64, 3> next_{~u64{0}};
};

template <class Interface, template <class> class Loop, class... Arguments>
std::unique_ptr<Interface> compile_for_target(const Arguments&... arguments) {
  try {
    if (vector_target().starts_with("AVX3")) return std::make_unique<Loop<Xbyak::Zmm>>(arguments...);
    if (vector_target() == "AVX2") return std::make_unique<Loop<Xbyak::Ymm>>(arguments...);
  } catch (const CannotCompile&) {
    return nullptr;
  } catch (const Xbyak::Error&) {  // a system that forbids executable memory
    return nullptr;
  }
  return nullptr;
}

}  // namespace

std::unique_ptr<RunFollower> RunFollower::compile(const Program& program, std::span<const i64> steps) {
  return compile_for_target<RunFollower, FollowingLoop>(program, steps);
}

std::unique_ptr<BlockFiller> BlockFiller::compile(const Program& program) {
  return compile_for_target<BlockFiller, FillingLoop>(program);
}

}  // namespace vgpu

#else

namespace vgpu {

std::unique_ptr<RunFollower> RunFollower::compile(const Program& /*program*/, std::span<const i64> /*steps*/) {
  return nullptr;
}

std::unique_ptr<BlockFiller> BlockFiller::compile(const Program& /*program*/) { return nullptr; }

}  // namespace vgpu

#endif

// Checks that the CPU and the GPU tests share.
#pragma once

#include "tests/unit/random_gadgets.h"

namespace vgpu::test {

// All of a job's wires and guards as one task over its whole space.
Task whole_task(const Job& job);

// Tallies made from the reference evaluator's histograms.
ChunkResult reference_result(const Task& task, Span secrets);

// Each shape, forced on the job's outputs, gives the reference's tallies on a random slice of the secrets.
void expect_shapes_agree(const Job& job, RandomGadgets& random,
                         const std::function<std::unique_ptr<Engine>(const Enumeration&)>& start);

// The same for a few bits of each output, summed and on bit slices.
void expect_few_keys_agree(const Job& job, RandomGadgets& random,
                           const std::function<std::unique_ptr<Engine>(const Enumeration&)>& start);

// A gadget with one bit of about that many ANDs and XORs, which reads all its masks deep down.
std::string gate_cone(size_t gates, size_t mask_bits, size_t live_bits = 0);

// The paper's gadgets at random q and s, against the oracle.
void expect_paper_gadgets(RandomGadgets& random, int count, MethodChoice method, const std::vector<int>& devices);

// A few secrets of montgomery at ML-DSA's modulus, against the closed form.
void expect_ml_dsa_shard(MethodChoice method, const std::vector<int>& devices);

}  // namespace vgpu::test

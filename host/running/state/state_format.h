// A state as bytes; see docs/state-format.md. Every released version must stay readable.
#pragma once

#include <string>
#include <string_view>

#include "running/state/state.h"

namespace vgpu {

constexpr u32 state_format_version = 5;

std::string write_state(const State& state);

// Throws InputError, with `name` in it, if the bytes are not a state, are damaged or are of a newer format.
State read_state(std::string_view bytes, const std::string& name);

// For people: equal jobs have equal fingerprints.
std::string fingerprint(const State& state);

bool have_one_job(const State& a, const State& b);

}  // namespace vgpu

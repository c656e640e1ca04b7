// The rewrite "last share", on gates.
//   match   a gate that is the XOR of a few earlier gates and of a value that no mask reaches
//   result  that XOR, with gates of its own for the value
// The gate's own cone drops out, so the masks of a gadget have one reader again, and a wire that joins all shares reads
// no mask at all. Every gate keeps its function, so what is true of the new gates is true of the old ones.
//
// Each gate is followed as a polynomial, in which the operands of products are named, so the polynomials stay small at
// any depth. An operand that is a sum of named ones and of values is a last share. The polynomials prove that, and
// nothing is guessed. The bits of arithmetic shares count as values, and so does all arithmetic that reads more than
// masks. That finds a converter's Boolean shares too.
#pragma once

#include "methods/prove/logic/blasted.h"

namespace vgpu {

// Where a polynomial ends and a name begins. A synthesised gadget has products within a share, which must not get
// names. If each shared value gets a name too, the gates of the values are those of the design without its masking.
enum class Naming : u8 { every_operand, operands_with_a_mask, every_operand_and_value };

// Throws Stopped.
Blasted with_last_shares(const Blasted& source, Naming naming, std::span<const Vertex> arithmetic_shares = {});

}  // namespace vgpu

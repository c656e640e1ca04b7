// JSON with integers of any size.
#pragma once

#include <nlohmann/json.hpp>
#include <string>

#include "support/big_int.h"

namespace vgpu {

using Json = nlohmann::ordered_json;

// Written in full by json_text, where nlohmann/json alone would stop at 64 bits.
Json json_integer(const BigInt& value);

inline Json json_or_null(const std::optional<bool>& known) { return known ? Json(*known) : Json(nullptr); }

// An item of a list that is a field of the document, already as its text. A long list then needs no tree.
Json json_item(const Json& item);

// Indented, with lists and objects of plain values on one line where they are short.
std::string json_text(const Json& document);

}  // namespace vgpu

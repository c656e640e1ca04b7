// Phrases that the text and HTML reports share.
#pragma once

#include <string>
#include <vector>

#include "running/judge/report.h"

namespace vgpu {

// What a probe sees, and what that leaves out.
std::string model_of(const Report& report);

constexpr const char* word_leak_remark =
    "no single bit tells these two secrets apart, only the whole word, as in a bus that holds both shares; probe its "
    "slices or bits";

// "montgomery (q = 3329, s = 12)".
std::string subject_of(const Report& report);

// "PASS", "FAIL", "SHARD DONE", "NOT PROVED" or "INCOMPLETE", and a sentence on why.
std::string outcome_of(const Report& report);
std::string outcome_detail(const Report& report);

// "3 independent, 2 leak, 0 undecided".
std::string census_of(const Report& report);

std::string verdict_of(const WireReport& wire);
std::string bits_text(const WireReport& wire);
std::string method_text(const WireReport& wire);

// The report's notes, and its missing shards. A format that lists the assumptions by themselves leaves those out.
std::vector<std::string> notes_of(const Report& report, bool has_assumptions = true);

std::string simulation_line(const Simulation& simulation);

// A line for each reason: "Skipped (clock): dut.clk, dut.u.clk and 3 more".
std::vector<std::string> skipped_lines(const Report& report, bool in_full);

// What was enumerated as a check on count: a line for each wire or check, or a summary if they are many.
std::vector<std::string> cross_check_lines(const Report& report);

// Labelled lines on one wire.
std::vector<std::pair<std::string, std::string>> facts_of(const WireReport& wire);

// The same on a set of probes that breaks a notion.
std::vector<std::pair<std::string, std::string>> facts_of(const Attack& attack);

std::string bound_text(const WireReport& wire);
std::string advice_text(const WireReport& wire);

// Safe as text or in a quoted attribute, in HTML and in XML.
std::string escape_markup(std::string_view text);

// A field that a spreadsheet reads as text, never as a formula.
std::string escape_csv(std::string_view text);

}  // namespace vgpu

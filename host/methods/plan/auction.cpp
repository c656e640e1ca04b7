#include "methods/plan/auction.h"

#include "methods/plan/spaces.h"
#include "methods/prove/rewrite/reduction.h"
#include "support/stopping.h"

namespace vgpu {
namespace {

// Looking at cones one by one is quadratic in a deep netlist, so it ends after this many nodes, or after 64 times as
// many if the user has asked for more effort or for verdicts, which rewriting often gives outright.
constexpr size_t analysis_budget = 350'000;
constexpr size_t always_analysed_cone = 24;

// Fewer points are enumerated sooner than they are rewritten; and very many nets over the second are fastest together.
constexpr u64 small_space = u64{1} << 20;
constexpr u64 small_shared_space = u64{1} << 24;

}  // namespace

Auction::Auction(const Tender& tender, const Questions& questions)
    : tender_(tender),
      questions_(questions),
      reached_(*tender.plan.circuit),
      nodes_left_(analysis_budget *
                  (tender.effort > default_design_effort || tender.plan.job.asks_only_verdicts ? 64 : 1)) {}

Space Auction::space_of(const Question& question, std::span<const NodeId> roots) {
  if (questions_.keeps_whole_space && !question.is_guard) return tender_.plan.job.whole_space();
  return (question.is_guard ? guard_space : probe_space)(tender_.plan.fields, reached_.of(roots));
}

Offer Auction::cheapest(const Question& question, Form& form, bool may_read_cone) const {
  const auto ask = [&](const Bidder& bidder) {
    return bidder.reads_the_cone && !may_read_cone ? Offer(Obstacle()) : bidder.bid(question, form, tender_);
  };
  const std::string unread = form.size() + ", and the budget for analysing cones ran out (--effort)";
  return best_offer(bidders(), ask, {Obstacle::Kind::above_effort, unread}).second;
}

bool Auction::may_read_cone(const Form& form) {
  if (tender_.choice() == MethodChoice::enumerate) return false;
  if (tender_.choice() == MethodChoice::automatic && questions_.probes.size() > 64 &&
      form.space.points() <= small_shared_space)
    return false;
  if (Clock::now() > questions_.analysis_deadline) nodes_left_ = 0;
  const size_t nodes = tender_.plan.circuit->cone(form.roots, std::max(nodes_left_, always_analysed_cone)).size();
  nodes_left_ -= nodes == 0 ? nodes_left_ : std::min(nodes_left_, nodes);
  unread_cones_ += nodes == 0 ? 1 : 0;
  return nodes != 0;
}

bool Auction::may_rewrite(const Question& question, const Form& form) const {
  if (questions_.keeps_whole_space ||
      (tender_.choice() == MethodChoice::automatic && form.space.points() <= small_space))
    return false;
  // Release 1.0 planned for as long as it took, and may have counted this one as it stands.
  return !form.planning_ran_out ||
         !questions_.stored_ids.contains(tender_.units.subject_of(question, form.rewrite, form.space) +
                                         form.codec.signature());
}

std::optional<Form> Auction::rewritten(const Question& question, const Form& form) {
  Circuit& circuit = *tender_.plan.circuit;
  const Reduction reduction(circuit, form.roots, tender_.plan.fields, tender_.plan.options.rules);
  if (!reduction.has_changed) return std::nullopt;
  const std::vector<NodeId> roots = Simplifier(circuit).copy(reduction.circuit, reduction.roots);
  return Form(question, tender_.plan, roots, space_of(question, roots), Route::Rewrite::renewed);
}

void Auction::answer(const Question& question, Route& route) {
  throw_if_stopped();
  const bool is_as_written = tender_.choice() == MethodChoice::enumerate && !questions_.keeps_whole_space;
  Form form(question, tender_.plan, question.nodes, is_as_written ? *route.written : space_of(question, question.nodes),
            Route::Rewrite::none);
  std::string identity = tally_id(question.is_guard ? "guard" : join(question.needs, ";"), question.goal);
  for (size_t i = 0; i < question.nodes.size(); ++i)
    identity += fmt::format(" {} {} {}", question.nodes[i], question.declared[i].lo, question.declared[i].hi);
  if (is_as_written) identity += tender_.units.subject_of({}, form.rewrite, form.space);
  if (const auto [first, is_new] = first_routes_.emplace(identity, &route); !is_new) {
    twins_.emplace_back(&route, first->second);
    return;
  }
  const auto settle = [&](const Form& chosen, const Offer& offer) {
    route.rewrite = chosen.rewrite;
    route.is_proven = !question.is_guard && chosen.space.secrets.empty();
    if (const Bid* bid = std::get_if<Bid>(&offer)) return bid->accept(route);
    route.obstacle = std::get<Obstacle>(offer);
  };
  const auto is_final = [](const Offer& offer) {
    return std::holds_alternative<Bid>(offer) && !std::get<Bid>(offer).gains_from_rewriting;
  };
  Offer offer = cheapest(question, form, false);
  if (is_final(offer) || !may_read_cone(form)) return settle(form, offer);
  // A verdict often falls out of the rewrite, so that goes first.
  if (question.goal == Goal::figures) offer = cheapest(question, form, true);
  auto smaller = !is_final(offer) && may_rewrite(question, form) ? rewritten(question, form) : std::nullopt;
  if (smaller) return settle(*smaller, cheapest(question, *smaller, true));
  settle(form, question.goal == Goal::figures ? offer : cheapest(question, form, true));
}

void Auction::finish() {
  for (const auto& [twin, first] : twins_) {
    auto own = std::tuple(std::move(twin->question), std::move(twin->written));
    *twin = *first;
    std::tie(twin->question, twin->written) = std::move(own);
  }
  if (unread_cones_ == 0) return;
  tender_.plan.notes.push_back(
      fmt::format("the budget for analysing cones ran out, so {} could be neither rewritten nor counted; choose nets "
                  "with --probe, or allow more with --effort or --time-limit",
                  counted(unread_cones_, "cone")));
}

}  // namespace vgpu

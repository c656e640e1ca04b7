// A pipeline's wire as a product of its stages' matrices. The stages before one that hides its input drop out.
#include "methods/plan/bidding.h"

namespace vgpu {
namespace {

// The output of stage `last` when the chain starts at `first`, from the secret or from that stage's lowest one.
NodeId chained_output(const Plan& plan, size_t first, size_t last, bool from_constant) {
  Simplifier build(*plan.circuit);
  NodeId value =
      from_constant ? build.constant(plan.stages[first]->secrets.lo) : plan.circuit->input(0, plan.job.inputs[0].range);
  for (size_t index = first; index <= last; ++index) {
    const Job& stage = *plan.job.stages[index];
    const NodeId mask = plan.circuit->input(index + 1, plan.job.inputs[index + 1].range);
    const NodeId output =
        build.copy(stage.circuit, {&stage.wires.back().node, 1}, [&](NodeId id) -> std::optional<NodeId> {
          if (stage.circuit[id].op != Op::input) return std::nullopt;
          return stage.inputs[stage.circuit[id].index].is_secret ? value : mask;
        })[0];
    value = build.within(output, stage.wires.back().range);
  }
  return value;
}

}  // namespace

Offer bid_to_compose(const Question& question, Form& form, const Tender& tender) {
  const Plan& plan = tender.plan;
  if (tender.choice() == MethodChoice::enumerate || form.rewrite != Route::Rewrite::none || !question.stage ||
      *question.stage == 0 || plan.stages.empty())
    return Obstacle();
  std::vector<std::shared_ptr<const StageModel>> stages;
  Space space;
  size_t first = *question.stage + 1;
  while (first > 0 && (stages.empty() || !stages.front()->is_independent)) {
    if (!plan.stages[--first]) return Obstacle();
    stages.insert(stages.begin(), plan.stages[first]);
    space.masks.insert(space.masks.begin(), {static_cast<InputId>(first + 1), plan.job.inputs[first + 1].range});
  }
  const bool drops_secret = stages.front()->is_independent;
  if (!drops_secret) space.secrets = {{0, plan.job.inputs[0].range}};
  const auto chain =
      std::make_shared<Form>(question, plan, std::vector{chained_output(plan, first, *question.stage, drops_secret)},
                             space, drops_secret ? Route::Rewrite::composed : Route::Rewrite::none);
  if (!chain->task() || !chain->codec.is_offset()) return Obstacle();
  const auto along_chain = [&](const std::function<void(Route&)>& accept, double price) {
    return Bid{price, true, false, [=](Route& route) {
                 std::tie(route.rewrite, route.first_stage, route.codec) =
                     std::tuple(chain->rewrite, first, chain->codec);
                 route.is_proven = drops_secret;
                 accept(route);
               }};
  };
  if (drops_secret && question.goal != Goal::figures) return along_chain([](Route&) {}, 0);

  const std::shared_ptr<const Method> composition = plan_composition(*chain->task(), stages);
  if (!composition) return Obstacle();
  const double price = composition->cost();
  if (price > std::max(static_cast<double>(tender.effort) / 16, cost::patient)) {
    if (composition->histogram_cost() > cost::patient / 2) return Obstacle();
    return along_chain(
        [&question, &tender, chain, composition, price](Route& route) {
          route.obstacle = {Obstacle::Kind::above_effort,
                            fmt::format("{} points, and about {} to compose the stages",
                                        readable(route.written->points()), readable_duration(price / 1e9))};
          tender.units.add(question, route,
                           {.task = *chain->task(),
                            .goal = Goal::search,
                            .methods = {composition},
                            .searched = spread_of_secrets(chain->task()->secret_count(), 4, 1)});
        },
        price);
  }
  const Offer offer = bid_with_audits(question, *chain, tender, composition);
  const Bid* bid = std::get_if<Bid>(&offer);
  const Enumeration* rival = chain->enumeration_if_made();
  const bool is_outbid = price > cost::negligible && tender.choice() == MethodChoice::automatic && rival != nullptr &&
                         space.points() <= tender.effort && rival->cost() < price &&
                         tender.units.fits(*rival, question.goal);
  return bid == nullptr || is_outbid ? Offer(Obstacle()) : along_chain(bid->accept, price);
}

}  // namespace vgpu

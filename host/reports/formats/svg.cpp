#include "reports/formats/svg.h"

#include <algorithm>
#include <cmath>

#include "reports/formats/wording.h"
#include "support/text.h"

namespace vgpu {
namespace {

// The plotting area, inside a margin for the labels.
constexpr double width = 480;
constexpr double left = 40;
constexpr double top = 8;

std::string label(double x, double y, const char* anchor, const std::string& text) {
  constexpr size_t longest = 34;
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor,
                     escape_markup(text.size() > longest ? text.substr(0, longest) + "..." : text));
}

std::string box(double x, double y, double box_width, double height, const std::string& fill) {
  return fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)", x, y, box_width,
                     height, fill);
}

std::string figure(const Plots& plots, double height, const std::string& content, const std::string& caption) {
  const double baseline = top + height + 14;
  const std::string axis = label(left, baseline, "start", plots.first_value) +
                           label(left + width, baseline, "end", plots.last_value) +
                           label(left + width / 2, baseline, "middle", plots.by_rank ? "values that occur" : "value");
  return fmt::format(
      R"(<figure><svg viewBox="0 0 {} {}" role="img" aria-label="{}">{}{}</svg><figcaption>{}</figcaption></figure>)",
      left + width + 4, baseline + 6, escape_markup(caption), content, axis, escape_markup(caption));
}

double tallest(const std::vector<Extremes>& buckets) { return std::ranges::max(buckets, {}, &Extremes::high).high; }

// Solid up to a bucket's least count, and pale up to its greatest.
std::string bars(const std::vector<Extremes>& buckets, double y, double height, double scale_top, const char* solid,
                 const char* pale) {
  const double step = width / static_cast<double>(buckets.size());
  const auto level = [&](double value) { return y + height * (1 - value / scale_top); };
  std::string svg = box(left, y, width, height, "#f6f7f9");
  for (size_t i = 0; i < buckets.size(); ++i) {
    for (const auto& [value, fill] : {std::pair(buckets[i].high, pale), std::pair(buckets[i].low, solid)}) {
      const double tall = std::max(y + height - level(value), 1.0);
      if (value > 0)
        svg += box(left + step * static_cast<double>(i), y + height - tall, step > 8 ? step - 1 : step, tall, fill);
    }
  }
  svg += fmt::format(R"(<path d="M{} {:.1f}h{}" stroke="#222" stroke-dasharray="4 3"/>)", left, level(1), width);
  if (level(1) - y > 12 && level(1) < y + height - 12) svg += label(left - 4, level(1) + 4, "end", "1");
  return svg + label(left - 4, y + 6, "end", fmt::format("{:.3g}", scale_top)) +
         label(left - 4, y + height, "end", "0");
}

std::string bucket_note(const Plots& plots) {
  if (plots.values_per_bucket == 1) return "";
  return fmt::format(" A bar covers up to {} values: solid to their least count, pale to their greatest.",
                     readable(plots.values_per_bucket));
}

std::string shade(double ratio, double highest) {
  if (ratio == 1) return "#f2f2f2";
  const double strength = 0.25 + 0.75 * (ratio < 1 ? 1 - ratio : std::log(ratio) / std::log(highest));
  const auto mix = [&](double target) { return static_cast<int>(242 + (target - 242) * strength); };
  return ratio < 1 ? fmt::format("#{:02x}{:02x}{:02x}", mix(33), mix(102), mix(172))
                   : fmt::format("#{:02x}{:02x}{:02x}", mix(200), mix(40), mix(30));
}

// A cell's upper half shows its greatest count and its lower half its least, so neither a spike nor a hole is lost.
std::string heat_map(const Plots& plots) {
  constexpr double height = 240;
  double highest = 1.0001;
  for (const auto& band : plots.bands) highest = std::max(highest, band.empty() ? 0 : tallest(band));
  const double half = height / static_cast<double>(plots.bands.size()) / 2;
  std::string svg = box(left, top, width, height, "#bbb");
  for (size_t row = 0; row < 2 * plots.bands.size(); ++row) {
    const std::vector<Extremes>& band = plots.bands[row / 2];
    const double step = width / static_cast<double>(std::max<size_t>(band.size(), 1));
    const auto fill_of = [&](size_t column) {
      return shade(row % 2 == 0 ? band[column].high : band[column].low, highest);
    };
    for (size_t first = 0, end = 0; first < band.size(); first = end) {
      while (end < band.size() && fill_of(end) == fill_of(first)) ++end;
      svg += box(left + step * static_cast<double>(first), top + half * static_cast<double>(row),
                 step * static_cast<double>(end - first), half + 0.1, fill_of(first));
    }
  }
  svg += fmt::format(R"svg(<g transform="translate({} {}) rotate(-90)">{}</g>)svg", left - 8, top + height / 2,
                     label(0, 0, "middle", "secret, first at the top"));
  const std::string coverage = plots.secrets_shown == plots.secrets
                                   ? "Every secret is drawn."
                                   : fmt::format(
                                         "Only {} of {} secrets are drawn, those of the witnesses among them; the "
                                         "verdict does not rest on this picture.",
                                         with_commas(plots.secrets_shown), with_commas(plots.secrets));
  return figure(plots, height, svg,
                fmt::format("Secret by value. Red is above the uniform count (up to {:.3g} times), blue below. A cell "
                            "shows its greatest count over its least. {}",
                            highest, coverage));
}

}  // namespace

std::string plot_figures(const WireReport& wire) {
  constexpr double height = 240;
  const Plots& plots = *wire.plots;
  std::string html;
  if (!plots.witness.empty() && wire.figures) {
    const Assignment& secret = wire.figures->witness.secret;
    html += figure(plots, height,
                   bars(plots.witness, top, height, std::max(tallest(plots.witness), 1.0), "#2166ac", "#7fb0dd"),
                   fmt::format("The witness's histogram{}, in multiples of the uniform count (dashed).{}",
                               secret.empty() ? "" : " (" + describe(secret) + ")", bucket_note(plots)));
  }
  if (!plots.leak[0].empty() && wire.leak_witness) {
    const double scale_top = std::max({tallest(plots.leak[0]), tallest(plots.leak[1]), 1.0});
    const double each = height / 2 - 6;
    std::string svg = bars(plots.leak[0], top, each, scale_top, "#2166ac", "#7fb0dd") +
                      bars(plots.leak[1], top + each + 12, each, scale_top, "#c8281e", "#eb8f87");
    svg += fmt::format(R"(<path d="M{:.1f} {}v{}" stroke="#111" stroke-dasharray="1 2"/>)",
                       left + width * plots.leak_position, top, height);
    html += figure(plots, height, svg,
                   fmt::format("The leak: {} above, {} below. They first differ at value {} (dotted).",
                               describe(wire.leak_witness->secrets[0]), describe(wire.leak_witness->secrets[1]),
                               describe(wire.leak_witness->value)));
  }
  return html + heat_map(plots);
}

}  // namespace vgpu

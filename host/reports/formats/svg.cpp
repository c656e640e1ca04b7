#include "reports/formats/svg.h"

#include <algorithm>
#include <cmath>

#include "reports/formats/wording.h"
#include "support/text.h"

namespace vgpu {
namespace {

// The plotting area, inside a margin for the labels.
constexpr double width = 480;
constexpr double left = 72;
constexpr double top = 10;

std::string label(double x, double y, const char* anchor, const std::string& text) {
  return fmt::format(R"(<text x="{:.1f}" y="{:.1f}" text-anchor="{}">{}</text>)", x, y, anchor, escape_markup(text));
}

// Its two ends, which is where numbers and paths differ.
std::string shortened(const std::string& text, size_t longest) {
  return text.size() <= longest
             ? text
             : text.substr(0, longest / 3) + "..." + text.substr(text.size() - (longest - longest / 3 - 3));
}

std::string box(double x, double y, double box_width, double height, const std::string& fill) {
  return fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}" fill="{}"/>)", x, y, box_width,
                     height, fill);
}

std::string figure(const Plots& plots, double height, const std::string& content, const std::string& caption) {
  const double baseline = top + height + 18;
  const std::string axis = label(left, baseline, "start", shortened(plots.first_value, 22)) +
                           label(left + width, baseline, "end", shortened(plots.last_value, 22)) +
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

// Up to a bucket's greatest difference and down to its least, so that neither hides the other.
std::string difference_bars(const Plots& plots, double height) {
  double extent = 0;
  for (const auto& [low, high] : plots.leak) extent = std::max({extent, high, -low});
  const double step = width / static_cast<double>(plots.leak.size());
  const double middle = top + height / 2;
  std::string svg = box(left, top, width, height, "#f6f7f9");
  for (double x = left; const auto& [low, high] : plots.leak) {
    const auto tall = [&](double value) { return std::max(value / extent * height / 2, 1.0); };
    if (high > 0) svg += box(x, middle - tall(high), step > 8 ? step - 1 : step, tall(high), "#c8281e");
    if (low < 0) svg += box(x, middle, step > 8 ? step - 1 : step, tall(-low), "#2166ac");
    x += step;
  }
  svg += fmt::format(
      R"(<path d="M{} {:.1f}h{}" stroke="#222"/><path d="M{:.1f} {}v{}" stroke="#111" stroke-dasharray="1 2"/>)", left,
      middle, width, left + width * plots.leak_position, top, height);
  return svg + label(left - 4, top + 6, "end", fmt::format("{:+.3g}", extent)) +
         label(left - 4, middle + 4, "end", "0") + label(left - 4, top + height, "end", fmt::format("{:.3g}", -extent));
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
  if (!plots.leak.empty() && wire.leak_witness) {
    html += figure(plots, height, difference_bars(plots, height),
                   fmt::format("The leak: the counts when {}, less those when {}, in multiples of the uniform count. "
                               "They first differ at value {} (dotted).",
                               describe(wire.leak_witness->secrets[1]), describe(wire.leak_witness->secrets[0]),
                               describe(wire.leak_witness->value)));
  }
  return html + heat_map(plots);
}

std::string cone_figure(const Cause& cause) {
  constexpr size_t longest_name = 26;
  constexpr double box_width = 196;
  constexpr double box_height = 24;
  constexpr double column = 240;
  constexpr double row = 34;
  std::vector<double> rows(cause.cone.back().depth + 1);
  for (const Cause::Feeder& signal : cause.cone) ++rows[signal.depth];
  const double height = row * std::ranges::max(rows);
  std::vector<std::pair<double, double>> places;  // of the middle of each box's left side
  std::vector<double> placed(rows.size());
  for (const Cause::Feeder& signal : cause.cone)
    places.emplace_back(16 + column * static_cast<double>(rows.size() - 1 - signal.depth),
                        height * (placed[signal.depth]++ + 0.5) / rows[signal.depth]);
  std::string lines;
  std::string boxes;
  for (size_t index = 0; index < places.size(); ++index) {
    const Cause::Feeder& signal = cause.cone[index];
    const auto [x, y] = places[index];
    for (const size_t feeder : signal.feeders) {
      const auto [from_x, from_y] = places[feeder];
      lines += fmt::format(R"(<path d="M{:.0f} {:.0f}C{:.0f} {:.0f} {:.0f} {:.0f} {:.0f} {:.0f}"/>)",
                           from_x + box_width, from_y, from_x + box_width + 24, from_y, x - 24, y, x, y);
    }
    if (signal.hidden_feeders != 0)
      lines += fmt::format(R"(<path d="M{:.0f} {:.0f}h-14" stroke-dasharray="2 2"/>)", x, y);
    const char* fill = !signal.is_independent ? "#ffe9a8" : *signal.is_independent ? "#cfe9d6" : "#f5b5af";
    boxes += fmt::format("<g><title>{}</title>{}{}</g>", escape_markup(signal.name),
                         box(x, y - box_height / 2, box_width, box_height, fill),
                         label(x + box_width / 2, y + 4, "middle", shortened(signal.name, longest_name)));
  }
  return fmt::format(
      R"(<figure class="cone"><div class="wide"><svg width="{0}" height="{1}" role="img" aria-label="The cone of {2}"><g fill="none" stroke="#57606a">{3}</g>{4}</svg></div>)"
      "<figcaption>What feeds it, from the left, up to the cycle of its leak. Red leaks, green is independent, and "
      "yellow is undecided. A dotted "
      "line stands for more.</figcaption></figure>\n",
      column * static_cast<double>(rows.size() - 1) + box_width + 18, height, escape_markup(cause.cone[0].name), lines,
      boxes);
}

}  // namespace vgpu

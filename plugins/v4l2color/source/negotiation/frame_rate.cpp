// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/frame_rate.h"

#include <algorithm>
#include <cmath>
#include <tuple>
#include <vector>

#include "device/format_caps.h"

namespace v4l2color::device_plugin {
namespace {

constexpr double near_tolerance = 0.01;

double relative_error(double a, double b) { return std::abs(a / b - 1); }

/// With only the peer's `framerate`.
gst::Owned<GstStructure> rate_structure(const GstStructure* peer) {
  gst::Owned<GstStructure> structure(gst_structure_new_empty("rates"));
  if (const GValue* rates = gst_structure_get_value(peer, "framerate")) {
    gst_structure_set_value(structure.get(), "framerate", rates);
  } else {
    set_rates(structure.get(), {});
  }
  return structure;
}

/// Adds the choice of sending one frame in `divisor`, if the peer takes a rate near that.
void add_divided(std::vector<RateChoice>& choices, const GstStructure* peer, v4l2::Ratio rate,
                 double divisor) {
  const auto whole = static_cast<std::uint64_t>(std::clamp<double>(divisor, 1, G_MAXINT));
  const auto divided = v4l2::checked_ratio(rate.numerator, rate.denominator * whole);
  const auto taken = divided ? nearest_rate(peer, *divided) : std::nullopt;
  if (taken && relative_error(divided->value(), taken->value()) <= near_tolerance)
    choices.push_back({rate, *taken});
}

}  // namespace

std::optional<v4l2::Ratio> nearest_rate(const GstStructure* peer, v4l2::Ratio target) {
  const gst::Owned<GstStructure> structure = rate_structure(peer);
  gst_structure_fixate_field_nearest_fraction(structure.get(), "framerate", target.numerator,
                                              target.denominator);
  int numerator = 0;
  int denominator = 0;
  gst_structure_get_fraction(structure.get(), "framerate", &numerator, &denominator);
  return numerator > 0 ? v4l2::checked_ratio(numerator, denominator) : std::nullopt;
}

std::optional<RateChoice> choose_rate(std::span<const v4l2::RateRange> listed, const GstStructure* peer,
                                      v4l2::Ratio target, RateMatch match) {
  const gst::Owned<GstStructure> ours(gst_structure_new_empty("rates"));
  set_rates(ours.get(), listed);
  const gst::Owned<GstStructure> common(gst_structure_intersect(rate_structure(peer).get(), ours.get()));
  if (common) {
    const v4l2::Ratio rate = nearest_rate(common.get(), target).value_or(target);
    return RateChoice{rate, rate};
  }
  if (match == RateMatch::exact) return std::nullopt;

  std::vector<RateChoice> choices;
  for (const v4l2::RateRange& range : listed) {
    for (const v4l2::Ratio rate : {range.min, range.max}) {
      add_divided(choices, peer, rate, 1);
      const auto taken = nearest_rate(peer, rate);
      if (!taken || match != RateMatch::lower) continue;
      // Rounding suits a fixed rate, and rounding up the top of a range.
      add_divided(choices, peer, rate, std::round(rate.value() / taken->value()));
      add_divided(choices, peer, rate, std::ceil(rate.value() / taken->value()));
    }
  }
  if (choices.empty()) return std::nullopt;
  return std::ranges::min(choices, {}, [&](const RateChoice& choice) {
    return std::tuple(std::abs(choice.caps.value() - target.value()),
                      relative_error(choice.device.value(), choice.caps.value()));
  });
}

std::optional<v4l2::Ratio> fraction_to_keep(v4l2::Ratio actual, v4l2::Ratio wanted, RateMatch match) {
  if (relative_error(actual.value(), wanted.value()) <= near_tolerance) return v4l2::Ratio{};
  if (match != RateMatch::lower || wanted.value() > actual.value()) return std::nullopt;
  const double divisor = std::min<double>(std::round(actual.value() / wanted.value()), G_MAXINT);
  if (relative_error(actual.value() / divisor, wanted.value()) <= near_tolerance) {
    return v4l2::Ratio{1, static_cast<int>(divisor)};
  }
  return v4l2::checked_ratio(std::uint64_t(wanted.numerator) * actual.denominator,
                             std::uint64_t(wanted.denominator) * actual.numerator);
}

}  // namespace v4l2color::device_plugin

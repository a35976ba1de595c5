// SPDX-License-Identifier: LGPL-2.1-or-later
#include "analysis/renderings.h"

#include <algorithm>
#include <cmath>
#include <functional>

#include "analysis/chart.h"
#include "color/curves.h"
#include "color/primaries.h"

namespace v4l2color::cli {
namespace {

using color::Primaries;
using color::Transfer;
using color::Vector3;

/// The ways in which senders take an sRGB picture to light.
constexpr std::array input_curves{Transfer::srgb, Transfer::gamma22, Transfer::bt709, Transfer::bt1886};

/// `to_output` takes a component of a patch's light, in which the chart's white is 1, and the patch's
/// luminance.
Rendering converted_chart(Transfer from, Transfer to, Primaries primaries,
                          const std::function<double(double, double)>& to_output) {
  Rendering rendering{.transfer = color::is_hdr(to) ? to : Transfer::srgb,
                      .primaries = primaries == Primaries::bt2020 ? primaries : Primaries::bt709};
  const color::Matrix3 gamut = color::gamut_matrix(Primaries::bt709, primaries);
  const color::Matrix3 xyz = color::xyz_from_rgb(primaries);
  for (const chart::Color& patch : chart::patches) {
    Vector3 light{};
    for (int c = 0; c < 3; ++c) light[c] = color::to_linear(from, patch[c] / 255.0);
    light = gamut * light;
    const double luminance = (xyz * light)[1];
    for (double& component : light)
      component = component > 0 ? color::from_linear(to, std::min(to_output(component, luminance), 1.0)) : 0;
    rendering.signals.push_back(light);
  }
  return rendering;
}

std::vector<Rendering> list_sdr_charts() {
  std::vector<Rendering> list;
  const auto unchanged = [](double light, double) { return light; };
  for (const Primaries primaries :
       {Primaries::bt709, Primaries::smpte170m, Primaries::bt470bg, Primaries::bt2020}) {
    for (const Transfer curve : input_curves) {
      list.push_back(converted_chart(Transfer::srgb, curve, primaries, unchanged));
      if (curve != Transfer::srgb && primaries != Primaries::bt709)
        list.push_back(converted_chart(curve, curve, primaries, unchanged));
    }
  }
  return list;
}

std::vector<Rendering> list_hdr_charts() {
  constexpr double hlg_exponent = 1 / color::hlg_system_gamma;
  std::vector<Rendering> list;
  // In cd/m². The fit's own gain makes up for what lies between.
  for (const double white : {80, 100, 125, 160, 203, 250, 320, 400, 500, 700, 1000}) {
    const auto pq = [=](double light, double) { return light * white / color::pq_peak; };
    // BT.2408 maps SDR to HLG by scene light or by display light. zimg does the latter on each component
    // alone.
    const double hlg_white = std::pow(white / color::hlg_peak, hlg_exponent);
    const auto hlg_scene = [=](double light, double) { return hlg_white * light; };
    const auto hlg_display = [=](double light, double luminance) {
      return hlg_white * light * std::pow(luminance, hlg_exponent - 1);
    };
    const auto hlg_components = [=](double light, double) { return hlg_display(light, light); };
    for (const Primaries primaries : {Primaries::bt2020, Primaries::bt709}) {
      for (const Transfer curve : input_curves) {
        list.push_back(converted_chart(curve, Transfer::pq, primaries, pq));
        list.push_back(converted_chart(curve, Transfer::hlg, primaries, hlg_scene));
        list.push_back(converted_chart(curve, Transfer::hlg, primaries, hlg_display));
        list.push_back(converted_chart(curve, Transfer::hlg, primaries, hlg_components));
      }
    }
  }
  return list;
}

}  // namespace

Rendering bars(double white, double colors) {
  const double c = colors;
  return {{{white, white, white}, {c, c, 0}, {0, c, c}, {0, c, 0}, {c, 0, c}, {c, 0, 0}, {0, 0, c}}};
}

const std::vector<Rendering>& sdr_charts() {
  static const std::vector<Rendering> list = list_sdr_charts();
  return list;
}

const std::vector<Rendering>& hdr_charts() {
  static const std::vector<Rendering> list = list_hdr_charts();
  return list;
}

}  // namespace v4l2color::cli

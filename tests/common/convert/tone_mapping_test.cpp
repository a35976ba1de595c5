// SPDX-License-Identifier: LGPL-2.1-or-later
// What tone mapping promises, on flat colours, on ramps and on photographs. docs/math.md defines the
// measures.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <vector>

#include "common/convert/conversion_case.h"
#include "support/reference/reference.h"

namespace v4l2color::test {
namespace {

constexpr Options by_default{.intent = Intent::viewing};
constexpr Options with_bt2390{.tone_mapping = ToneMapping::bt2390, .intent = Intent::viewing};

Triple times(const Triple& v, double factor) { return {v[0] * factor, v[1] * factor, v[2] * factor}; }

Triple to_bt2020(const Triple& bt709) {
  static const Matrix3x3 matrix = reference_gamut(Primaries::bt709, Primaries::bt2020);
  return multiply(matrix, bt709);
}

/// The 8-bit sRGB codes of BT.2020 colours in cd/m², which come as 16-bit PQ or HLG with no stated peak.
std::vector<Triple> shown(const std::vector<Triple>& colors, const Options& options = by_default,
                          Transfer curve = Transfer::pq) {
  constexpr int width = 1024;
  const int count = static_cast<int>(colors.size());
  const Case c{format_of("ARGB64", {Range::full, Matrix::rgb, curve, Primaries::bt2020}),
               format_of("RGB", jpeg),
               {width, count / width + 1},
               options};
  Picture input = c.blank_input();
  for (int i = 0; i < count; ++i) {
    const double luminance = reference_luminance(Primaries::bt2020, colors[i]) / 1000;
    const double scale = curve == Transfer::pq ? 1e-4 : std::pow(luminance, 1 / 1.2 - 1) / 1000;
    for (int k = 0; k < 3; ++k) {
      const double signal = reference_encode(curve, colors[i].at(k) * scale);
      input.set(k, i % width, i / width, static_cast<int>(std::lround(65535 * std::min(signal, 1.0))));
    }
  }
  const Picture output = c.convert(input);
  std::vector<Triple> codes(count);
  for (int i = 0; i < 3 * count; ++i)
    codes[i / 3].at(i % 3) = output.get(i % 3, i / 3 % width, i / 3 / width);
  return codes;
}

/// The same for one colour with BT.709's primaries.
Triple shown_flat(const Triple& color, const Options& options = by_default, Transfer curve = Transfer::pq) {
  return shown({to_bt2020(color)}, options, curve)[0];
}

Triple srgb_light(Triple codes) {
  for (double& code : codes) code = reference_decode(Transfer::srgb, code / 255);
  return codes;
}

/// The code of the grey that has the luminance of an sRGB colour.
double grey_level(const Triple& codes) {
  return 255 * reference_encode(Transfer::srgb, reference_luminance(Primaries::bt709, srgb_light(codes)));
}

double largest_difference(const Triple& a, const Triple& b) {
  return std::max({std::abs(a[0] - b[0]), std::abs(a[1] - b[1]), std::abs(a[2] - b[2])});
}

TEST(SoftToneMapping, GreysFollowTheLogarithmFromAThousandCandelas) {
  constexpr auto greys = std::to_array<std::array<double, 2>>(
      {{5, 43}, {26, 100}, {50, 136}, {100, 173}, {203, 203}, {400, 227}, {600, 240}, {1000, 255}});
  for_each_target([&] {
    for (const Transfer curve : {Transfer::pq, Transfer::hlg}) {
      for (const auto& [light, code] : greys) {
        const Triple codes = shown_flat({light, light, light}, by_default, curve);
        EXPECT_LE(largest_difference(codes, {code, code, code}), 1) << light << " in " << name(curve);
      }
    }
  });
}

TEST(SoftToneMapping, IsTheSameUnderBothIntents) {
  const Options exact = {.tone_mapping = ToneMapping::soft, .sdr_white = 203, .peak_luminance = 1000};
  EXPECT_EQ(shown_flat({600, 250, 40}, exact), shown_flat({600, 250, 40}));
}

TEST(SoftToneMapping, FadesOutAsThePeakFallsToWhite) {
  // 200, 100 and 50 of 203 cd/m² are sRGB's 253.3, 186.3 and 136.1.
  for (const double peak : {150.0, 203.0, 203.001, 204.0}) {
    const Triple codes = shown_flat({200, 100, 50}, {.intent = Intent::viewing, .peak_luminance = peak});
    EXPECT_LE(largest_difference(codes, {253.3, 186.3, 136.1}), 1.2) << peak;
  }
}

TEST(SoftToneMapping, TurnsBrightSkinAndSkyByUnderTwelveDegrees) {
  const auto hue = [](const Triple& codes) {
    return 360 * reference_from_rgb(Matrix::hsv256, times(codes, 1 / 255.0))[0];
  };
  for (const Triple& codes : {Triple{224, 172, 140}, Triple{110, 160, 230}}) {
    const Triple light = srgb_light(codes);
    for (const double luminance : {100, 200, 400}) {
      const Triple color = times(light, luminance / reference_luminance(Primaries::bt709, light));
      for (const Transfer curve : {Transfer::pq, Transfer::hlg})
        EXPECT_NEAR(hue(shown_flat(color, by_default, curve)), hue(codes), 12) << luminance;
    }
  }
}

/// A contour is a step, a turn back or a flat stretch. Each step of this ramp has 1% more light.
void expect_no_contour(const Triple& color, double peak) {
  std::vector<Triple> ramp;
  for (int step = 900; step >= 0; --step)
    ramp.push_back(to_bt2020(times(color, peak * std::pow(0.99, step))));
  const std::vector<Triple> codes = shown(ramp, {.intent = Intent::viewing, .peak_luminance = peak});
  const bool grey = color == Triple{1, 1, 1};
  for (std::size_t i = 1; i < codes.size(); ++i) {
    SCOPED_TRACE(testing::PrintToString(color) + " at step " + std::to_string(i) + " to " +
                 std::to_string(peak));
    ASSERT_LE(largest_difference(codes[i], codes[i - 1]), 2);
    // Within the accuracy bound, a weak component beside a bright one may round either way.
    for (int k = 0; k < 3; ++k) ASSERT_GE(codes[i].at(k), codes[i - 1].at(k) - (grey ? 0 : 1));
    const double largest = std::ranges::max(codes[i]);
    ASSERT_TRUE(i < 10 || largest < 60 || largest > std::ranges::max(codes[i - 10]));
  }
  EXPECT_EQ(std::ranges::max(codes.back()), 255);
}

TEST(SoftToneMapping, RampsOfAnyColourRiseToThePeakWithoutAContour) {
  for_each_target([] {
    for (const double peak : {400, 1000, 4000, 10000}) {
      for (const Triple& color : {Triple{1, 1, 1}, Triple{1, 0, 0}, Triple{0, 1, 0}, Triple{0, 0, 1},
                                  Triple{1, 0.4, 0.05}, Triple{0.2, 0.45, 1}, Triple{0.9, 1, 0.1}}) {
        expect_no_contour(color, peak);
      }
    }
  });
}

/// Where tools/lib/panoramas.sh puts them.
std::filesystem::path panorama_folder() {
  const auto variable = [](const char* name) {
    return std::string(std::getenv(name) != nullptr ? std::getenv(name) : "");
  };
  const std::string cache = variable("XDG_CACHE_HOME");
  return (cache.empty() ? variable("HOME") + "/.cache" : cache) + "/gst-v4l2color/panoramas";
}

/// Rows of 1024 BT.2020 colours, of which a twentieth are above 400 cd/m². Empty if ffmpeg cannot read it.
std::vector<Triple> read_panorama(const std::filesystem::path& file) {
  constexpr std::size_t pixels = 1024UL * 512;
  std::vector<float> planes(3 * pixels);
  const std::string command = "ffmpeg -v error -i '" + file.string() + "' -f rawvideo -pix_fmt gbrpf32le -";
  FILE* pipe = popen(command.c_str(), "r");
  if (pipe == nullptr) return {};
  const std::size_t count = std::fread(planes.data(), sizeof(float), planes.size(), pipe);
  if (pclose(pipe) != 0 || count != planes.size()) return {};

  std::vector<Triple> colors(pixels);
  std::vector<double> luminances(pixels);
  for (std::size_t i = 0; i < pixels; ++i) {
    const auto plane = [&](std::size_t n) { return std::max<double>(planes[n * pixels + i], 0); };
    colors[i] = to_bt2020({plane(2), plane(0), plane(1)});
    luminances[i] = 0.2126 * plane(2) + 0.7152 * plane(0) + 0.0722 * plane(1);
  }
  const auto bright = luminances.end() - pixels / 20;
  std::ranges::nth_element(luminances, bright);
  for (Triple& color : colors) color = times(color, 400 / *bright);
  return colors;
}

/// ΔE-ITP of ITU-R BT.2124.
double itp_difference(const Triple& a, const Triple& b) {
  constexpr Matrix3x3 to_lms = {{{1688, 2146, 262}, {683, 2951, 462}, {99, 309, 3688}}};
  constexpr Matrix3x3 to_itp = {{{2048, 2048, 0}, {3305, -6806.5, 3501.5}, {17933, -17390, -543}}};
  const auto signal = [&](const Triple& color, int k) {
    return reference_encode(Transfer::pq, multiply(to_lms, color).at(k) / 4096 / 10000);
  };
  const Triple d = multiply(
      to_itp, {signal(a, 0) - signal(b, 0), signal(a, 1) - signal(b, 1), signal(a, 2) - signal(b, 2)});
  return 720 * std::hypot(d[0], d[1], d[2]) / 4096;
}

/// Appends both colours of each pair of highlights that can be told apart in a master of this peak.
void add_distinct_highlights(const std::vector<Triple>& panorama, double peak, std::vector<Triple>& pairs) {
  const auto mastered = [&](const Triple& c) {
    return Triple{std::min(c[0], peak), std::min(c[1], peak), std::min(c[2], peak)};
  };
  const auto is_bright = [](const Triple& c) { return 0.2627 * c[0] + 0.678 * c[1] + 0.0593 * c[2] > 203; };
  for (std::size_t i = 0; i < panorama.size(); ++i) {
    if (i % 1024 < 2) continue;
    const Triple a = mastered(panorama[i - 2]);
    const Triple b = mastered(panorama[i]);
    if (is_bright(a) && is_bright(b) && itp_difference(a, b) > 3) pairs.insert(pairs.end(), {a, b});
  }
}

double lost_percent(const std::vector<Triple>& pairs, const Options& options) {
  const std::vector<Triple> codes = shown(pairs, options);
  double lost = 0;
  for (std::size_t i = 0; i < codes.size(); i += 2)
    lost += largest_difference(codes[i], codes[i + 1]) <= 1 ? 2 : 0;
  return 100 * lost / static_cast<double>(codes.size());
}

TEST(Photographs, KeepTheDetailOfTheirHighlights) {
  const std::filesystem::path folder = panorama_folder();
  if (!std::filesystem::exists(folder))
    GTEST_SKIP() << folder << " is missing; `tools/test native` fetches it";
  if (std::system("command -v ffmpeg >/dev/null") != 0) GTEST_SKIP() << "ffmpeg is not installed";
  std::vector<Triple> from_1000;
  std::vector<Triple> from_4000;
  for (const std::string scene :
       {"city", "courtyard", "forest", "interior", "night", "studio", "sunrise", "sunset"}) {
    const std::vector<Triple> panorama = read_panorama(folder / (scene + ".exr"));
    ASSERT_FALSE(panorama.empty()) << "ffmpeg could not read " << scene << " in " << folder;
    add_distinct_highlights(panorama, 1000, from_1000);
    add_distinct_highlights(panorama, 4000, from_4000);
  }
  const std::array lost = {lost_percent(from_1000, by_default), lost_percent(from_4000, by_default),
                           lost_percent(from_1000, with_bt2390), lost_percent(from_4000, with_bt2390)};
  std::printf("Lost from masters of 1000 and 4000 cd/m2: soft %.1f%% and %.1f%%, bt2390 %.1f%% and %.1f%%\n",
              lost[0], lost[1], lost[2], lost[3]);
  EXPECT_LE(lost[0], 5);
  EXPECT_LE(lost[1], 16);
  EXPECT_GT(lost[2], 25) << "the measure does not see burnt-out highlights";
}

TEST(Bt2390ForViewing, GreysFollowTheEetfFromAThousandCandelas) {
  for (const auto& [light, code] :
       {std::pair{5.0, 43.0}, {26, 100}, {100, 186}, {203, 229}, {400, 250}, {1000, 255}}) {
    EXPECT_EQ(shown_flat({light, light, light}, with_bt2390), (Triple{code, code, code})) << light;
  }
}

TEST(Viewing, ColoursBelowTheKneeKeepTheirLight) {
  // 80, 50, 20 and 5 of 203 cd/m² are sRGB's 168.4, 136.1, 88.4 and 43.4.
  EXPECT_LE(largest_difference(shown_flat({50, 20, 5}), {136.1, 88.4, 43.4}), 1);
  EXPECT_LE(largest_difference(shown_flat({80, 20, 5}, with_bt2390), {168.4, 88.4, 43.4}), 1);
}

TEST(Bt2390ForViewing, ALampIsNoDarkerThanTheSkyAroundIt) {
  const std::vector<Triple> lamps{
      {4000, 1500, 300}, {2000, 800, 50}, {1000, 500, 100}, {6000, 0, 0}, {0, 1500, 0}};
  for (const double peak : {1000, 4000, 10000}) {
    Options options = with_bt2390;
    options.peak_luminance = peak;
    for (const Triple& lamp : lamps) {
      const double sky = reference_luminance(Primaries::bt709, lamp) / 3;
      for (const Triple& around : {Triple{sky, sky, sky}, Triple{0.7 * sky, sky, 1.6 * sky}}) {
        EXPECT_GE(grey_level(shown_flat(lamp, options)), grey_level(shown_flat(around, options)))
            << testing::PrintToString(lamp) << " at a peak of " << peak;
      }
    }
  }
}

TEST(Bt2390ForViewing, MoreLightOfAnyColourIsNeverDarkerAndEndsInWhite) {
  for (const Triple& color : {Triple{1, 0, 0}, Triple{1, 0.4, 0.05}, Triple{0, 1, 0}, Triple{0.2, 0.4, 1}}) {
    double last = 0;
    for (int step = 0; step <= 20; ++step) {
      const double light = 10000 * std::pow(0.7, 20 - step);
      const double level = grey_level(shown_flat(times(color, light), with_bt2390));
      EXPECT_GE(level, last) << light;
      last = level;
    }
    EXPECT_GT(last, 254.5);
  }
}

}  // namespace
}  // namespace v4l2color::test

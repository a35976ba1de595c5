// SPDX-License-Identifier: LGPL-2.1-or-later
// Curves, primaries and encodings against published figures and the tests' own reference.

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "color/curves.h"
#include "color/encoding.h"
#include "color/primaries.h"
#include "support/reference/reference_math.h"

namespace v4l2color::test {
namespace {

/// Every enumerator after `unknown`.
template <class Enum>
std::vector<Enum> known_up_to(Enum last) {
  std::vector<Enum> all;
  for (int i = 1; i <= static_cast<int>(last); ++i) all.push_back(static_cast<Enum>(i));
  return all;
}

constexpr int steps = 4095;

TEST(Curves, RoundTripAndRise) {
  for (const Transfer transfer : known_up_to(Transfer::bt1886)) {
    double previous = to_linear(transfer, 0);
    EXPECT_EQ(previous, 0) << name(transfer);
    EXPECT_NEAR(to_linear(transfer, 1), 1, 1e-7) << name(transfer);
    for (int i = 1; i <= steps; ++i) {
      const double signal = static_cast<double>(i) / steps;
      const double light = to_linear(transfer, signal);
      // The published constants are rounded, so the two pieces of a curve miss each other by up to 0.00025.
      const bool at_knee = std::abs(signal - knee(transfer).signal) < 3e-4;
      ASSERT_NEAR(from_linear(transfer, light), signal, at_knee ? 3e-4 : 1e-7) << name(transfer);
      ASSERT_GT(light, previous - (at_knee ? 6e-5 : 0)) << name(transfer) << " at " << signal;
      previous = light;
    }
  }
}

TEST(Curves, MatchTheReference) {
  for (const Transfer transfer : known_up_to(Transfer::bt1886)) {
    const int last = is_hdr(transfer) ? steps : steps * 3 / 2;
    for (int i = 0; i <= last; ++i) {
      const double value = static_cast<double>(i) / steps;
      const double light = value * value * value;
      ASSERT_NEAR(to_linear(transfer, value), reference_decode(transfer, value), 1e-7)
          << name(transfer) << value;
      ASSERT_NEAR(from_linear(transfer, light), reference_encode(transfer, light), 1e-7)
          << name(transfer) << light;
    }
  }
}

TEST(Curves, GivePublishedValues) {
  EXPECT_NEAR(to_linear(Transfer::srgb, 0.5), 0.21404, 1e-5);
  EXPECT_NEAR(from_linear(Transfer::srgb, 0.18), 0.46136, 1e-5);
  EXPECT_NEAR(from_linear(Transfer::bt709, 0.18), 0.409, 1e-3);
  EXPECT_NEAR(from_linear(Transfer::bt709, 0.018), 0.081, 3e-4);
  EXPECT_NEAR(from_linear(Transfer::smpte240m, 0.0228), 0.0913, 1e-4);
  EXPECT_NEAR(from_linear(Transfer::pq, 100 / pq_peak), 0.5081, 1e-4);
  EXPECT_NEAR(from_linear(Transfer::pq, 1000 / pq_peak), 0.7518, 1e-4);
  EXPECT_NEAR(from_linear(Transfer::hlg, 1.0 / 12), 0.5, 1e-7);
  EXPECT_NEAR(hlg_peak * std::pow(to_linear(Transfer::hlg, 0.75), hlg_system_gamma), 203, 0.5);
  EXPECT_NEAR(from_linear(Transfer::log100, 0.1), 0.5, 1e-9);
  EXPECT_NEAR(from_linear(Transfer::log316, 0.1), 0.6, 1e-9);
}

TEST(Bt2390, KeepsShadowsAndRollsThePeakOffToTheTarget) {
  for (const double source : {1200.0, 4000.0, 10000.0}) {
    for (const double target : {100.0, 1000.0}) {
      EXPECT_NEAR(bt2390_eetf(5, source, target), 5, 1e-6);
      EXPECT_NEAR(bt2390_eetf(source, source, target), target, 1e-6);
      double previous = 0;
      for (int i = 1; i <= 1200; ++i) {
        const double luminance = source * std::pow(i / 1000.0, 4);
        const double mapped = bt2390_eetf(luminance, source, target);
        ASSERT_NEAR(mapped, reference_tone_map(luminance, source, target), 1e-6) << luminance;
        ASSERT_GE(mapped, previous - 1e-9) << luminance;
        previous = mapped;
      }
    }
  }
}

void expect_near(const Matrix3& actual, const Matrix3x3& expected, double tolerance) {
  for (int i = 0; i < 9; ++i) {
    EXPECT_NEAR(actual.rows.at(i / 3).at(i % 3), expected.at(i / 3).at(i % 3), tolerance) << "element " << i;
  }
}

TEST(Primaries, GivePublishedMatrices) {
  // IEC 61966-2-1, ITU-R BT.2087 and ITU-R BT.2407.
  expect_near(xyz_from_rgb(Primaries::bt709),
              {{{0.4124, 0.3576, 0.1805}, {0.2126, 0.7152, 0.0722}, {0.0193, 0.1192, 0.9505}}}, 5e-5);
  expect_near(gamut_matrix(Primaries::bt709, Primaries::bt2020),
              {{{0.6274, 0.3293, 0.0433}, {0.0691, 0.9195, 0.0114}, {0.0164, 0.0880, 0.8956}}}, 5e-5);
  expect_near(gamut_matrix(Primaries::bt2020, Primaries::bt709),
              {{{1.6605, -0.5876, -0.0728}, {-0.1246, 1.1329, -0.0083}, {-0.0182, -0.1006, 1.1187}}}, 5e-5);
}

TEST(Primaries, EveryPairKeepsWhiteAndMatchesTheReference) {
  for (const Primaries from : known_up_to(Primaries::ebu3213)) {
    for (const Primaries to : known_up_to(Primaries::ebu3213)) {
      SCOPED_TRACE(testing::Message() << name(from) << " to " << name(to));
      const Matrix3 matrix = gamut_matrix(from, to);
      expect_near(matrix, reference_gamut(from, to), 1e-9);
      expect_near(gamut_matrix(to, from) * matrix, Matrix3::identity().rows, 1e-9);
      for (const double white : matrix* Vector3{1, 1, 1}) EXPECT_NEAR(white, 1, 1e-9);
    }
  }
}

TEST(Encoding, MatricesAreTheKernelsToItsFourPlaces) {
  expect_near(ycbcr_from_rgb(Matrix::bt601),
              {{{0.2990, 0.5870, 0.1140}, {-0.1687, -0.3313, 0.5}, {0.5, -0.4187, -0.0813}}}, 5e-5);
  expect_near(ycbcr_from_rgb(Matrix::bt709),
              {{{0.2126, 0.7152, 0.0722}, {-0.1146, -0.3854, 0.5}, {0.5, -0.4542, -0.0458}}}, 5e-5);
  expect_near(ycbcr_from_rgb(Matrix::bt2020),
              {{{0.2627, 0.6780, 0.0593}, {-0.1396, -0.3604, 0.5}, {0.5, -0.4598, -0.0402}}}, 5e-5);
  expect_near(ycbcr_from_rgb(Matrix::smpte240m),
              {{{0.2122, 0.7013, 0.0865}, {-0.1161, -0.3839, 0.5}, {0.5, -0.4451, -0.0549}}}, 5e-5);
}

TEST(Encoding, LevelsAreThoseOfBt2100) {
  const auto code = [](const Levels& levels, double signal) { return levels.offset + levels.scale * signal; };
  EXPECT_EQ(code(luma_levels(Range::limited, 10), 0), 64);
  EXPECT_EQ(code(luma_levels(Range::limited, 10), 1), 940);
  EXPECT_EQ(code(luma_levels(Range::limited, 12), 1), 3760);
  EXPECT_EQ(code(luma_levels(Range::full, 12), 1), 4095);
  EXPECT_EQ(code(chroma_levels(Range::limited, 10), -0.5), 64);
  EXPECT_EQ(code(chroma_levels(Range::limited, 10), 0.5), 960);
  EXPECT_EQ(code(chroma_levels(Range::full, 10), 0), 512);
  EXPECT_EQ(code(chroma_levels(Range::full, 10), 0.5), 1023.5);
}

}  // namespace
}  // namespace v4l2color::test

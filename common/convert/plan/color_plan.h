// What a conversion does to one colour, as a short list of exact steps.
#pragma once

#include <cmath>
#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "color/matrix3.h"
#include "convert/picture.h"

namespace v4l2color::convert {

/// A plan begins and ends with *samples*: codes moved to the top of 16 bits and centred on 0, so that every
/// depth has the same scale and neutral chroma is 0.
constexpr double samples_per_code(int bits) { return 1 << (16 - bits); }
constexpr double sample_of_code(double code, int bits) { return code * samples_per_code(bits) - 32768; }

/// A function of 0..top.
struct Function {
  std::function<double(double)> at;
  double top = 1;
  double knee = 0;  ///< where it may jump or bend; 0 if nowhere
};

/// `second` of `first`, whose value is clamped to the domain of `second`.
Function compose(const Function& first, const Function& second);

namespace step {

struct Affine {
  color::Matrix3 matrix = color::Matrix3::identity();
  color::Vector3 offset = {};
};

struct Clamp {
  color::Vector3 low = {-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  color::Vector3 high = {HUGE_VAL, HUGE_VAL, HUGE_VAL};
};

/// Clamps each component to the function's domain, and applies it.
struct Curve {
  std::string name;
  Function function;
  bool mirrored = false;  ///< f(-x) = -f(x), for xvYCC
};

/// Scales all components by a function of their brightness, which keeps the hue.
struct Gain {
  enum class Of : std::uint8_t { maximum, luminance };
  std::string name;
  Function function;
  Of of = Of::maximum;
};

/// Raises each component to at least `weights` times the components, plus `offset`.
struct Floor {
  color::Vector3 weights;
  double offset = 0;
};

/// Scales each component by a factor that depends on its sign.
struct SignedScale {
  color::Vector3 negative;
  color::Vector3 positive;
};

struct Alpha {
  bool divide = false;
  double scale = 0;  ///< alpha, 0..1, is (sample + 32768) * scale
};

/// Hue is in turns.
struct FromHsv {};
struct ToHsv {
  double wrap = 1;  ///< a hue from here on would round to a full turn, and comes out just below 0
};

}  // namespace step

using Step = std::variant<step::Affine, step::Clamp, step::Curve, step::Gain, step::Floor, step::SignedScale,
                          step::Alpha, step::FromHsv, step::ToHsv>;

/// The most by which a map can magnify a difference in its input.
double largest_gain(const step::Affine& map);

struct ColorPlan {
  /// Begins with an `Affine`, and ends with an `Affine` (maybe the same) and a `Clamp`. Only the shapes
  /// in plan_shapes.h have fast paths.
  std::vector<Step> steps;
  color::Vector3 black = {};  ///< in input samples
  /// The colorimetry is the same on both sides, so only the depth may change a value.
  bool only_moves = false;
};

ColorPlan plan_color(const PictureFormat& input, const PictureFormat& output, const Options& options);

/// The bits of the samples that a plan takes for alpha. Input without alpha gets a 16-bit constant.
int alpha_bits(const pixel::Layout& input);

/// Such as `matrix > bt709 to linear > matrix > linear to srgb > matrix`. Clamps are left out.
std::string describe(const ColorPlan& plan);

/// For `std::visit`.
template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

}  // namespace v4l2color::convert

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "common/convert/conversion_case.h"

#include <gtest/gtest.h>
#include <hwy/targets.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <sstream>
#include <vector>

#include "support/reference/reference.h"

namespace v4l2color::test {
namespace {

int from_environment(const char* name) {
  const char* value = std::getenv(name);
  return value != nullptr ? std::stoi(value) : 1;
}

/// While it lives, a stray access that hits a picture's fence prints `text` before the process dies.
class FaultReport {
 public:
  explicit FaultReport(std::string text) : text_(std::move(text)) {
    current = this;
    struct sigaction action = {};
    action.sa_handler = [](int) {
      [[maybe_unused]] const auto written =
          write(STDERR_FILENO, current->text_.data(), current->text_.size());
      sigaction(SIGSEGV, &current->previous_, nullptr);
    };
    sigaction(SIGSEGV, &action, &previous_);
  }
  FaultReport(const FaultReport&) = delete;
  FaultReport& operator=(const FaultReport&) = delete;
  ~FaultReport() {
    sigaction(SIGSEGV, &previous_, nullptr);
    current = nullptr;
  }

 private:
  static inline const FaultReport* current = nullptr;
  std::string text_;
  struct sigaction previous_ = {};
};

void print(std::ostream& out, const PictureFormat& format, const Storage& storage) {
  const Colorimetry& c = format.colorimetry;
  out << format.layout->name << (format.layout->media_type == "video/x-raw" ? " " : "(fourcc) ")
      << name(c.range) << ":" << name(c.matrix) << ":" << name(c.transfer) << ":" << name(c.primaries)
      << ", chroma " << (format.site.h_cosited ? "left" : "centre")
      << (format.site.v_cosited ? " top" : " middle") << (format.premultiplied ? ", premultiplied" : "")
      << ", padding " << storage.row_padding << (storage.bottom_up ? ", bottom up" : "");
  if (format.peak_luminance) out << ", peak " << *format.peak_luminance;
}

template <class Enum>
const char* word(Enum value, std::initializer_list<const char*> words) {
  return words.begin()[static_cast<int>(value)];
}

/// Makes the matrix and range ones that the layout can have, keeping them where they already are.
void suit(PictureFormat& format) {
  Colorimetry& c = format.colorimetry;
  if (format.layout->model == Model::rgb) {
    c.matrix = Matrix::rgb;
  } else if (format.layout->model == Model::hsv) {
    c.matrix = is_hsv(c.matrix) ? c.matrix : Matrix::hsv256;
    c.range = Range::full;
  } else if (!is_ycbcr(c.matrix)) {
    c.matrix = Matrix::bt601;
  }
  if (is_xvycc(c.matrix)) c.range = Range::limited;
}

}  // namespace

std::string Case::text(const Converter& planned) const {
  std::ostringstream out;
  print(out << "  from ", input, input_storage);
  print(out << "\n  to   ", output, output_storage);
  out << "\n  " << geometry.width << "x" << geometry.height << " "
      << word(geometry.scan, {"progressive", "interlaced", "top field", "bottom field"}) << ", "
      << word(content, {"noise", "in gamut", "dark", "extremes"}) << "; gamma "
      << word(options.gamma_mode, {"none", "remap", "display"})
      << (options.convert_primaries ? "" : ", no primaries") << ", tone "
      << word(options.tone_mapping, {"auto", "clip", "bt2390", "soft"}) << ", "
      << word(options.chroma_resampler, {"nearest", "linear", "cubic", "sinc", "lanczos"}) << ", dither "
      << word(options.dither, {"none", "verterr", "floyd-steinberg", "sierra-lite", "bayer"}) << ", alpha "
      << options.alpha << ", threads " << options.threads << ", "
      << word(options.intent, {"exact", "viewing"}) << ", white " << options.sdr_white << ", peak "
      << options.peak_luminance << ", alpha " << word(options.alpha_mode, {"copy", "set", "mult"});
  if (scaled) {
    const Borders& borders = options.borders;
    out << "\n  to " << scaled->width << "x" << scaled->height << ", method "
        << static_cast<int>(options.method) << ", envelope " << options.envelope << ", sharpness "
        << options.sharpness << ", sharpen " << options.sharpen << ", borders " << borders.left << " "
        << borders.right << " " << borders.top << " " << borders.bottom;
  }
  out << "\n  " << planned.describe() << "\n";
  return out.str();
}

Picture Case::blank_input() const { return {*input.layout, geometry.width, geometry.height, input_storage}; }

Picture Case::blank_output() const {
  return {*output.layout, output_geometry().width, output_geometry().height, output_storage};
}

Picture Case::convert(const Picture& picture) const {
  Picture result = blank_output();
  Converter planned = converter();
  const FaultReport report("stray access in\n" + text(planned));
  planned.run(picture.source(), result.destination());
  EXPECT_TRUE(result.guards_intact()) << text();
  return result;
}

PictureFormat format_of(std::string_view layout, Colorimetry colorimetry) {
  PictureFormat format = {&layout_named(layout), colorimetry};
  suit(format);
  return format;
}

Draw::Draw(int number)
    : random_(static_cast<unsigned>(from_environment("V4L2COLOR_TEST_SEED")) * 1000003U + number) {}

const Layout& Draw::layout() {
  while (true) {
    const Layout& layout = layouts()[below(static_cast<int>(layouts().size()))];
    // Subsampled and HSV layouts are few, but have most of the code.
    const bool plain = layout.components[1].x_subsampling == 1 && layout.model != Model::hsv;
    if (holds_any_picture(layout) && (!plain || percent(50))) return layout;
  }
}

PictureFormat Draw::side(const Layout& layout) {
  PictureFormat format = {&layout};
  Colorimetry& c = format.colorimetry;
  c.range = one_of({Range::full, Range::limited});
  c.matrix = layout.model == Model::hsv
                 ? one_of({Matrix::hsv180, Matrix::hsv256})
                 : one_of({Matrix::fcc, Matrix::bt709, Matrix::bt601, Matrix::smpte240m, Matrix::bt2020,
                           Matrix::xv601, Matrix::xv709, Matrix::bt2020c});
  c.transfer = static_cast<Transfer>(below(static_cast<int>(Transfer::hlg) + 1));
  if (percent(35)) c.transfer = one_of({Transfer::bt709, Transfer::srgb, Transfer::pq, Transfer::hlg});
  c.primaries = static_cast<Primaries>(below(static_cast<int>(Primaries::ebu3213) + 1));
  format.site = {percent(60), percent(30)};
  format.premultiplied = percent(30);
  if (c.transfer == Transfer::pq && percent(60)) {
    format.peak_luminance = one_of({80.0, 150.0, 600.0, 1000.0, 4000.0, 12000.0});
  }
  suit(format);
  return format;
}

Options Draw::options() {
  Options options;
  if (percent(30)) options.gamma_mode = one_of({GammaMode::none, GammaMode::display});
  options.convert_primaries = percent(88);
  options.tone_mapping =
      one_of({ToneMapping::automatic, ToneMapping::clip, ToneMapping::bt2390, ToneMapping::soft});
  if (percent(15)) options.chroma_resampler = ChromaResampler::nearest;
  if (percent(40)) options.alpha = below(101) / 100.0;
  options.threads = one_of({0, 1, 1, 1, 1, 3});
  return options;
}

void Draw::place(Case& c) {
  if (percent(45)) {
    c.geometry = {1 + below(one_of({4, 20, 70})), 1 + below(one_of({4, 20}))};
  } else {
    const int blocks = percent(6) ? 8 + below(10) : 1 + below(3);
    c.geometry = {128 * blocks + one_of({0, below(5) - 2, below(128), 2 * below(64)}),
                  1 + below(blocks > 3 ? 4 : 10)};
  }
  if (cuts_off_a_sample(*c.output.layout, c.geometry.width)) ++c.geometry.width;
  // Layouts that go through strips need pictures of several strips, and of several rows of tiles.
  if ((c.input.layout->unpacked != nullptr || c.output.layout->unpacked != nullptr) &&
      c.geometry.width < 150 && percent(30)) {
    c.geometry.height = 30 + below(one_of({40, 260}));
  }
  if (percent(35))
    c.geometry.scan = one_of({Scan::interlaced, Scan::interlaced, Scan::top_field, Scan::bottom_field});
  for (Storage* storage : {&c.input_storage, &c.output_storage}) {
    *storage = {.row_padding = one_of({0, below(8), below(100)}),
                .bottom_up = percent(15),
                .fence_last = percent(70)};
  }
  c.content = one_of({Content::noise, Content::noise, Content::in_gamut, Content::dark, Content::extremes});
}

Case Draw::any_case(const Layout& from, const Layout& to) {
  Case c = {.input = side(from), .output = side(to), .options = options()};
  // Independent draws would nearly always go through linear light.
  const Colorimetry& in = c.input.colorimetry;
  Colorimetry& out = c.output.colorimetry;
  const int kinship = below(100);
  if (kinship < 65) out.primaries = in.primaries;
  if (kinship < 50 || kinship >= 92) out.transfer = in.transfer;
  if (kinship < 30) out.matrix = in.matrix;
  if (kinship < 20) out.range = in.range;
  if (percent(50)) c.output.site = c.input.site;
  suit(c.output);
  place(c);
  return c;
}

Case Draw::any_case() {
  const Layout& from = layout();
  return any_case(from, layout());
}

Case Draw::common_case() {
  const auto common = [&](int deep_share) {
    if (percent(deep_share))
      return format_of(one_of({"P010_10LE", "P010_10LE", "I420_10LE"}), one_of({hdr10, hdr10, hd}));
    Colorimetry colorimetry = one_of({hd, hd, hd_full, hd_601, sd, webcam, jpeg});
    if (percent(70)) {
      return format_of(one_of({"YUY2", "YUY2", "UYVY", "YVYU", "VYUY", "NV12", "NV12", "NV21", "NV16", "NV61",
                               "I420", "I420", "YV12", "Y42B"}),
                       colorimetry);
    }
    if (percent(85)) colorimetry.range = Range::full;
    return format_of(one_of({"BGRx", "RGBx", "xRGB", "xBGR", "BGRA", "RGBA", "ARGB", "ABGR", "RGB", "BGR"}),
                     colorimetry);
  };
  Case c = {.input = common(12), .output = common(3)};
  if (percent(30)) {
    c.output.colorimetry.transfer = c.input.colorimetry.transfer;
    c.output.colorimetry.primaries = c.input.colorimetry.primaries;
  }
  for (PictureFormat* format : {&c.input, &c.output}) {
    if (percent(20)) format->site = {percent(30), percent(30)};
  }
  if (c.input.colorimetry.transfer == Transfer::pq && percent(30)) c.input.peak_luminance = 1000;
  if (percent(15)) c.options = options();
  place(c);
  return c;
}

void Draw::scale(Case& c) {
  c.geometry.width = std::min(c.geometry.width, 400);
  c.geometry.height = percent(70) ? 1 + below(one_of({16, 16, 100})) : std::min(c.geometry.height, 100);
  const auto other = [&](int side, int most) {
    const int wanted = one_of({side, side / 2, side / 3, side * 2 / 3, side * 3 / 2, 2 * side,
                               1 + below(side), 1 + below(most), side / 20});
    return std::clamp(wanted, 1, most);
  };
  Geometry size = {other(c.geometry.width, 300), other(c.geometry.height, 60), c.geometry.scan};
  Options& options = c.options;
  if (percent(30)) {
    const auto border = [&] { return one_of({0, below(4), below(24)}); };
    options.borders = {border(), border(), border(), border()};
    size.width += options.borders.left + options.borders.right;
    size.height += options.borders.top + options.borders.bottom;
  }
  if (cuts_off_a_sample(*c.output.layout, size.width)) ++size.width;
  c.scaled = size;
  if (percent(60))
    options.method = static_cast<ScaleMethod>(below(static_cast<int>(ScaleMethod::mitchell) + 1));
  if (percent(25)) options.envelope = 1 + below(9) / 2.0;
  if (percent(20)) options.sharpness = 0.5 + below(11) / 10.0;
  if (percent(20)) options.sharpen = below(11) / 10.0;
  if (percent(20)) options.alpha_mode = one_of({AlphaMode::set, AlphaMode::mult});
}

Picture Draw::picture(const Case& c) {
  Picture picture = c.blank_input();
  picture.fill_noise(random_);
  if (c.content == Content::noise) return picture;

  PictureFormat rgb = format_of("RGBA", c.input.colorimetry);
  rgb.colorimetry.range = Range::full;
  const Reference from_rgb(rgb, c.input);
  std::array<int, max_components> codes = {};
  for (int i = 0; i < picture.width() * picture.height(); ++i) {
    if (i == 0 || percent(50)) {
      const double top = c.content == Content::dark ? 24 : 255;
      const auto level = [&] { return top * below(1001) / 1000; };
      const Codes colour = from_rgb.convert({level(), level(), level(), static_cast<double>(below(256))});
      for (int k = 0; k < max_components; ++k) {
        codes.at(k) = static_cast<int>(std::lround(colour.at(k)));
        if (c.content != Content::extremes) continue;
        const auto [offset, scale] = code_scale(c.input, k);
        const double last = (1 << c.input.layout->components.at(k).bits) - 1;
        const double code =
            one_of({0.0, last, offset, offset + scale, offset - scale / 2, offset + scale / 2});
        codes.at(k) = static_cast<int>(std::max(0.0, std::min(code, last)));
      }
    }
    picture.set_pixel(i % picture.width(), i / picture.width(), codes);
  }
  return picture;
}

int case_count(int usual) { return usual * from_environment("V4L2COLOR_TEST_SCALE"); }

std::vector<std::int64_t> runnable_targets() {
#ifdef HWY_COMPILE_ONLY_STATIC
  // Nothing is chosen at run time, and Highway's library need not know of this target.
  return {HWY_STATIC_TARGET};
#else
  return hwy::SupportedAndGeneratedTargets();
#endif
}

void for_each_target(const std::function<void()>& body) {
  static const std::vector<std::int64_t> targets = runnable_targets();
  ASSERT_FALSE(targets.empty());
  for (const std::int64_t target : targets) {
    // With all lesser targets too, as on a real CPU: some kernels are not built for every one.
    hwy::SetSupportedTargetsForTest(HWY_TARGETS & ~(target - 1));
    body();
  }
  hwy::SetSupportedTargetsForTest(0);
}

}  // namespace v4l2color::test

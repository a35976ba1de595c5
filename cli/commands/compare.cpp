// SPDX-License-Identifier: LGPL-2.1-or-later
// v4l2color compare

#include <algorithm>
#include <cmath>
#include <iostream>

#include "analysis/labels.h"
#include "canvas.h"
#include "capture.h"
#include "terminal.h"

namespace v4l2color::cli {
namespace {

/// The first frames of a live source are often black, or not yet exposed.
constexpr std::chrono::milliseconds settling_time{700};

Frame last_frame(const Target& target, std::uint32_t fourcc) {
  Capture capture(target, fourcc, settling_time);
  std::optional<Frame> last;
  while (std::optional<Frame> frame = capture.next()) last = std::move(frame);
  if (!last)
    throw Failure(Exit::failed, "No frame came. Check the cable, the input and that the sender is on.");
  if (!last->has_color()) throw Failure(Exit::failed, "The frames are neither R'G'B' nor Y'CbCr.");
  return std::move(*last);
}

Canvas draw_sheet(const Frame& frame) {
  constexpr int gap = 8;
  constexpr int caption_height = 56;
  constexpr double tile_width = 480;
  // A neutral ground, against which both a grey black and a dull white show.
  constexpr chart::Color ground{64, 64, 64};
  constexpr chart::Color white{255, 255, 255};
  constexpr chart::Color grey{200, 200, 200};

  const std::vector<color::Colorimetry> labels = likely_labels(frame.label());
  // A column for each kind of signal, and a row for each of its two forms.
  const int columns = static_cast<int>(labels.size() + 1) / 2;
  const double tile_height = std::round(tile_width / std::clamp(frame.shown("").aspect_ratio(), 0.25, 8.0));
  const Area cell{gap, gap, tile_width + gap, tile_height + caption_height};
  Canvas canvas(gap + columns * static_cast<int>(cell.width), gap + 2 * static_cast<int>(cell.height),
                ground);
  for (int i = 0; i < static_cast<int>(labels.size()); ++i) {
    const int column = i / 2;
    const double left = cell.left + column * cell.width;
    const double top = cell.top + (i % 2) * cell.height;
    const std::string typed = correction(frame.label(), labels[i]);
    canvas.draw({left, top, tile_width, tile_height}, frame.shown(typed).picture());
    canvas.write({left, top + tile_height + 5, tile_width, 20}, white,
                 typed.empty() ? "As labelled, with no correction" : "assume-colorimetry=" + typed, true);
    canvas.write({left, top + tile_height + 29, tile_width, 16}, grey, plain_words(labels[i]));
  }
  return canvas;
}

}  // namespace

Exit run_compare(const Arguments& arguments) {
  OptionParser parser(
      "[DEVICE] -o FILE.png",
      "Draws one frame under each likely label, side by side, with what to type under\n"
      "each. Use it where the chart cannot be shown, as with a camera.",
      "Examples:\n"
      "  v4l2color compare -o compare.png\n"
      "  v4l2color compare /dev/video2 --pixelformat MJPG -o compare.png\n"
      "  v4l2color compare --source 'filesrc location=clip.mkv ! decodebin' -o compare.png\n");
  std::string output;
  std::string pixelformat;
  parser.add_text("output", 'o', "FILE.png", "The picture to write", output);
  parser.add_text("pixelformat", 0, "FOURCC", "Capture in this format, not the source's first choice",
                  pixelformat);
  const Target target = parse_target(parser, arguments);
  if (output.empty()) parser.refuse("Name the picture to write with -o");
  if (!pixelformat.empty() && !target.is_device()) parser.refuse("--pixelformat needs a device");
  start_gstreamer();

  if (!target.is_device()) {
    draw_sheet(last_frame(target, 0)).save_png(output);
    return Exit::ok;
  }
  const v4l2::Device device(target.device, v4l2::Direction::capture);
  const std::vector<std::uint32_t> formats = color_formats(target, device);
  if (formats.empty()) device.fail(v4l2::Fault::settings, "has no R'G'B', Y'CbCr or JPEG format.");
  const std::uint32_t fourcc = pixelformat.empty() ? formats.front() : named_format(formats, pixelformat);
  const FormatKeeper keeper(device);
  draw_sheet(last_frame(target, fourcc)).save_png(output);
  std::cerr << "To keep the one that looks right:\n  v4l2color profile set " << shell_word(target.device)
            << " fourcc=" << shell_word(pixel::fourcc_name(fourcc)) << " assume-colorimetry=VALUE\n";
  return Exit::ok;
}

}  // namespace v4l2color::cli

// SPDX-License-Identifier: LGPL-2.1-or-later
#include "capture.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <csignal>

#include "terminal.h"

namespace v4l2color::cli {
namespace {

using namespace std::chrono_literals;

/// For a frame, from a source that has not said that it lacks a signal. A USB stick can take seconds to
/// start.
constexpr auto frame_patience = 10s;
/// However slow they are, so that a first frame that is still black does not decide.
constexpr int min_frames = 3;

constexpr std::array stop_signals = {SIGINT, SIGTERM};
std::atomic<int> pending_signal = 0;

/// A second signal ends the program at once.
void defer_signal(int number) {
  pending_signal = number;
  std::signal(number, SIG_DFL);
}

/// A signal that the program was started to ignore stays ignored.
void handle_stop_signals(void (*handler)(int)) {
  for (const int number : stop_signals) {
    if (std::signal(number, handler) == SIG_IGN) std::signal(number, SIG_IGN);
  }
}

/// A saved label would hide the driver's. A property wins over the profile, and this value assumes nothing.
void leave_label_alone(const GValue* item, gpointer profile) {
  auto* element = static_cast<GstElement*>(g_value_get_object(item));
  if (g_strcmp0(G_OBJECT_TYPE_NAME(element), "GstV4l2ColorSrc") != 0) return;
  gchar* assumption = nullptr;
  g_object_get(element, "assume-colorimetry", &assumption, nullptr);
  if (gst::take_string(assumption).empty()) g_object_set(element, "assume-colorimetry", "default", nullptr);
  const std::string& choice = *static_cast<std::string*>(profile);
  if (choice != profile::automatic_choice) g_object_set(element, "profile", choice.c_str(), nullptr);
}

}  // namespace

Capture::Capture(const Target& target, std::uint32_t fourcc, Clock::duration length)
    : pipeline_((target.is_device() ? "v4l2colorsrc name=source csc=off" : target.launch_line)),
      title_(fourcc != 0 ? "Capturing " + pixel::fourcc_name(fourcc) : "Capturing"),
      length_(length) {
  if (target.is_device()) {
    g_object_set(pipeline_.element("source"), "device", target.device.c_str(), "pixelformat",
                 fourcc != 0 ? pixel::fourcc_name(fourcc).c_str() : nullptr, nullptr);
  }
  // Raw video as it comes, and JPEG for the converter to decode.
  gst_util_set_object_arg(G_OBJECT(pipeline_.element("out")), "caps",
                          "video/x-raw;video/x-raw(format:Interlaced);video/x-v4l2;image/jpeg");
  std::string choice = target.profile;
  GstIterator* elements = gst_bin_iterate_recurse(pipeline_.bin());
  gst_iterator_foreach(elements, leave_label_alone, &choice);
  gst_iterator_free(elements);
  pipeline_.show_warnings();
  show_progress(title_ + ": waiting for a frame");
  pipeline_.play();
  started_ = last_frame_ = Clock::now();
}

Capture::~Capture() { show_progress(""); }

bool Capture::time_is_up() const {
  const Clock::time_point now = Clock::now();
  if (!has_signal()) return now > started_ + length_;
  if (frames_ >= min_frames) return now > first_frame_ + length_;
  return now > last_frame_ + std::max<Clock::duration>(length_, frame_patience);
}

std::optional<Frame> Capture::next() {
  for (bool was_last = false; !was_last && !time_is_up();) {
    if (pending_signal != 0) throw std::runtime_error("Interrupted.");
    was_last = ended();
    Sample sample = pipeline_.pull(50ms);
    std::optional<Frame> frame = sample ? Frame::read(std::move(sample), decoder_) : std::nullopt;
    if (!frame) continue;
    last_frame_ = Clock::now();
    if (frames_++ == 0) first_frame_ = last_frame_;
    show_progress(title_ + ": frame " + std::to_string(frames_));
    return frame;
  }
  if (frames_ == 0 && !decoder_.last_warning().empty())
    throw Failure(Exit::failed, "No frame could be decoded. " + decoder_.last_warning());
  if (frames_ == 0 && ended()) throw Failure(Exit::failed, "The source ended without a frame.");
  return std::nullopt;
}

FormatKeeper::FormatKeeper(const v4l2::Device& device)
    : device_(device), format_(v4l2::get_format(device)), rate_(v4l2::set_frame_rate(device, std::nullopt)) {
  handle_stop_signals(defer_signal);
}

FormatKeeper::~FormatKeeper() {
  try {
    const auto now = v4l2::get_format(device_);
    if (format_ && now && (now->fourcc != format_->fourcc || now->size != format_->size))
      v4l2::set_format(device_, *format_);
    if (rate_ && v4l2::set_frame_rate(device_, std::nullopt) != rate_) v4l2::set_frame_rate(device_, rate_);
  } catch (const v4l2::DeviceError&) {
    // It is busy or gone, and the capture has said so.
  }
  handle_stop_signals(SIG_DFL);
  if (pending_signal != 0) std::raise(pending_signal);
}

}  // namespace v4l2color::cli

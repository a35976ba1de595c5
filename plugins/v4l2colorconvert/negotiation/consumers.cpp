// SPDX-License-Identifier: LGPL-2.1-or-later
#include "negotiation/consumers.h"

#include <gst/gst.h>

#include <algorithm>
#include <array>
#include <utility>

namespace v4l2color::convert_plugin {
namespace {

constexpr unsigned wants_420 = KnownConsumer::wants_420;
constexpr unsigned container_may_label = KnownConsumer::container_may_label;
constexpr unsigned assumes_limited_range = KnownConsumer::assumes_limited_range;
constexpr unsigned needs_whole_chroma = KnownConsumer::needs_whole_chroma;

/// docs/consumers.md says which rows were run, and which were read in the element's source.
constexpr auto known_consumers = std::to_array<KnownConsumer>({
  {"fakesink", "", Expects::nothing}, {"v4l2colorconvert*", "", Expects::no_loss},

      {"appsink", "", Expects::application}, {"fdsink", "", Expects::application},
      {"filesink", "", Expects::application}, {"multifilesink", "", Expects::application},
      {"matroskamux", "", Expects::label},

      // The reader is in another pipeline.
      {"shmsink", "", Expects::application, assumes_limited_range},
      {"intersink", "", Expects::label, assumes_limited_range}, {"pipewiresink", "", Expects::limited_range},
      {"rtpvrawpay", "", Expects::rtp_names},

      {"fbdevsink", "", Expects::display}, {"glimagesink*", "", Expects::display},
      {"gtkglsink", "", Expects::display}, {"gtksink", "", Expects::display},
      {"waylandsink", "", Expects::display}, {"ximagesink", "", Expects::display},
      {"xvimagesink", "", Expects::display},
      {"kmssink", "", Expects::limited_range},  // It signals HDR to the display.

      // Formats with one colorimetry.
      {"*", "image/jpeg", Expects::jpeg, wants_420}, {"*", "video/x-amv", Expects::jpeg},
      {"*", "video/x-gst-av-roqvideo", Expects::jpeg}, {"*", "image/png", Expects::srgb},
      {"*", "image/jp2", Expects::srgb}, {"*", "image/x-j2c", Expects::srgb},
      {"*", "image/x-jpc", Expects::srgb}, {"*", "video/x-vp8", Expects::bt601, wants_420},
      {"*", "video/x-dnxhd", Expects::bt709},
#if GST_CHECK_VERSION(1, 28, 0)
      {"y4menc", "", Expects::bt601, wants_420},  // It refuses cosited chroma in any format but I420.
#endif

      // Encoders that write the label, or hand it to a driver.
      {"x264enc", "", Expects::coded_label, wants_420 | needs_whole_chroma},
      {"x265enc", "", Expects::coded_label, wants_420 | needs_whole_chroma},
      {"svtav1enc", "", Expects::coded_label, wants_420}, {"rav1enc", "", Expects::coded_label, wants_420},
      {"qsvh26?*enc", "", Expects::coded_label, wants_420},
      {"nvh26?*enc", "", Expects::coded_label, wants_420},
      {"nvcudah26?*enc", "", Expects::coded_label, wants_420},
      {"nvautogpuh26?*enc", "", Expects::coded_label, wants_420},
      {"v4l2*enc", "", Expects::coded_label, wants_420 | assumes_limited_range},

      // Encoders that write a part of it.
      {"msdkh26?enc", "", Expects::limited_range, wants_420},
      {"msdkav1enc", "", Expects::limited_range, wants_420}, {"vp9enc", "", Expects::vp9_names, wants_420},

      // Encoders that leave out a label which their format could hold. Players then guess by the size.
      {"av1enc", "", Expects::bt601, wants_420},
      {"openh264enc", "", Expects::bt601, wants_420 | container_may_label},
      {"*", "video/x-h264", Expects::by_size, wants_420 | container_may_label},
      {"*", "video/x-h265", Expects::by_size, wants_420 | container_may_label},
      {"*", "video/x-h266", Expects::by_size, container_may_label},
      {"*", "video/x-av1", Expects::by_size, wants_420}, {"*", "video/x-vp9", Expects::by_size, wants_420},

      // Lossless and intermediate formats, whose pixels should change only if they must.
      {"*", "video/x-cineform", Expects::bt601, container_may_label},
      {"*", "video/x-ffv", Expects::bt601, container_may_label},
      {"*", "video/x-gst-av-ffvhuff", Expects::bt601, container_may_label},
      {"*", "video/x-huffyuv", Expects::bt601, container_may_label},
});

const Consumer* find_by_id(const std::vector<Consumer>& consumers, std::uint64_t id) {
  const auto found = std::ranges::find(consumers, id, &Consumer::id);
  return found != consumers.end() ? &*found : nullptr;
}

}  // namespace

Consumers consumers_to_serve(std::vector<Consumer> linked, const Consumers* before) {
  // A branch that joined and was not served is running all the same.
  const bool running = before != nullptr && std::ranges::any_of(linked, [&](const Consumer& consumer) {
                         return consumer.is_watched && (consumer.may_be_recording ||
                                                        find_by_id(before->linked, consumer.id) != nullptr);
                       });
  std::vector<Consumer> served = running ? before->served : linked;
  for (Consumer& consumer : served) {
    // A caps filter may be changed while playing.
    if (const Consumer* now = find_by_id(linked, consumer.id))
      consumer.has_stated_colorimetry = now->has_stated_colorimetry;
  }
  return {std::move(linked), std::move(served), running};
}

const KnownConsumer* find_known_consumer(std::string_view factory,
                                         const std::vector<std::string>& coded_types) {
  const std::string name(factory);
  const auto* row = std::ranges::find_if(known_consumers, [&](const KnownConsumer& known) {
    return (known.media_type.empty() || std::ranges::count(coded_types, known.media_type) > 0) &&
           g_pattern_match_simple(std::string(known.factories).c_str(), name.c_str()) != FALSE;
  });
  return row != known_consumers.end() ? row : nullptr;
}

}  // namespace v4l2color::convert_plugin

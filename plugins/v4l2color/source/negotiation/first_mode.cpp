// SPDX-License-Identifier: LGPL-2.1-or-later
#include "source/negotiation/first_mode.h"

#include "profile/store.h"
#include "source/negotiation/dma_buf_caps.h"
#include "source/negotiation/mode_order.h"

namespace v4l2color::device_plugin {
namespace {

std::optional<Mode> find_first_mode(DeviceSetup& setup, GstPad* pad) {
  const NodeSettings node = setup.node().settings().get();
  const v4l2::Device device(node.path, v4l2::Direction::capture);
  v4l2::Catalog catalog(device);
  ProbedDevice probed{.settings = setup.settings().get(),
                      .io_mode = setup.node().io_mode(device),
                      .downstream = find_neighbours(pad),
                      .connector = v4l2::current_connector(device),
                      .current = v4l2::get_format(device),
                      .formats = setup.node().usable_formats(device, catalog)};
  probed.assumption = gst::Assumption(probed.settings.assume_colorimetry);
  use_profile(probed, {profile::load(probed.settings.profile), profile::identity_of(device)}, node);

  const gst::Owned<GstCaps> peer(gst_pad_peer_query_caps(pad, nullptr));
  const gst::Owned<GstCaps> plain = caps_to_negotiate(device, node.io_mode, peer.get(), probed.downstream);
  for (const ProbedDevice& way : profile_fallbacks(probed)) {
    const ModeOrder order(way, plain.get(), way.prefer());
    for (const Pass& pass : negotiation_passes(device.can(V4L2_CAP_IO_MC) && way.current)) {
      if (const auto first = order.first(catalog, pass)) return first->mode;
    }
  }
  return std::nullopt;
}

}  // namespace

gst::Owned<GstStructure> first_mode(DeviceSetup& setup, GstPad* pad) {
  std::optional<Mode> mode;
  try {
    mode = find_first_mode(setup, pad);
  } catch (const std::exception&) {
    // Starting the element meets the same error, and reports it.
  }
  if (!mode) return nullptr;
  return gst::Owned<GstStructure>(gst_structure_new(
      "mode", "pixelformat", G_TYPE_STRING, pixel::fourcc_name(mode->fourcc).c_str(), "width", G_TYPE_INT,
      mode->size.width, "height", G_TYPE_INT, mode->size.height, "framerate", GST_TYPE_FRACTION,
      mode->rate.device.numerator, mode->rate.device.denominator, nullptr));
}

}  // namespace v4l2color::device_plugin

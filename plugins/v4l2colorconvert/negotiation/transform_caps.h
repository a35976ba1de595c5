// SPDX-License-Identifier: LGPL-2.1-or-later
// What one pad can have, given the caps of the other. Preferences are in caps_query.h.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <span>
#include <string>

#include "gst/owned.h"
#include "pixel/layout.h"
#include "settings.h"

namespace v4l2color::convert_plugin {

/// Every convertible layout in system memory, then with any features; JPEG for the sink pad; and last, Bayer,
/// any format that may pass through, and dma-bufs.
gst::Owned<GstCaps> template_caps(GstPadDirection pad);

/// What `pad` can have when the other has `caps`. Convertible formats in system memory or linear dma-bufs
/// give any format and colorimetry, and with `Scaling::on` any size. All other fields are kept. Bayer gives
/// Bayer of the same order. Anything else gives itself.
gst::Owned<GstCaps> transform_caps(const GstCaps* caps, GstPadDirection pad, Scaling scaling);

/// For fixed caps whose colour cannot be converted, and which downstream does not take: a message that names
/// the format.
std::optional<std::string> explain_unconvertible(const GstCaps* caps);

bool is_system_memory(const GstCapsFeatures* features);
bool is_jpeg(const GstStructure* structure);
/// Whether fixed caps are Bayer data of a known layout.
bool is_bayer(const GstStructure* structure);
/// Whether the structure allows a format whose colour the converter can change.
bool allows_convertible(const GstStructure* structure);

std::span<const pixel::Layout* const> convertible_layouts();

/// Only the fields that JPEG and raw caps share, such as size and rate, under this media type.
gst::Owned<GstStructure> picture_fields(const GstStructure* structure, const char* media_type);
/// A copy without colorimetry, siting, the kind of alpha and HDR metadata.
gst::Owned<GstStructure> without_color(const GstStructure* structure);

/// Adds a copy of `structure`, unless `caps` already allow all that it does.
void merge(gst::Owned<GstCaps>& caps, const GstStructure* structure, const GstCapsFeatures* features);
/// The same, with its media type and format replaced by those of `layouts`.
void merge(gst::Owned<GstCaps>& caps, const GstStructure* structure, const GstCapsFeatures* features,
           std::span<const pixel::Layout* const> layouts);
void merge(gst::Owned<GstCaps>& caps, gst::Owned<GstCaps> more);

}  // namespace v4l2color::convert_plugin

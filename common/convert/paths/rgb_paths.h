// Fast paths that read or write 8-bit R'G'B'.
#pragma once

#include "convert/paths/path_table.h"

namespace v4l2color::convert {

/// From Y'CbCr with chroma at half width.
FastPath add_to_rgb;
/// From four bytes a pixel to 16 bits.
FastPath add_to_rgb_words;
/// From 16 bits a pixel to three or four bytes.
FastPath add_from_rgb_words;
/// To Y'CbCr with chroma at half width.
FastPath add_from_rgb;

/// Whether `add_from_rgb_samples` can write the job's output.
bool can_encode_rgb_samples(const Job& job);
/// Writes Y'CbCr from the R'G'B' samples in channels 0 to 2 of `rgb`, and returns the planes.
PlaneSet add_from_rgb_samples(const Job& job, Graph& graph, Stage* rgb, const op::Affine& encoding);

}  // namespace v4l2color::convert

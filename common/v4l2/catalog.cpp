// SPDX-License-Identifier: LGPL-2.1-or-later
#include "v4l2/catalog.h"

#include <algorithm>

#include "v4l2/fourccs.h"

namespace v4l2color::v4l2 {
namespace {

/// A stepwise range of rates is spelt out if it has no more members than this.
constexpr int max_listed_steps = 128;

std::vector<ListedFormat> list_formats(const Device& device) {
  std::vector<ListedFormat> formats;
  for (std::uint32_t index = 0; index < max_enumerated; ++index) {
    v4l2_fmtdesc entry{.index = index, .type = device.buffer_type()};
    if (!device.ioctl_succeeds(VIDIOC_ENUM_FMT, entry)) break;
    if (std::ranges::count(formats, entry.pixelformat, &ListedFormat::fourcc) > 0) continue;
    formats.push_back(listed_format(device, entry.pixelformat, entry.flags));
  }
  return formats;
}

std::optional<SizeRange> size_range(const v4l2_frmsize_stepwise& range, bool continuous) {
  const auto side = [](std::uint32_t value) { return std::min<std::uint32_t>(value, max_driver_side); };
  const auto min = checked_size(std::max(range.min_width, 1U), std::max(range.min_height, 1U));
  const auto max = checked_size(side(range.max_width), side(range.max_height));
  if (!min || !max || min->width > max->width || min->height > max->height) return std::nullopt;
  const auto step = continuous ? std::nullopt : checked_size(range.step_width, range.step_height);
  return SizeRange{*min, *max, step.value_or(Size{1, 1})};
}

std::vector<SizeRange> list_sizes(const Device& device, std::uint32_t fourcc) {
  std::vector<SizeRange> sizes;
  for (std::uint32_t index = 0; index < max_enumerated; ++index) {
    auto entry = zeroed<v4l2_frmsizeenum>();
    entry.index = index;
    entry.pixel_format = fourcc;
    if (!device.ioctl_succeeds(VIDIOC_ENUM_FRAMESIZES, entry)) break;
    if (entry.type == V4L2_FRMSIZE_TYPE_DISCRETE) {
      const auto size = checked_size(entry.discrete.width, entry.discrete.height);
      if (size && std::ranges::count(sizes, *size, &SizeRange::min) == 0) sizes.push_back({*size, *size});
      continue;
    }
    const bool continuous = entry.type == V4L2_FRMSIZE_TYPE_CONTINUOUS;
    if (continuous || entry.type == V4L2_FRMSIZE_TYPE_STEPWISE) {
      if (const auto range = size_range(entry.stepwise, continuous)) sizes.push_back(*range);
    }
    break;
  }
  return sizes;
}

std::optional<Ratio> rate_of(const v4l2_fract& interval) {
  return checked_ratio(interval.denominator, interval.numerator);
}

/// Even steps of the interval are uneven steps of the rate, so they have to be listed. Empty if too many.
std::vector<RateRange> stepped_rates(const v4l2_frmival_stepwise& range, Ratio slowest) {
  const std::uint64_t denominator = std::uint64_t{range.min.denominator} * range.step.denominator;
  const std::uint64_t first = std::uint64_t{range.min.numerator} * range.step.denominator;
  const std::uint64_t step = std::uint64_t{range.step.numerator} * range.min.denominator;
  std::vector<RateRange> rates;
  for (int i = 0; i <= max_listed_steps; ++i) {
    const auto rate = checked_ratio(denominator, first + i * step);
    if (!rate) break;
    if (rate->value() < slowest.value()) return rates;
    rates.push_back({*rate, *rate});
  }
  return {};
}

std::vector<RateRange> rate_range(const v4l2_frmival_stepwise& range, bool continuous) {
  const auto slowest = rate_of(range.max);
  const auto fastest = rate_of(range.min);
  if (!slowest || !fastest || slowest->value() > fastest->value()) return {};
  if (!continuous) {
    if (auto rates = stepped_rates(range, *slowest); !rates.empty()) return rates;
  }
  return {{*slowest, *fastest}};
}

std::vector<RateRange> list_rates(const Device& device, std::uint32_t fourcc, Size size) {
  std::vector<RateRange> rates;
  for (std::uint32_t index = 0; index < max_enumerated; ++index) {
    auto entry = zeroed<v4l2_frmivalenum>();
    entry.index = index;
    entry.pixel_format = fourcc;
    entry.width = size.width;
    entry.height = size.height;
    if (!device.ioctl_succeeds(VIDIOC_ENUM_FRAMEINTERVALS, entry)) break;
    const bool continuous = entry.type == V4L2_FRMIVAL_TYPE_CONTINUOUS;
    if (continuous || entry.type == V4L2_FRMIVAL_TYPE_STEPWISE) return rate_range(entry.stepwise, continuous);
    if (entry.type != V4L2_FRMIVAL_TYPE_DISCRETE) break;
    const auto rate = rate_of(entry.discrete);
    if (rate && std::ranges::count(rates, *rate, &RateRange::min) == 0) rates.push_back({*rate, *rate});
  }
  return rates;
}

}  // namespace

ListedFormat listed_format(const Device& device, std::uint32_t fourcc, std::uint32_t flags) {
  return {fourcc, flags, device.captures() ? layout_of(fourcc) : pixel::find_layout(fourcc)};
}

const std::vector<ListedFormat>& Catalog::formats() {
  if (!formats_) formats_ = list_formats(device_);
  return *formats_;
}

const std::vector<SizeRange>& Catalog::sizes(std::uint32_t fourcc) {
  const auto known = sizes_.find(fourcc);
  return known != sizes_.end() ? known->second : sizes_[fourcc] = list_sizes(device_, fourcc);
}

const std::vector<RateRange>& Catalog::rates(std::uint32_t fourcc, Size size) {
  const auto known = rates_.find({fourcc, size});
  return known != rates_.end() ? known->second : rates_[{fourcc, size}] = list_rates(device_, fourcc, size);
}

void Catalog::clear() {
  formats_.reset();
  sizes_.clear();
  rates_.clear();
}

}  // namespace v4l2color::v4l2

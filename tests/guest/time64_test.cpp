// SPDX-License-Identifier: LGPL-2.1-or-later
// The kernel's structs that hold a time, as a 32-bit program sees them. Their layout depends on _TIME_BITS.

#include <gtest/gtest.h>

#include <chrono>

#include "v4l2/connector/events.h"
#include "v4l2/format.h"
#include "v4l2/streaming/mapping.h"
#include "v4l2/streaming/queue.h"
#include "v4l2/streaming/waiter.h"

namespace v4l2color::v4l2 {
namespace {

using namespace std::chrono_literals;

/// The kernel's monotonic clock.
std::chrono::nanoseconds now() { return std::chrono::steady_clock::now().time_since_epoch(); }

/// Streams until `buffer` has been through the driver.
QueueBuffer round_trip(Queue& queue, const QueueBuffer& buffer) {
  queue.enqueue(buffer);
  for (int i = 1; i < queue.count(); ++i) {
    QueueBuffer other = buffer;
    other.index = i;
    queue.enqueue(other);
  }
  queue.start();
  EXPECT_TRUE(Waiter().wait(queue.device(), 60s).buffer);
  return queue.dequeue().value();
}

TEST(Time64, ACapturedFrameHasItsTimeAndItsPixels) {
  for (const char* node : {"/dev/video0", "/dev/video2"}) {
    const Device device(node, Direction::capture);
    const Format format = set_format(device, {.fourcc = V4L2_PIX_FMT_YUYV, .size = {320, 180}}).value();
    Queue queue(device, V4L2_MEMORY_MMAP, 1, 4);
    const auto before = now();
    const QueueBuffer frame = round_trip(queue, queue.query_buffer(0));
    // vivid's times are those of its schedule, which may be a frame ahead.
    EXPECT_GT(frame.timestamp, before - 1s) << node;
    EXPECT_LT(frame.timestamp, now() + 1s) << node;
    const MemoryPlane& plane = frame.memory_planes[0];
    EXPECT_EQ(plane.used, format.memory_planes[0].sizeimage) << node;
    // The first of its 75% bars is 16 + 219 * 0.75, and vivid truncates.
    const Mapping mapping(device, plane.length, plane.map_offset);
    EXPECT_NEAR(static_cast<int>(mapping.bytes()[plane.data_offset]), 180, 1) << node;
  }
}

TEST(Time64, AnOutputFrameComesBackWithItsIndexAndATime) {
  for (const char* node : {"/dev/video1", "/dev/video3"}) {
    const Device device(node, Direction::output);
    Queue queue(device, V4L2_MEMORY_MMAP, 1, 4);
    QueueBuffer frame = queue.query_buffer(0);
    frame.field = get_format(device).value().field;
    frame.memory_planes[0].used = frame.memory_planes[0].length;
    const auto before = now();
    const QueueBuffer shown = round_trip(queue, frame);
    EXPECT_EQ(shown.index, 0) << node;
    EXPECT_GT(shown.timestamp, before - 1s) << node;
    EXPECT_LT(shown.timestamp, now() + 1s) << node;
  }
}

TEST(Time64, ASourceChangeArrives) {
  const Device device("/dev/video0", Direction::capture);
  int hdmi = 3;
  ASSERT_TRUE(device.ioctl_succeeds(VIDIOC_S_INPUT, hdmi));
  subscribe_to_source_changes(device, hdmi);
  EXPECT_FALSE(take_source_changes(device));
  // vivid's control "Colorspace".
  v4l2_control colorspace{.id = (0x00f00000 | 0xf000) + 25, .value = 4};
  ASSERT_TRUE(device.ioctl_succeeds(VIDIOC_S_CTRL, colorspace));
  EXPECT_TRUE(take_source_changes(device));
}

}  // namespace
}  // namespace v4l2color::v4l2

// SPDX-License-Identifier: LGPL-2.1-or-later
// What v4l2colorconvert offers the sources upstream of it, and whom it asks.

#include <map>

#include "convert_harness.h"
#include "support/dma_bufs.h"

namespace v4l2color::test {
namespace {

using ConvertSources = GstTest;
using ConvertDmaBufSources = DmaDrmTest;

/// A pipeline that never starts. Each `fakesrc` that is named in `modes` lists those, as a camera does.
class Cameras {
 public:
  Cameras(const std::string& description, const std::map<std::string, std::string>& modes)
      : pipeline_(GST_ELEMENT(gst_object_ref_sink(gst_parse_launch(description.c_str(), nullptr)))) {
    const auto answer = [](GstPad*, GstPadProbeInfo* info, gpointer caps) {
      GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
      if (GST_QUERY_TYPE(query) != GST_QUERY_CAPS) return GST_PAD_PROBE_OK;
      gst_query_set_caps_result(query, static_cast<GstCaps*>(caps));
      return GST_PAD_PROBE_HANDLED;
    };
    for (const auto& [name, caps] : modes) {
      gst_pad_add_probe(pad(name, "src").get(), GST_PAD_PROBE_TYPE_QUERY_UPSTREAM, answer,
                        gst_caps_from_string(caps.c_str()),
                        [](gpointer kept) { gst_caps_unref(static_cast<GstCaps*>(kept)); });
    }
  }

  [[nodiscard]] Owned<GstPad> pad(const std::string& element, const char* name) const {
    const Owned<GstElement> found(gst_bin_get_by_name(GST_BIN(pipeline_.get()), element.c_str()));
    return Owned<GstPad>(gst_element_get_static_pad(found.get(), name));
  }

  /// The answer to `camera`. v4l2src asks with no filter.
  [[nodiscard]] Owned<GstCaps> offer(const std::string& filter = "") const {
    return Owned<GstCaps>(gst_pad_peer_query_caps(pad("camera", "src").get(),
                                                  filter.empty() ? nullptr : short_caps(filter).get()));
  }

  [[nodiscard]] bool offers_jpeg() const {
    return gst_caps_can_intersect(offer().get(), short_caps("image/jpeg").get()) != FALSE;
  }

 private:
  Owned<GstElement> pipeline_;
};

const std::string mjpeg_mode = "image/jpeg,width=1920,height=1080,framerate=30/1";
const std::string slow_webcam = mjpeg_mode + ";video/x-raw,format=YUY2,width=640,height=480,framerate=5/1";
const std::string fast_webcam = mjpeg_mode + ";video/x-raw,format=YUY2,width=640,height=480,framerate=30/1";
const std::string at_30_fps = " v4l2colorconvert ! video/x-raw,framerate=30/1 ! fakesink ";

TEST_F(ConvertSources, OneThatHasASuitableRawModeIsNotOfferedJpeg) {
  if (V4L2COLOR_JPEG == 0) GTEST_SKIP() << "skipped: built without JPEG";
  for (const std::string& way :
       {std::string("!"), std::string("! identity !"), std::string("! valve ! queue !"),
        std::string("! videorate !"), std::string("! capsfilter ! bin.( queue ) !"),
        std::string("! input-selector !"), "! tee name=t t. !" + at_30_fps + "t. !"}) {
    const std::string description = "fakesrc name=camera " + way + at_30_fps;
    EXPECT_FALSE(Cameras(description, {{"camera", fast_webcam}}).offers_jpeg()) << way;
    if (way == "! videorate !") continue;
    EXPECT_TRUE(Cameras(description, {{"camera", slow_webcam}}).offers_jpeg()) << way;
  }
}

TEST_F(ConvertSources, JpegIsOfferedWhereAFilterLeavesNoRawMode) {
  if (V4L2COLOR_JPEG == 0) GTEST_SKIP() << "skipped: built without JPEG";
  for (const std::string filter :
       {"image/jpeg", "image/jpeg,width=1920 ! queue", "image/jpeg,width=1920;video/x-raw,width=1920"}) {
    EXPECT_TRUE(Cameras("fakesrc name=camera ! " + filter + " !" + at_30_fps, {{"camera", fast_webcam}})
                    .offers_jpeg())
        << filter;
  }
}

TEST_F(ConvertSources, JpegStaysOnOfferForAnotherInputThatNeedsIt) {
  if (V4L2COLOR_JPEG == 0) GTEST_SKIP() << "skipped: built without JPEG";
  const std::string description =
      "fakesrc name=camera ! input-selector name=s !" + at_30_fps + "fakesrc name=other ! s.";
  EXPECT_TRUE(Cameras(description, {{"camera", fast_webcam}, {"other", mjpeg_mode}}).offers_jpeg());
  EXPECT_FALSE(Cameras(description, {{"camera", fast_webcam}, {"other", "video/x-raw"}}).offers_jpeg());
}

TEST_F(ConvertSources, NoQueryGoesBackThroughTheElementThatAsked) {
  const Cameras cameras("fakesrc name=camera ! identity name=between !" + at_30_fps,
                        {{"camera", fast_webcam}});
  int queries = 0;
  gst_pad_add_probe(
      cameras.pad("between", "src").get(), GST_PAD_PROBE_TYPE_QUERY_UPSTREAM,
      [](GstPad*, GstPadProbeInfo*, gpointer count) {
        ++*static_cast<int*>(count);
        return GST_PAD_PROBE_OK;
      },
      &queries, nullptr);
  EXPECT_FALSE(gst_caps_is_empty(cameras.offer().get()));
  EXPECT_EQ(queries, 0);
}

TEST_F(ConvertSources, OneThatListsGreyFirstIsOfferedColourFirst) {
  const auto first_format = [](const std::string& downstream) {
    const Cameras cameras("fakesrc name=camera ! v4l2colorconvert ! " + downstream + " ! fakesink", {});
    const Owned<GstCaps> offer(gst_caps_fixate(cameras.offer("format={GRAY8,YUY2}").release()));
    return field_of(gst_caps_get_structure(offer.get(), 0), "format");
  };
  EXPECT_EQ(first_format("identity"), "YUY2");
  EXPECT_EQ(first_format("video/x-raw,format=BGRx"), "YUY2");
  EXPECT_EQ(first_format("pngenc"), "YUY2");
  EXPECT_EQ(first_format("video/x-raw,format=GRAY8"), "GRAY8");
}

TEST_F(ConvertDmaBufSources, WhereDownstreamTakesOnlyDmaBufsSoDoesUpstreamIfItCan) {
  const std::string rest = " v4l2colorconvert ! " + dma_drm + " ! fakesink";
  const std::string plain = "video/x-raw,format=NV12";
  const auto memories = [](const Cameras& cameras) {
    const Owned<GstCaps> offer = cameras.offer();
    const auto name = [&](guint index) { return is_dma_drm(offer.get(), index) ? "dma-buf" : "plain"; };
    return std::string(name(0)) + ", " + name(gst_caps_get_size(offer.get()) - 1);
  };
  const std::string direct = "fakesrc name=camera !" + rest;
  EXPECT_EQ(memories({direct, {{"camera", plain + ";" + dma_drm + ",drm-format=NV12"}}}), "dma-buf, dma-buf");
  EXPECT_EQ(memories({direct, {{"camera", plain}}}), "plain, dma-buf");
  EXPECT_EQ(memories({"fakesrc ! vp8dec name=camera !" + rest, {}}), "dma-buf, plain");
}

}  // namespace
}  // namespace v4l2color::test

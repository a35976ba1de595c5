// SPDX-License-Identifier: LGPL-2.1-or-later
// Colorimetry and layouts to and from caps, and the manual's tables of them.

#include <linux/videodev2.h>

#include <fstream>
#include <set>
#include <sstream>

#include "color/v4l2_notation.h"
#include "gst/color_caps.h"
#include "gst/color_notation.h"
#include "gst/layout_caps.h"
#include "gst/properties.h"
#include "support/gst_test.h"

namespace v4l2color::test {
namespace {

using Mapping = GstTest;
using Requests = GstTest;
using Assume = GstTest;
using Layouts = GstTest;
using Glue = GstTest;
using Manual = GstTest;

constexpr Colorimetry bt709{Range::limited, Matrix::bt709, Transfer::bt709, Primaries::bt709};
constexpr Colorimetry xv709{Range::limited, Matrix::xv709, Transfer::bt709, Primaries::bt709};
constexpr Colorimetry webcam{Range::limited, Matrix::bt601, Transfer::srgb, Primaries::bt709};

Owned<GstStructure> parsed(const std::string& text) {
  return Owned<GstStructure>(gst_structure_from_string(text.c_str(), nullptr));
}

const Layout& named(const char* fourcc) { return *find_layout(parse_fourcc(fourcc).value()); }

Colorimetry read(const std::string& fields, const char* fourcc = "YUYV") {
  return read_colorimetry(parsed("video/x-raw," + fields).get(), named(fourcc));
}

ColorRequest request(const std::string& fields, Model model = Model::ycbcr) {
  return color_requests(parsed("video/x-raw," + fields).get(), model).front();
}

/// Both caps fields for a driver's reply.
std::string caps_for(const char* typed, const char* fourcc = "YUYV") {
  const Layout& layout = named(fourcc);
  const V4l2Colorimetry device = resolve(parse_v4l2_colorimetry(typed), layout.model);
  const Owned<GstStructure> structure = layout_structure(layout);
  write_colorimetry(structure.get(), layout, from_v4l2(device), {}, device);
  return field_of(structure.get(), colorimetry_field) + " " +
         field_of(structure.get(), v4l2_colorimetry_field);
}

template <class Body>
std::string thrown_by(const Body& body) {
  try {
    body();
  } catch (const std::exception& error) {
    return error.what();
  }
  return "nothing";
}

void check_round_trip(const V4l2Colorimetry& reported, const Layout& layout) {
  const V4l2Colorimetry device = resolve(reported, layout.model);
  const Colorimetry meaning = from_v4l2(device);
  for (const auto& wording : {std::optional(device), std::optional<V4l2Colorimetry>()}) {
    const Owned<GstStructure> structure = layout_structure(layout);
    write_colorimetry(structure.get(), layout, meaning, {}, wording);
    ASSERT_EQ(read_colorimetry(structure.get(), layout), meaning) << to_string(device);
    const bool inexact = is_xvycc(meaning.matrix) || meaning.matrix == Matrix::bt2020c ||
                         layout.model == Model::hsv || meaning.transfer == Transfer::dcip3;
    ASSERT_EQ(field_of(structure.get(), v4l2_colorimetry_field) != "absent", inexact) << to_string(device);
  }
  if (device.colorspace == V4L2_COLORSPACE_RAW) return;
  ASSERT_EQ(from_v4l2(resolve(for_driver(to_v4l2(meaning)), layout.model)), meaning) << to_string(device);
}

TEST_F(Mapping, EveryV4l2CombinationKeepsItsMeaningThroughCaps) {
  for (const char* fourcc : {"YUYV", "RGB3", "GREY", "HSV3", "BA81", "MJPG"}) {
    for (std::uint32_t colorspace = 0; colorspace <= V4L2_COLORSPACE_DCI_P3; ++colorspace) {
      for (std::uint32_t xfer = 0; xfer <= V4L2_XFER_FUNC_SMPTE2084; ++xfer) {
        for (const std::uint32_t encoding : {0, 1, 2, 3, 4, 5, 6, 7, 8, 128, 129}) {
          for (const std::uint32_t quantization : {0, 1, 2}) {
            check_round_trip({colorspace, xfer, encoding, quantization}, named(fourcc));
            if (HasFatalFailure()) return;
          }
        }
      }
    }
  }
}

TEST_F(Mapping, EveryGstreamerValueKeepsItsMeaning) {
  for (int i = 0; i < 3 * 7 * 17 * 13; ++i) {
    const int range = i % 3;
    const int matrix = i / 3 % 7;
    const int transfer = i / 21 % 17;
    const int primaries = i / 357;
    const std::string text = std::to_string(range) + ":" + std::to_string(matrix) + ":" +
                             std::to_string(transfer) + ":" + std::to_string(primaries);
    GstVideoColorimetry back{};
    ASSERT_TRUE(gst_video_colorimetry_from_string(&back, to_gst_string(parse_gst_colorimetry(text)).c_str()));
    ASSERT_EQ(std::tuple(+back.range, +back.matrix, +back.primaries), std::tuple(range, matrix, primaries));
    const std::set<int> one_curve{GST_VIDEO_TRANSFER_BT709, GST_VIDEO_TRANSFER_BT601,
                                  GST_VIDEO_TRANSFER_BT2020_10, GST_VIDEO_TRANSFER_BT2020_12};
    ASSERT_TRUE(back.transfer == transfer ||
                (one_curve.contains(transfer) && one_curve.contains(back.transfer)));
  }
}

TEST_F(Mapping, NumbersMeanWhatGstreamersOwnNamesSay) {
  const auto nick = [](GType type, int number) {
    return std::string(
        g_enum_get_value(static_cast<GEnumClass*>(g_type_class_ref(type)), number)->value_nick);
  };
  const std::set<std::string> renamed{
      "gamma10 linear", "bt2020-12 bt709",  "bt2020-10 bt709", "bt601 bt709",      "adobergb oprgb",
      "smpte2084 pq",   "arib-std-b67 hlg", "smptest428 xyz",  "smpterp431 dcip3", "smpteeg432 display-p3"};
  const auto check = [&](const std::string& theirs, std::string_view ours) {
    EXPECT_TRUE(theirs == ours || renamed.contains(theirs + " " + std::string(ours)))
        << theirs << " " << ours;
  };
  for (int n = 0; n <= GST_VIDEO_TRANSFER_BT601; ++n) {
    const std::string number = std::to_string(n);
    check(nick(GST_TYPE_VIDEO_TRANSFER_FUNCTION, n),
          name(parse_gst_colorimetry("::" + number + ":").transfer));
    if (n > GST_VIDEO_COLOR_PRIMARIES_EBU3213) continue;
    check(nick(GST_TYPE_VIDEO_COLOR_PRIMARIES, n), name(parse_gst_colorimetry(":::" + number).primaries));
    if (n > GST_VIDEO_COLOR_MATRIX_BT2020) continue;
    EXPECT_EQ(nick(GST_TYPE_VIDEO_COLOR_MATRIX, n), name(parse_gst_colorimetry(":" + number + "::").matrix));
  }
}

TEST_F(Mapping, CommonDevicesGetTheUsualNames) {
  EXPECT_EQ(caps_for("rec709:"), "bt709 absent");
  EXPECT_EQ(caps_for("smpte170m:"), "bt601 absent");
  EXPECT_EQ(caps_for("bt2020:"), "bt2020 absent");
  EXPECT_EQ(caps_for("bt2020:", "P010"), "bt2020-10 absent");
  EXPECT_EQ(caps_for("bt2020:smpte2084"), "bt2100-pq absent");
  EXPECT_EQ(caps_for("srgb:"), "2:4:7:1 absent");
  EXPECT_EQ(caps_for("srgb:", "RGB3"), "sRGB absent");
  EXPECT_EQ(caps_for("jpeg:", "MJPG"), "1:4:7:1 absent");
  EXPECT_EQ(caps_for("oprgb:"), "2:4:12:8 absent");
}

TEST_F(Mapping, InexactValuesCarryTheSecondField) {
  EXPECT_EQ(caps_for("rec709::xv709:full"), "bt709 rec709:rec709:xv709:lim-range");
  EXPECT_EQ(caps_for("jpeg::xv601"), "2:4:7:1 jpeg:srgb:xv601:lim-range");
  EXPECT_EQ(caps_for("bt2020::bt2020c"), "bt2020 bt2020:rec709:bt2020c:lim-range");
  EXPECT_EQ(caps_for("dcip3:"), "2:3:8:10 dcip3:dcip3:709:lim-range");
  EXPECT_EQ(caps_for("srgb::hsv256", "HSV3"), "sRGB srgb:srgb:hsv256:full-range");
}

TEST_F(Mapping, AStaleSecondFieldIsIgnored) {
  const std::string second = ",v4l2-colorimetry=rec709:rec709:xv709:lim-range";
  EXPECT_EQ(read("colorimetry=2:3:5:1" + second), xv709);
  EXPECT_EQ(read("colorimetry=2:4:7:1" + second), webcam);
  EXPECT_EQ(read("colorimetry=1:3:5:1" + second).matrix, Matrix::bt709);
  EXPECT_EQ(read("colorimetry=2:1:8:10,v4l2-colorimetry=dcip3:dcip3:709:lim-range", "RGB3").transfer,
            Transfer::gamma28);
}

TEST_F(Mapping, AnUnknownMatrixDoesNotDiscardTheOtherFields) {
  EXPECT_EQ(read("height=720,colorimetry=1:0:14:7"),
            (Colorimetry{Range::full, Matrix::bt709, Transfer::pq, Primaries::bt2020}));
  EXPECT_EQ(read("height=720,colorimetry=1:4:0:0"), (Colorimetry{Range::full, Matrix::bt601}));
}

TEST_F(Mapping, UnlabelledCapsHaveGstreamersDefaults) {
  EXPECT_EQ(to_gst_string(read("height=576")), "bt601");
  EXPECT_EQ(to_gst_string(read("height=720")), "bt709");
  EXPECT_EQ(to_gst_string(read("height=720,colorimetry=sRGB")), "bt709");
  EXPECT_EQ(to_gst_string(read("height=720", "RGB3")), "sRGB");
  EXPECT_EQ(to_gst_string(read("height=720", "GREY")), "1:4:0:0");
}

TEST_F(Mapping, BadValuesAreNamed) {
  for (const char* bad : {"3:3:5:1", "2:7:5:1", "2:3:17:1", "2:3:5:13", "-1:3:5:1", "2:3:5", "2:3:5:1:1",
                          "2:3:5:1x", "99999999999999999999999:3:5:1", "bt710"}) {
    EXPECT_TRUE(contains(thrown_by([&] { read(std::string("colorimetry=(string)") + bad); }), bad));
  }
  EXPECT_TRUE(contains(thrown_by([] { read("colorimetry=709"); }), "must be a string"));
  EXPECT_TRUE(contains(thrown_by([] { read("colorimetry=bt709,v4l2-colorimetry=::xv710"); }), "xv710"));
}

TEST_F(Requests, MatchByMeaningWithZeroAsAny) {
  for (const char* same :
       {"bt709", "2:3:5:1", "2:3:16:1", "2:3:11:1", "2:3:13:1", "0:3:0:0", "0:0:0:0", "BT709"}) {
    EXPECT_EQ(match(bt709, request(std::string("colorimetry=") + same)), Match::exact) << same;
  }
  for (const char* other : {"bt601", "1:3:5:1", "2:4:5:1", "2:3:7:1", "0:0:0:7", "sRGB"}) {
    EXPECT_EQ(match(bt709, request(std::string("colorimetry=") + other)), Match::none) << other;
  }
  EXPECT_EQ(match(bt709, request("width=1")), Match::exact);
}

TEST_F(Requests, XvyccIsOnlyNearToPlainCaps) {
  EXPECT_EQ(match(xv709, request("colorimetry=bt709")), Match::nearest);
  EXPECT_EQ(match(xv709, request("v4l2-colorimetry=::xv709")), Match::exact);
  EXPECT_EQ(match(xv709, request("v4l2-colorimetry=::709")), Match::none);
  EXPECT_EQ(match(bt709, request("colorimetry=bt709,v4l2-colorimetry=::xv709")), Match::none);
}

TEST_F(Requests, ListsKeepTheirOrderAndLoseBadValues) {
  const auto all =
      color_requests(parsed("video/x-raw,colorimetry={9:9:9:9,2:4:7:1,bt709}").get(), Model::ycbcr);
  ASSERT_EQ(all.size(), 2U);
  EXPECT_EQ(all[0].colorimetry, webcam);
  EXPECT_EQ(all[1].colorimetry, bt709);
}

TEST_F(Requests, AreAnsweredInTheirOwnSpelling) {
  const Owned<GstStructure> answer = layout_structure(named("YUYV"));
  write_colorimetry(answer.get(), named("YUYV"), xv709,
                    request("colorimetry=2:3:16:0,v4l2-colorimetry=::XV709"));
  EXPECT_EQ(field_of(answer.get(), colorimetry_field), "2:3:16:0");
  EXPECT_EQ(field_of(answer.get(), v4l2_colorimetry_field), "::XV709");
}

TEST_F(Requests, AMismatchNamesTheFieldAndBothValues) {
  EXPECT_EQ(describe_mismatch(parse_gst_colorimetry("2:4:5:1"), webcam), "transfer is bt709, not srgb");
  EXPECT_EQ(describe_mismatch(bt709, parse_gst_colorimetry("1:0:0:7")),
            "range is limited, not full; primaries are bt709, not bt2020");
  EXPECT_EQ(describe_mismatch(bt709, {}), "");
}

TEST_F(Assume, ReplacesOnlyTheStatedFieldsInEitherNotation) {
  const auto on_webcam = [](const char* text) {
    return to_gst_string(Assumption(text).apply(webcam, Model::ycbcr));
  };
  for (const char* text :
       {"1:0:0:0", "1:::", ":::full", " Full ", "default:default:default:full-range", "jpeg"}) {
    EXPECT_EQ(on_webcam(text), "1:4:7:1") << text;
  }
  for (const char* text : {"bt709", "BT709", "rec709", "709", "709:709:709"})
    EXPECT_EQ(on_webcam(text), "bt709") << text;
  EXPECT_EQ(on_webcam("0:0:709:0"), "2:3:7:1");
  EXPECT_EQ(on_webcam("bt2020:"), "2:4:7:7");
  EXPECT_EQ(on_webcam("raw:"), "2:4:0:0");
  EXPECT_EQ(on_webcam(""), "2:4:7:1");
  EXPECT_TRUE(Assumption("0:0:0:0").empty());
}

TEST_F(Assume, TakesTheWordsOfFfmpegAndV4l2Ctl) {
  const std::vector<std::pair<const char*, const char*>> rows{
      {"hlg", "0:6:15:7"},
      {"pq", "0:6:14:7"},
      {"HDR10", "0:6:14:7"},
      {"linear", "0:0:1:0"},
      {"mpeg", "2:0:0:0"},
      {":::jpeg", "1:0:0:0"},
      {"ITU-R 601", "0:4:0:0"},
      {"::ITU-R 709", "0:3:0:0"},
      {"::bt2020nc", "0:6:0:0"},
      {":hlg", "0:0:15:0"},
      {"arib-std-b67", "0:0:15:0"},
      {"SMPTE 2084", "0:0:14:0"},
      {"iec61966-2-1", "0:0:7:0"},
      {"smpte432", "0:0:0:11"},
      {"bt470bg", "0:4:5:3"},
      {"bt470m:bt470m:fcc", "0:2:4:2"},
      {"unknown", "0:0:0:0"},
      {"bt470bg:gamma28:smpte170m:tv", "2:4:8:3"},
      {"bt2020:bt2020-10:bt2020_ncl:pc", "1:6:5:7"},
      {"Rec. 709:None:ITU-R 601:Limited Range", "2:4:1:1"}};
  for (const auto& [typed, meaning] : rows) {
    EXPECT_EQ(Assumption(typed).fields(), parse_gst_colorimetry(meaning)) << typed;
  }
  for (const char* refused : {"none", "::hlg", "hdr10:", "::ycgco"}) {
    EXPECT_TRUE(contains(thrown_by([&] { return Assumption(refused); }), "Bad assume-colorimetry"));
  }
}

TEST_F(Assume, TakesTheNamesOfBt2100HoweverTheyAreTyped) {
  for (const char* typed :
       {"bt2100_pq", "bt2100 pq", "\"bt2100 pq\"", "BT2100PQ", "BT.2100 PQ", "Rec. 2100-PQ",
        "Rec. ITU-R BT.2100 PQ", "bt2100\u2013pq", "\u2018bt2100\u2011pq\u2019\u200B"}) {
    EXPECT_EQ(Assumption(typed).fields(), parse_gst_colorimetry("2:6:14:7")) << typed;
  }
  for (const char* typed : {"bt2100_hlg", "bt2100 hlg", "BT.2100 HLG", "rec2100.hlg"})
    EXPECT_EQ(Assumption(typed).fields(), parse_gst_colorimetry("2:6:15:7")) << typed;
  for (const char* refused : {"bt2100", "bt2100_pq2", "bt2100_pq:"})
    EXPECT_TRUE(contains(thrown_by([&] { return Assumption(refused); }), "Bad assume-colorimetry"))
        << refused;
  // Caps keep the spelling that the stock elements can read.
  EXPECT_FALSE(is_stock_spelling("bt2100_pq"));
}

TEST_F(Assume, OtherPunctuationMakesANameV4l2sWordWhichStatesNoRange) {
  EXPECT_EQ(Assumption("BT.709").fields(), parse_gst_colorimetry("0:3:5:1"));
  EXPECT_EQ(Assumption("bt2020_10").fields(), parse_gst_colorimetry("0:0:5:0"));
  EXPECT_EQ(Assumption("lim\u2013range").fields(), parse_gst_colorimetry("2:0:0:0"));
}

TEST_F(Assume, NeverGivesAFormatAMatrixItCannotHave) {
  const Colorimetry srgb = parse_gst_colorimetry("sRGB");
  EXPECT_EQ(to_gst_string(Assumption("bt709").apply(srgb, Model::rgb)), "2:1:5:1");
  EXPECT_EQ(Assumption("sRGB").apply(bt709, Model::ycbcr).matrix, Matrix::bt709);
  EXPECT_EQ(Assumption("::xv709:full").apply(bt709, Model::ycbcr), xv709);
}

TEST_F(Assume, ABadValueIsNamedBesideTheGoodOnes) {
  const std::string word = thrown_by([] { return Assumption("bt710"); });
  for (const char* part : {"assume-colorimetry", "\"bt710\"", "rec709", "bt2100-pq"})
    EXPECT_TRUE(contains(word, part));
  EXPECT_TRUE(
      contains(thrown_by([] { return Assumption("2:9:0:0"); }), "matrix must be a number from 0 to 6"));
}

TEST_F(Layouts, EachSurvivesCaps) {
  std::vector<const Layout*> all;
  for (const Layout& layout : layouts()) all.push_back(&layout);
  const Owned<GstCaps> caps = layout_caps(all);
  std::vector<const Layout*> back;
  for (guint i = 0; i < gst_caps_get_size(caps.get()); ++i) {
    for (const Layout* layout : layouts_in(gst_caps_get_structure(caps.get(), i))) back.push_back(layout);
  }
  EXPECT_EQ(back, all);
  for (const Layout* layout : all) {
    EXPECT_EQ(layouts_in(layout_structure(*layout).get()), std::vector{layout}) << layout->name;
    EXPECT_NE(video_format(*layout), GST_VIDEO_FORMAT_UNKNOWN) << layout->name;
  }
}

TEST_F(Layouts, DefaultPlanesHoldEveryRowWithoutOverlap) {
  for (const Layout& layout : layouts()) {
    for (int i = 0; i < 13 * 9 * 5; i += layout.last_resort ? 2 : 1) {
      const FrameFormat format{&layout, 1 + i % 13, 1 + i / 13 % 9,
                               static_cast<GstVideoInterlaceMode>(i / 117)};
      const PlaneLayout planes = default_planes(format);
      std::size_t end = 0;
      for (int p = 0; p < static_cast<int>(layout.planes.size()); ++p) {
        const auto stride = static_cast<std::size_t>(planes.stride.at(p));
        ASSERT_GE(stride, layout.row_bytes(p, format.width)) << layout.name << " " << format.width;
        ASSERT_GE(planes.offset.at(p), end) << layout.name << " " << format.height;
        end = planes.offset.at(p) + stride * layout.rows(p, format.buffer_height());
      }
      ASSERT_GE(planes.size, end) << layout.name << " " << format.width << "x" << format.height;
    }
  }
}

TEST_F(Layouts, V4l2PlanesAreTightAndBayerRowsArePadded) {
  EXPECT_EQ(default_planes({&named("NV42"), 5, 3}), (PlaneLayout{{0, 15}, {5, 10}, 45}));
  EXPECT_EQ(default_planes({&named("Y41P"), 9, 2}), (PlaneLayout{{0}, {24}, 48}));
  EXPECT_EQ(default_planes({&named("BA81"), 6, 2}), (PlaneLayout{{0}, {8}, 16}));
  EXPECT_EQ(default_planes({&named("BG10"), 6, 2}), (PlaneLayout{{0}, {16}, 32}));
  for (const char* fourcc : {"HSV4", "XR24"}) {
    EXPECT_TRUE(contains(thrown_by([&] {
                           default_planes({&named(fourcc), G_MAXINT, G_MAXINT});
                         }),
                         "too large"));
  }
}

TEST_F(Layouts, UndeclaredSitingIsLeftCositedExceptForJpeg) {
  const Colorimetry jpeg{Range::full, Matrix::bt601};
  EXPECT_EQ(default_chroma_site(named("NV12"), jpeg), GST_VIDEO_CHROMA_SITE_NONE);
  EXPECT_EQ(default_chroma_site(named("YUYV"), jpeg), GST_VIDEO_CHROMA_SITE_H_COSITED);
  EXPECT_EQ(default_chroma_site(named("NV12"), webcam), GST_VIDEO_CHROMA_SITE_H_COSITED);
  EXPECT_EQ(default_chroma_site(named("NV24"), webcam), GST_VIDEO_CHROMA_SITE_UNKNOWN);
}

TEST_F(Glue, TwoPluginsMayRegisterOneEnum) {
  const auto make = [] {
    return enum_type("GstV4l2ColorTestRange", {enum_value(Range::full, "full", "Full")});
  };
  const GType first = make();
  EXPECT_EQ(G_TYPE_FUNDAMENTAL(first), G_TYPE_ENUM);
  EXPECT_EQ(make(), first);
}

TEST_F(Glue, AnExceptionBecomesABusErrorInValidUtf8) {
  const Owned<GstElement> pipeline(GST_ELEMENT(gst_object_ref_sink(gst_pipeline_new(nullptr))));
  const Owned<GstBus> bus(gst_element_get_bus(pipeline.get()));
  gst_bus_set_flushing(bus.get(), FALSE);
  EXPECT_EQ(
      guard(pipeline.get(), -1, []() -> int { throw ElementError(GST_RESOURCE_ERROR_BUSY, "cam\xff"); }), -1);
  const Owned<GstMessage> message(gst_bus_pop_filtered(bus.get(), GST_MESSAGE_ERROR));
  ASSERT_TRUE(message);
  GError* raw = nullptr;
  gst_message_parse_error(message.get(), &raw, nullptr);
  const Owned<GError> error(raw);
  EXPECT_TRUE(g_error_matches(raw, GST_RESOURCE_ERROR, GST_RESOURCE_ERROR_BUSY));
  EXPECT_STREQ(raw->message, "cam\uFFFD");
}

/// Fails, printing the rows to paste, unless they make up a whole table of the page.
void expect_table(const std::string& page, const std::string& rows) {
  std::ostringstream text;
  text << std::ifstream(DOCS_PATH "/" + page).rdbuf();
  if ((text.str() + "\n").find("---|\n" + rows + "\n") == std::string::npos) {
    ADD_FAILURE() << page << " needs a table of these rows:\n" << rows;
  }
}

std::string row(std::initializer_list<std::string> cells) {
  std::string text;
  for (const std::string& cell : cells) text += "| " + cell + (cell.empty() ? "" : " ");
  return text + "|\n";
}

std::string code(std::string_view text) { return "`" + std::string(text) + "`"; }

TEST_F(Manual, ListsEveryColorspaceCurveAndEncoding) {
  std::string colorspaces;
  for (std::uint32_t number = 1; number <= V4L2_COLORSPACE_DCI_P3; ++number) {
    if (sanitize({number}).colorspace != number) continue;
    const V4l2Colorimetry fields = resolve({number}, Model::ycbcr);
    colorspaces += row({code(to_string(fields)), code(to_gst_string(from_v4l2(fields))),
                        code(to_gst_string(from_v4l2(resolve({number}, Model::rgb))))});
  }
  expect_table("colorimetry.md", colorspaces);

  const auto mapping = [](const V4l2Colorimetry& fields, int v4l2_part, int gst_part) {
    const Colorimetry meaning = from_v4l2(fields);
    return row({code(typed_parts(to_string(fields)).at(v4l2_part)),
                typed_parts(to_gst_string(meaning)).at(gst_part),
                nearest_gst(meaning) == meaning ? "yes" : "no"});
  };
  std::string xfers;
  std::string encodings;
  for (std::uint32_t number = 1; number <= v4l2_encoding_rgb; ++number) {
    if (sanitize({.xfer = number}).xfer == number) xfers += mapping({.xfer = number}, 1, 2);
    if (sanitize({.encoding = number}).encoding == number) encodings += mapping({.encoding = number}, 2, 1);
  }
  expect_table("colorimetry.md", xfers);
  expect_table("colorimetry.md", encodings);
}

std::string samples_of(const Layout& layout) {
  constexpr std::array models{"Y'CbCr", "R'G'B'", "grey", "HSV", "Bayer", "compressed"};
  std::string text = models.at(static_cast<std::size_t>(layout.model));
  const Component& chroma = layout.components[1];
  if (layout.model == Model::ycbcr) {
    const std::string across = std::to_string(4 / chroma.x_subsampling);
    text += " 4:" + across + ":" + (chroma.y_subsampling > 1 ? "0" : across);
  }
  return layout.has_alpha() ? text + ", alpha" : text;
}

TEST_F(Manual, ListsEveryFormat) {
  for (const std::string_view media_type : {"video/x-raw", "video/x-v4l2", "video/x-bayer", ""}) {
    std::string rows;
    for (const Layout& layout : layouts()) {
      const bool compressed = layout.model == Model::compressed;
      if (layout.last_resort) continue;
      if (compressed ? !media_type.empty() : layout.media_type != media_type) continue;
      std::string fourccs;
      for (const std::uint32_t fourcc : layout.fourccs) fourccs += " " + fourcc_name(fourcc);
      if (layout.split_fourcc != 0) fourccs += " (" + fourcc_name(layout.split_fourcc) + ")";
      std::string bits;
      for (const Component& c : layout.components) bits += c.bits > 0 ? " " + std::to_string(c.bits) : "";
      rows += compressed ? row({code(layout.media_type), fourccs.erase(0, 1)})
                         : row({code(layout.name), fourccs.erase(0, 1), samples_of(layout), bits.erase(0, 1),
                                std::to_string(layout.planes.size())});
    }
    expect_table("formats.md", rows);
  }
}

TEST_F(Manual, NamesEveryRareFormatAndItsFourccs) {
  std::ostringstream page;
  page << std::ifstream(DOCS_PATH "/formats.md").rdbuf();
  const auto has = [&](const std::string& text) { return page.str().find(text) != std::string::npos; };
  for (const Layout& layout : layouts()) {
    if (!layout.last_resort) continue;
    std::string name(layout.name);
    if (name.ends_with("BE") && !has(code(name))) name.replace(name.size() - 2, 1, "L");
    EXPECT_TRUE(has(code(name)) || has("(" + name + ")")) << layout.name;
    for (const std::uint32_t fourcc : layout.fourccs) EXPECT_TRUE(has(fourcc_name(fourcc))) << layout.name;
    EXPECT_TRUE(layout.split_fourcc == 0 || has(fourcc_name(layout.split_fourcc))) << layout.name;
  }
}

}  // namespace
}  // namespace v4l2color::test

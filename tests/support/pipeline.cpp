// SPDX-License-Identifier: LGPL-2.1-or-later
#include "support/pipeline.h"

#include <algorithm>
#include <stdexcept>
#include <utility>

#include "elements.h"

namespace v4l2color::test {
namespace {

/// Only a hang takes this long, even on an emulated CPU.
constexpr std::chrono::seconds patience{60};

std::string text_of(const GValue* value) {
  if (value == nullptr) return {};
  if (G_VALUE_TYPE(value) == G_TYPE_STRING) return take_string(g_value_dup_string(value));
  return take_string(gst_value_serialize(value));
}

std::string text_of(GstMessage* message) {
  GError* error = nullptr;
  guint64 dropped = 0;
  switch (GST_MESSAGE_TYPE(message)) {
    case GST_MESSAGE_ERROR:
      gst_message_parse_error(message, &error, nullptr);
      return std::string("error: ") + Owned<GError>(error)->message;
    case GST_MESSAGE_WARNING:
      gst_message_parse_warning(message, &error, nullptr);
      return std::string("warning: ") + Owned<GError>(error)->message;
    case GST_MESSAGE_INFO:
      gst_message_parse_info(message, &error, nullptr);
      return std::string("info: ") + Owned<GError>(error)->message;
    case GST_MESSAGE_QOS:
      gst_message_parse_qos_stats(message, nullptr, nullptr, &dropped);
      return "qos: " + std::to_string(dropped) + " dropped";
    case GST_MESSAGE_ELEMENT:
      return take_string(gst_structure_to_string(gst_message_get_structure(message)));
    case GST_MESSAGE_EOS:
      return "eos";
    default:
      return {};
  }
}

}  // namespace

std::string Frame::field(const char* name) const {
  return text_of(gst_structure_get_value(gst_caps_get_structure(caps.get(), 0), name));
}

std::string Frame::mode() const {
  const std::string name = field("format");
  return (name.empty() ? gst_structure_get_name(gst_caps_get_structure(caps.get(), 0)) : name) + " " +
         field("width") + "x" + field("height") + " " + field("framerate");
}

FrameFormat Frame::format() const { return read_frame_format(gst_caps_get_structure(caps.get(), 0)); }

std::vector<std::vector<std::uint8_t>> Frame::planes() const {
  const FrameFormat picture = format();
  const PlaneLayout usual = default_planes(picture);
  const GstVideoMeta* meta = gst_buffer_get_video_meta(buffer.get());
  if (meta == nullptr && gst_buffer_get_size(buffer.get()) < usual.size)
    throw std::runtime_error("short buffer");
  std::vector<std::vector<std::uint8_t>> result;
  for (int plane = 0; plane < static_cast<int>(picture.layout->planes.size()); ++plane) {
    const std::size_t bytes = picture.layout->row_bytes(plane, picture.width);
    const std::size_t rows = picture.layout->rows(plane, picture.buffer_height());
    const std::size_t offset = meta != nullptr ? meta->offset[plane] : usual.offset.at(plane);
    const std::size_t stride = meta != nullptr ? meta->stride[plane] : usual.stride.at(plane);
    std::vector<std::uint8_t>& data = result.emplace_back(bytes * rows);
    for (std::size_t row = 0; row < rows; ++row) {
      if (gst_buffer_extract(buffer.get(), offset + row * stride, &data[row * bytes], bytes) != bytes) {
        throw std::runtime_error("a row lies outside its buffer");
      }
    }
  }
  return result;
}

Pipeline::Pipeline(const std::string& description) {
  static const gboolean registered = (gst_init(nullptr, nullptr), register_device_elements(nullptr));
  std::string text = description + " ! fakesink name=sink async=false enable-last-sample=false";
  text.insert(text.find(' '), " name=src");
  GError* error = nullptr;
  pipeline_.reset(gst_parse_launch(text.c_str(), &error));
  if (error != nullptr || registered == FALSE) {
    throw std::runtime_error(text + ": " +
                             (error != nullptr ? Owned<GError>(error)->message : "not registered"));
  }
  gst_object_ref_sink(pipeline_.get());
  gst_bus_set_sync_handler(GST_ELEMENT_BUS(pipeline_.get()), on_message, this, nullptr);
  const Owned<GstPad> pad(gst_element_get_static_pad(element("sink"), "sink"));
  gst_pad_add_probe(
      pad.get(),
      static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_BUFFER | GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM), on_data,
      this, nullptr);
}

Pipeline::~Pipeline() { set_state(GST_STATE_NULL); }

GstElement* Pipeline::element(const char* name) const {
  // The pipeline keeps it alive.
  GstElement* found = gst_bin_get_by_name(GST_BIN(pipeline_.get()), name);
  if (found != nullptr) gst_object_unref(found);
  return found;
}

void Pipeline::set(const char* property, const std::string& value, const char* name) const {
  gst_util_set_object_arg(G_OBJECT(element(name)), property, value.c_str());
}

std::string Pipeline::get(const char* property) const {
  GValue value = G_VALUE_INIT;
  g_object_get_property(G_OBJECT(element()), property, &value);
  std::string text = text_of(&value);
  g_value_unset(&value);
  return text;
}

std::uint64_t Pipeline::stat(const char* field) const {
  GstStructure* stats = nullptr;
  g_object_get(element(), "stats", &stats, nullptr);
  guint64 value = 0;
  if (gst_structure_get_uint64(Owned<GstStructure>(stats).get(), field, &value) == FALSE) {
    throw std::runtime_error(std::string("stats has no field ") + field);
  }
  return value;
}

void Pipeline::on_allocation(std::function<void(GstQuery*)> answer) {
  const std::lock_guard lock(mutex_);
  allocation_ = std::move(answer);
}

void Pipeline::accept_video_meta() {
  on_allocation(
      [](GstQuery* query) { gst_query_add_allocation_meta(query, GST_VIDEO_META_API_TYPE, nullptr); });
}

GstPadProbeReturn Pipeline::on_data(GstPad* pad, GstPadProbeInfo* info, gpointer self) {
  Pipeline& pipeline = *static_cast<Pipeline*>(self);
  std::unique_lock lock(pipeline.mutex_);
  if ((info->type & GST_PAD_PROBE_TYPE_BUFFER) == 0) {
    GstQuery* query = GST_PAD_PROBE_INFO_QUERY(info);
    if (GST_QUERY_TYPE(query) != GST_QUERY_ALLOCATION || !pipeline.allocation_) return GST_PAD_PROBE_OK;
    pipeline.allocation_(query);
    return GST_PAD_PROBE_HANDLED;
  }
  pipeline.changed_.wait(lock, [&] { return !pipeline.frame_ || pipeline.stopping_; });
  pipeline.frame_ = {Owned<GstBuffer>(GST_PAD_PROBE_INFO_BUFFER(info)),
                     Owned<GstCaps>(gst_pad_get_current_caps(pad))};
  pipeline.changed_.notify_all();
  return GST_PAD_PROBE_HANDLED;
}

GstBusSyncReply Pipeline::on_message(GstBus* /*bus*/, GstMessage* message, gpointer self) {
  Pipeline& pipeline = *static_cast<Pipeline*>(self);
  const std::lock_guard lock(pipeline.mutex_);
  if (std::string text = text_of(message); !text.empty()) {
    pipeline.messages_.push_back(std::move(text));
    pipeline.found_.push_back(false);
    pipeline.failed_ = pipeline.failed_ || GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR;
    pipeline.changed_.notify_all();
  }
  gst_message_unref(message);
  return GST_BUS_DROP;
}

GstStateChangeReturn Pipeline::set_state(GstState state) {
  const bool stops = state <= GST_STATE_READY;
  std::unique_lock lock(mutex_);
  state_set_ = true;
  stopping_ = stops;
  changed_.notify_all();
  lock.unlock();
  const GstStateChangeReturn result = gst_element_set_state(pipeline_.get(), state);
  lock.lock();
  if (stops) {
    frame_.reset();
    failed_ = false;
  }
  return result;
}

void Pipeline::play_by_default() {
  if (!state_set_) set_state(GST_STATE_PLAYING);
}

void Pipeline::give_up(const std::string& wanted) const {
  std::string text = "Waited in vain for " + wanted + ". The bus said:";
  for (const std::string& message : messages_) text += "\n  " + message;
  throw std::runtime_error(text);
}

std::optional<Frame> Pipeline::try_pull(std::chrono::milliseconds limit) {
  play_by_default();
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, limit, [&] { return frame_ || failed_; });
  changed_.notify_all();
  return std::exchange(frame_, std::nullopt);
}

Frame Pipeline::pull() {
  if (auto frame = try_pull(patience)) return std::move(*frame);
  const std::lock_guard lock(mutex_);
  give_up("a frame");
}

Frame Pipeline::pull_until(const std::function<bool(const Frame&)>& wanted) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (std::chrono::steady_clock::now() < deadline) {
    if (Frame frame = pull(); wanted(frame)) return frame;
  }
  const std::lock_guard lock(mutex_);
  give_up("a certain frame");
}

std::string Pipeline::wait_for(const std::string& text) {
  play_by_default();
  const auto deadline = std::chrono::steady_clock::now() + patience;
  std::unique_lock lock(mutex_);
  do {
    for (std::size_t i = 0; i < messages_.size(); ++i) {
      if (found_[i] || messages_[i].find(text) == std::string::npos) continue;
      found_[i] = true;
      return messages_[i];
    }
    frame_.reset();
    changed_.notify_all();
  } while (!failed_ && changed_.wait_until(lock, deadline) == std::cv_status::no_timeout);
  give_up("a message with '" + text + "'");
}

std::string Pipeline::only_error() {
  std::string error = wait_for("error: ");
  set_state(GST_STATE_NULL);
  if (count("error: ") == 1) return error;
  const std::lock_guard lock(mutex_);
  give_up("one error only");
}

int Pipeline::count(const std::string& text) const {
  const std::lock_guard lock(mutex_);
  return static_cast<int>(std::ranges::count_if(
      messages_, [&](const std::string& message) { return message.find(text) != std::string::npos; }));
}

std::string missing(const std::string& text, std::initializer_list<std::string> parts) {
  for (const std::string& part : parts) {
    if (text.find(part) == std::string::npos) return "'" + part + "' in: " + text;
  }
  return {};
}

}  // namespace v4l2color::test

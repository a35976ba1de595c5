#include "jpeg/decoder.h"

#include <algorithm>
#include <csetjmp>
#include <cstdio>  // jpeglib.h needs FILE
#include <new>
#include <vector>

// clang-format off
#include <jpeglib.h>
#include <jerror.h>
// clang-format on

namespace v4l2color::jpeg {
namespace {

constexpr std::array<std::uint8_t, 2> end_marker = {0xff, JPEG_EOI};

/// Damage throws the count of MCUs off, so the data runs out early or some is left over. Cameras leave a few
/// stray bytes before a marker even in a good frame.
constexpr std::ptrdiff_t most_stray_bytes = 8;
/// The same where libjpeg does the counting, since it adds up those of earlier restart intervals.
constexpr int most_reported_stray_bytes = 64;
/// libjpeg reads up to 8 bytes ahead, and a flat block may end in zeros. More zeros than these are padding.
constexpr std::size_t most_trailing_zeros = 16;
/// Each scan of a progressive frame costs a pass over the picture. Encoders write about 10.
constexpr int most_scans = 100;

bool is_padding(std::uint8_t byte) { return byte == 0 || byte == 0xff; }

}  // namespace

/// libjpeg reports a failure by `longjmp`, so no function between `guarded` and libjpeg may hold an object
/// that has a destructor.
struct Decoder::State {
  State() {
    info.err = jpeg_std_error(&errors);
    info.client_data = this;
    errors.error_exit = [](j_common_ptr common) { of(common).fail(Fault::bad_header); };
    errors.emit_message = [](j_common_ptr common, int level) {
      if (level < 0) of(common).judge_warning();
    };
    if (guarded([this] { jpeg_create_decompress(&info); }) != Fault::none) throw std::bad_alloc();
    info.mem->alloc_small = info.mem->alloc_large = [](j_common_ptr common, int /*pool*/, std::size_t bytes) {
      return of(common).allocate(bytes);
    };
    progress.progress_monitor = [](j_common_ptr common) {
      if (of(common).info.input_scan_number > most_scans) of(common).fail(Fault::corrupt);
    };
    info.progress = &progress;
    set_up_source();
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() { jpeg_destroy_decompress(&info); }

  template <class Info>
  static State& of(Info* info) {
    return *static_cast<State*>(info->client_data);
  }

  template <class Step>
  Fault guarded(Step step) {
    if (setjmp(recovery) != 0) return fault;
    step();
    return Fault::none;
  }

  [[noreturn]] void fail(Fault why) {
    fault = why;
    std::longjmp(recovery, 1);
  }

  void* allocate(std::size_t bytes) {
    bytes = (bytes + arena_alignment - 1) / arena_alignment * arena_alignment;
    if (bytes > arena.size() - arena_used) fail(Fault::unsupported);
    arena_used += bytes;
    return &arena[arena_used - bytes];
  }

  void set_up_source() {
    source.init_source = source.term_source = [](j_decompress_ptr /*info*/) {};
    source.fill_input_buffer = [](j_decompress_ptr decompress) -> boolean {
      of(decompress).next_chunk();
      return TRUE;
    };
    source.skip_input_data = [](j_decompress_ptr decompress, long count) {
      jpeg_source_mgr& from = *decompress->src;
      const auto bytes = static_cast<std::size_t>(count > 0 ? count : 0);
      if (bytes > from.bytes_in_buffer) of(decompress).fail(Fault::truncated);
      from.next_input_byte += bytes;
      from.bytes_in_buffer -= bytes;
    };
    // A slice may begin at any restart number. `Frame` has checked the order within a single scan.
    source.resync_to_restart = [](j_decompress_ptr decompress, int /*desired*/) -> boolean {
      State& state = of(decompress);
      if (!state.header.single_scan || (decompress->unread_marker & ~7) != JPEG_RST0)
        state.fail(Fault::corrupt);
      decompress->unread_marker = 0;
      return TRUE;
    };
    info.src = &source;
  }

  /// After the header comes the slice's data, and then an end marker, whether or not the frame has one.
  void next_chunk() {
    // Between scans, only the frame's own end marker tells that none is missing.
    if (chunk == Chunk::end || (chunk == Chunk::data && !header.single_scan)) fail(Fault::truncated);
    chunk = chunk == Chunk::header && !slice.data.empty() ? Chunk::data : Chunk::end;
    const Bytes bytes = chunk == Chunk::data ? slice.data : Bytes(end_marker);
    source.next_input_byte = bytes.data();
    source.bytes_in_buffer = bytes.size();
  }

  [[nodiscard]] std::size_t position() const { return slice.data.size() - source.bytes_in_buffer; }

  void judge_warning() {
    switch (errors.msg_code) {
      case JWRN_ADOBE_XFORM:
      case JWRN_JFIF_MAJOR:
      case JWRN_NOT_SEQUENTIAL:  // some cameras leave the unused fields of the scan's header 0
        return;
      case JWRN_EXTRANEOUS_DATA:
        if (chunk == Chunk::data) {
          const Bytes skipped =
              slice.data.first(position()).last(std::min<std::size_t>(errors.msg_parm.i[0], position()));
          if (std::ssize(skipped) - std::ranges::count_if(skipped, is_padding) > most_reported_stray_bytes)
            fail(Fault::corrupt);
        }
        return;
      case JWRN_HIT_MARKER:
        fail(chunk == Chunk::end ? Fault::truncated : Fault::corrupt);
      default:
        fail(Fault::corrupt);
    }
  }

  /// Checks what is left before the next marker, once the MCUs before it are decoded.
  void check_leftover() {
    if (chunk != Chunk::data || info.unread_marker != 0) return;
    const Bytes left = slice.data.first(find_marker(slice.data, position())).subspan(position());
    if (std::ssize(left) - std::ranges::count_if(left, is_padding) > most_stray_bytes) fail(Fault::corrupt);
    // Zeros are valid codes, so a frame that was cut short and then padded decodes without a complaint.
    if (left.empty() || position() < most_trailing_zeros) return;
    const Bytes last = slice.data.subspan(position() - most_trailing_zeros, most_trailing_zeros + 1);
    if (std::ranges::count(last, 0) == std::ssize(last)) fail(Fault::truncated);
  }

  void start(Bytes header_bytes) {
    jpeg_abort_decompress(&info);
    // The tables lie in the arena. Where a frame has no Huffman tables, libjpeg-turbo supplies the usual
    // ones.
    std::ranges::fill(info.quant_tbl_ptrs, nullptr);
    std::ranges::fill(info.dc_huff_tbl_ptrs, nullptr);
    std::ranges::fill(info.ac_huff_tbl_ptrs, nullptr);
    arena_used = 0;
    chunk = Chunk::header;
    source.next_input_byte = header_bytes.data();
    source.bytes_in_buffer = header_bytes.size();
    jpeg_read_header(&info, TRUE);
    if (!agrees_with_header()) fail(Fault::bad_header);
    info.raw_data_out = TRUE;
    info.out_color_space = info.jpeg_color_space;
    info.dct_method = JDCT_ISLOW;
    info.do_block_smoothing = FALSE;
    jpeg_start_decompress(&info);
    row = slice.begin;
  }

  /// The caller's rows were sized by `header`, and libjpeg writes by its own reading.
  [[nodiscard]] bool agrees_with_header() const {
    if (static_cast<int>(info.image_width) != header.width ||
        static_cast<int>(info.image_height) != header.height || info.num_components != header.components()) {
      return false;
    }
    for (int c = 0; c < header.components(); ++c) {
      if (Sampling{info.comp_info[c].h_samp_factor, info.comp_info[c].v_samp_factor} != header.sampling[c])
        return false;
    }
    return true;
  }

  void read(const RowTargets& targets) {
    std::array<std::array<JSAMPROW, std::size_t{MAX_SAMP_FACTOR} * DCTSIZE>, 3> rows;
    std::array<JSAMPARRAY, 3> planes = {rows[0].data(), rows[1].data(), rows[2].data()};
    for (int c = 0; c < header.components(); ++c) {
      for (int y = 0; y < DCTSIZE * header.sampling[c].down; ++y)
        rows[c][y] = targets.data[c] + y * targets.stride[c];
    }
    jpeg_read_raw_data(&info, planes.data(), header.rows_per_read());
    row += header.rows_per_read();
    const int mcus = row / header.mcu_height() * header.mcu_columns();
    const bool interval_ends = header.restart_interval > 0 && mcus % header.restart_interval == 0;
    if (header.single_scan && (row >= slice.end || interval_ends)) check_leftover();
  }

  enum class Chunk : std::uint8_t { header, data, end };
  /// libjpeg-turbo's vector code needs 32.
  static constexpr std::size_t arena_alignment = 64;

  /// Takes the place of libjpeg's `malloc` for each frame. Its tables need about 20 KB.
  alignas(arena_alignment) std::array<std::byte, std::size_t{64} * 1024> arena;
  std::size_t arena_used = 0;

  jpeg_decompress_struct info = {};
  jpeg_error_mgr errors = {};
  jpeg_progress_mgr progress = {};
  jpeg_source_mgr source = {};
  std::jmp_buf recovery = {};
  Fault fault = Fault::none;

  Header header;
  Slice slice;
  Chunk chunk = Chunk::header;  ///< that libjpeg is reading
  int row = 0;                  ///< of the picture, where the next read begins
};

Decoder::Decoder() : state_(std::make_unique<State>()) {}
Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;
Decoder::~Decoder() = default;

Fault Decoder::start(const Frame& frame, const Slice& slice) noexcept {
  state_->header = frame.header();
  state_->slice = slice;
  return state_->guarded([&] { state_->start(frame.header_bytes()); });
}

Fault Decoder::read(const RowTargets& rows) noexcept {
  return state_->guarded([&] { state_->read(rows); });
}

Fault check(Bytes bytes) {
  Frame frame;
  Decoder decoder;
  Fault fault = frame.read(bytes);
  if (fault != Fault::none) return fault;
  const Header& header = frame.header();
  std::vector<std::uint8_t> row(header.width + DCTSIZE);
  fault = decoder.start(frame, frame.slices().front());
  for (int y = 0; y < header.height && fault == Fault::none; y += header.rows_per_read())
    fault = decoder.read({.data = {row.data(), row.data(), row.data()}});
  return fault;
}

}  // namespace v4l2color::jpeg

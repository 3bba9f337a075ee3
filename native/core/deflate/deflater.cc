// Implements deflater.h, with zlib and with libdeflate.

#include "deflate/deflater.h"

#include <new>

#include "deflate/inflater.h"
#include "deflate/sampler.h"

namespace fcr {
namespace {

constexpr size_t kStoredHeaderBytes = 5;
constexpr size_t kLongestStoredBlock = 0xffff;
constexpr int kMemoryLevel = 8;

// libdeflate is two or three times as fast as zlib, but cannot refer back to the data before a run.
// That would make text 2% larger, but costs nothing in a long run of machine code, whose strings
// repeat less. So zlib gets the runs that are shorter than this, or that repeat as often as text
// does.
constexpr size_t kShortestWithoutWindow = 4 * kDeflateWindow;
constexpr size_t kBytesPerRepeatInText = 16;

// Writes a run uncompressed, as stored blocks (RFC 1951, section 3.2.4).
void store_blocks(Input run, bool ends_stream, Output& out) {
  do {
    Input block = run.take(kLongestStoredBlock);
    uint8_t* header = out.take(kStoredHeaderBytes).data;
    header[0] = static_cast<uint8_t>(ends_stream && run.empty());
    store<uint16_t>(header + 1, block.size);
    store<uint16_t>(header + 3, ~block.size);
    copy_what_fits(block, out);
  } while (!run.empty());
}

// Lets more blocks follow a stream from libdeflate, which always marks its last block as final.
// This clears that mark, and adds an empty stored block to reach a byte boundary, as zlib's
// Z_SYNC_FLUSH does. Returns the new size, which is at most kStoredHeaderBytes more.
size_t make_continuable(Output stream) {
  constexpr size_t kBlockHeaderBits = 3;
  constexpr uint32_t kEmptyLengths = 0xffff0000;  // a length of 0, and its complement
  const auto [start, end] = find_final_block({stream.data, stream.size});
  stream.data[start / 8] &= ~(1U << start % 8);

  const size_t lengths = (end + kBlockHeaderBits + 7) / 8;
  stream.data[end / 8] &= (1U << end % 8) - 1;
  std::fill(stream.data + end / 8 + 1, stream.data + lengths, 0);
  store(stream.data + lengths, kEmptyLengths);
  return lengths + sizeof kEmptyLengths;
}

}  // namespace

Deflater::~Deflater() {
  if (initialised_) deflateEnd(&stream_);
}

void Deflater::deflate_chunk(Input data, size_t history, bool ends_stream, Output& out) {
  size_t run_start = history;
  size_t run_repeats = 0;
  bool run_shrinks = false;
  const auto end_run = [&](size_t end, bool is_final) {
    const Input run = data.first(end).from(run_start);
    const bool is_whole_stream = run_start == 0 && is_final;
    const bool needs_window = !is_whole_stream && (run.size < kShortestWithoutWindow ||
                                                   run_repeats * kBytesPerRepeatInText > run.size);
    const bool is_deflated =
        run_shrinks && (needs_window || libdeflate_ == nullptr
                            ? try_zlib(data.first(run_start), run, is_final, out)
                            : try_libdeflate(run, is_final, out));
    if (!is_deflated) store_blocks(run, is_final, out);
    run_start = end;
    run_repeats = 0;
  };

  Sampler sampler(data.first(history));
  for (size_t at = history; at < data.size;) {
    const Input rest = data.from(at);
    const Input segment = rest.size < 2 * kSegmentBytes ? rest : rest.first(kSegmentBytes);
    const Sample sample = level_ > 0 ? sampler.sample(segment) : Sample{};
    if (sample.shrinks != run_shrinks && at > run_start) end_run(at, false);
    run_shrinks = sample.shrinks;
    run_repeats += sample.repeats;
    at += segment.size;
  }
  end_run(data.size, ends_stream);
}

bool Deflater::try_zlib(Input before, Input run, bool ends_stream, Output& out) {
  if (initialised_) {
    deflateReset(&stream_);
  } else if (deflateInit2(&stream_, level_, Z_DEFLATED, -MAX_WBITS, kMemoryLevel,
                          Z_DEFAULT_STRATEGY) != Z_OK) {
    throw std::bad_alloc();
  }
  initialised_ = true;

  const Input window = before.from(before.size - std::min(before.size, kDeflateWindow));
  if (!window.empty()) deflateSetDictionary(&stream_, window.data, window.size);
  stream_.next_in = run.data;
  stream_.avail_in = run.size;
  stream_.next_out = out.data;
  stream_.avail_out = run.size + kStoredHeaderBytes;
  deflate(&stream_, ends_stream ? Z_FINISH : Z_SYNC_FLUSH);
  if (stream_.avail_out == 0) return false;
  out.take(stream_.next_out - out.data);
  return true;
}

bool Deflater::try_libdeflate(Input run, bool ends_stream, Output& out) {
  if (!compressor_) compressor_ = libdeflate_->make_compressor(level_);
  const Output stream = out.first(libdeflate_->deflate(compressor_, run, out.first(run.size)));
  if (stream.empty()) return false;
  out.take(ends_stream ? stream.size : make_continuable(stream));
  return true;
}

std::vector<uint8_t> wrapper_header(fcr_compression wrapper, int level) {
  // zlib's second byte hints at the level, and makes the pair a multiple of 31.
  constexpr uint8_t kZlibFlags[] = {0x01, 0x01, 0x5e, 0x5e, 0x5e, 0x5e, 0x9c, 0xda, 0xda, 0xda};
  constexpr uint8_t kUnix = 3;
  if (wrapper == FCR_ZLIB) return {0x78, kZlibFlags[level]};
  if (wrapper == FCR_GZIP) return {0x1f, 0x8b, Z_DEFLATED, 0, 0, 0, 0, 0, 0, kUnix};
  return {};
}

std::vector<uint8_t> wrapper_trailer(fcr_compression wrapper, const Checksums& checksums) {
  std::vector<uint8_t> trailer;
  const auto append = [&trailer](uint32_t word) {
    for (int shift = 0; shift < 32; shift += 8) trailer.push_back(word >> shift);
  };
  if (wrapper == FCR_ZLIB) append(__builtin_bswap32(checksums.adler));
  if (wrapper == FCR_GZIP) {
    append(checksums.crc);
    append(checksums.size);
  }
  return trailer;
}

}  // namespace fcr

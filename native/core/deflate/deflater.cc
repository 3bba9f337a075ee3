#include "deflate/deflater.h"

#include <new>

#include "deflate/sampler.h"

namespace fcr {
namespace {

constexpr size_t kStoredHeaderBytes = 5;
constexpr size_t kLongestStoredBlock = 0xffff;
constexpr int kMemoryLevel = 8;

void store_blocks(Input run, bool ends_stream, Output& out) {
  do {
    Input block = run.take(kLongestStoredBlock);
    uint8_t* header = out.take(kStoredHeaderBytes).data;
    header[0] = static_cast<uint8_t>(ends_stream && run.empty());
    store<uint16_t>(header + 1, block.size);
    store<uint16_t>(header + 3, ~block.size);
    pour(block, out);
  } while (!run.empty());
}

}  // namespace

Deflater::~Deflater() {
  if (initialised_) deflateEnd(&stream_);
}

void Deflater::deflate_chunk(Input data, size_t history, bool ends_stream, Output& out) {
  // A run is a row of segments with the same verdict.
  size_t run_start = history;
  bool run_shrinks = false;
  const auto end_run = [&](size_t end, bool is_final) {
    const Input run = data.first(end).from(run_start);
    if (!run_shrinks || !try_deflate(data.first(run_start), run, is_final, out)) {
      store_blocks(run, is_final, out);
    }
    run_start = end;
  };

  Sampler sampler(data.first(history));
  for (size_t at = history; at < data.size;) {
    const Input rest = data.from(at);
    const Input segment = rest.size < 2 * kSegment ? rest : rest.first(kSegment);
    const bool shrinks = level_ > 0 && sampler.worth_deflating(segment);
    if (shrinks != run_shrinks && at > run_start) end_run(at, false);
    run_shrinks = shrinks;
    at += segment.size;
  }
  end_run(data.size, ends_stream);
}

// Gives up, leaving `out` where it was, once the result is no shorter than a stored block.
bool Deflater::try_deflate(Input before, Input run, bool ends_stream, Output& out) {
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

std::vector<uint8_t> wrapper_header(fcr_compression wrapper, int level) {
  // zlib's second byte hints at the level, and makes the pair a multiple of 31.
  constexpr uint8_t kZlibFlags[] = {0x01, 0x01, 0x5e, 0x5e, 0x5e, 0x5e, 0x9c, 0xda, 0xda, 0xda};
  constexpr uint8_t kUnix = 3;
  if (wrapper == FCR_ZLIB) return {0x78, kZlibFlags[level]};
  if (wrapper == FCR_GZIP) return {0x1f, 0x8b, Z_DEFLATED, 0, 0, 0, 0, 0, 0, kUnix};
  return {};
}

std::vector<uint8_t> wrapper_trailer(fcr_compression wrapper, const Checksums& sums) {
  std::vector<uint8_t> trailer;
  const auto append = [&trailer](uint32_t word) {
    for (int shift = 0; shift < 32; shift += 8) trailer.push_back(word >> shift);
  };
  if (wrapper == FCR_ZLIB) append(__builtin_bswap32(sums.adler));
  if (wrapper == FCR_GZIP) {
    append(sums.crc);
    append(sums.size);
  }
  return trailer;
}

}  // namespace fcr

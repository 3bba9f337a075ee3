// Headers, in the layouts that TypeScript registers once and then names by their index.

#include <climits>
#include <string>

#include "exports.h"
#include "results.h"

namespace {

// On the scale of fcr_score_name().
constexpr int kHabitBits = 24;

struct Layout : fcr_layout {
  int bonus;  // for any name in this form
};

using Table = std::array<Layout, 8>;

Napi::Value make_layouts(Call info) {
  const auto rows = info[0].As<Napi::Array>();
  Table table{};
  if (rows.Length() != table.size()) throw Napi::RangeError::New(info.Env(), "Expected 8 layouts");
  for (uint32_t i = 0; i < table.size(); ++i) {
    const auto row = rows.Get(i).As<Napi::Object>();
    table[i] = {{to_integer(row["dataSizeBytes"]), to_integer(row["unitBytes"]),
                 to_integer<uint16_t>(row["mask"]), to_flag(row["isUtf8"])},
                to_integer<int>(row["bonus"])};
  }
  return Napi::Buffer<Table>::Copy(info.Env(), &table, 1);
}

Layout to_layout(Napi::Value table, Napi::Value index) {
  return from_handle<Table>(table)[to_integer(index) % Table().size()];
}

struct Reading {
  fcr_status status = FCR_CORRUPT;
  fcr_header header{};
  size_t layout = 0;
  unsigned same_start = 0;  // a bit for each layout that puts the body where this one does
};

auto fields_of(const Reading& reading) {
  const fcr_header& header = reading.header;
  return std::array{Field("status", reading.status),
                    Field("layout", reading.layout),
                    Field("sameStart", reading.same_start),
                    Field("version", header.version),
                    Field("fileType", header.file_type),
                    Field("oleDate", header.ole_date),
                    Field("part", header.part),
                    Field("totalParts", header.total_parts),
                    Field("mode", header.mode),
                    Field("crc32", header.crc),
                    Field("dataSize", header.data_size),
                    Field("headerSize", header.size)};
}

// The best of the `allowed` layouts; or else the failure that says most, the longest if cut short.
// A start that fits the file gains by being the `usual` one, which leaves the choice of name alone.
Reading likeliest(const Table& table, Bytes head, unsigned allowed, size_t file_size,
                  size_t usual) {
  std::array<Reading, Table().size()> all;
  for (size_t i = 0; i < all.size(); ++i) {
    all[i].status = fcr_header_read(&table[i], head.data, head.size, &all[i].header);
    all[i].layout = i;
  }
  const size_t usual_start = usual < all.size() ? all[usual].header.size : 0;

  Reading best;
  int best_score = INT_MIN;
  for (const Reading& reading : all) {
    if ((allowed >> reading.layout & 1) == 0 || reading.status == FCR_CORRUPT) continue;
    const Layout& layout = table[reading.layout];
    const fcr_header& header = reading.header;
    int score = INT_MIN + 1 + static_cast<int>(header.size);
    if (reading.status == FCR_OK) {
      const int fit = fcr_score_size(&header, file_size);
      score =
          fcr_score_name(&layout, head.data + header.size - header.name_bytes, header.name_bytes) +
          (header.name_bytes > 0 ? layout.bonus : 0) + fit +
          (fit > 0 && header.size == usual_start ? kHabitBits : 0);
    }
    if (score > best_score) best = reading;
    best_score = std::max(score, best_score);
  }
  for (const Reading& other : all) {
    if (other.header.size == best.header.size) best.same_start |= 1U << other.layout;
  }
  return best;
}

template <typename Unit>
Napi::Value name_of(Napi::Env env, const Layout& layout, Bytes head, const fcr_header& header) {
  std::basic_string<Unit> name(header.name_bytes / sizeof(Unit), 0);
  fcr_header_read_name(&layout, head.data, &header, reinterpret_cast<uint8_t*>(name.data()));
  if (!name.empty() && name.back() == 0) name.pop_back();
  return Napi::String::New(env, name);
}

Napi::Value read_header(Call info) {
  const Napi::Env env = info.Env();
  const auto table = from_handle<Table>(info[0]);
  const Bytes head = to_bytes(info[1]);
  const Reading best = likeliest(table, head, to_integer(info[2]), to_size_if_known(info[3]),
                                 to_size_if_known(info[4]));
  Results::write(env, fields_of(best));
  if (best.status != FCR_OK) return env.Undefined();
  const Layout& layout = table[best.layout];
  return layout.name_is_utf8 ? name_of<char>(env, layout, head, best.header)
                             : name_of<char16_t>(env, layout, head, best.header);
}

Napi::Value write_header(Call info) {
  const Layout layout = to_layout(info[0], info[1]);
  const auto fields = info[2].As<Napi::Object>();
  const Bytes name = to_bytes(fields["name"]);
  fcr_header header{};
  header.signature = to_integer(fields["signature"]);
  header.file_type = to_integer(fields["fileType"]);
  header.ole_date = fields.Get("oleDate").As<Napi::Number>();
  header.part = to_integer<uint16_t>(fields["part"]);
  header.total_parts = to_integer<uint16_t>(fields["totalParts"]);
  header.mode = to_integer(fields["mode"]);
  header.crc = to_integer(fields["crc32"]);
  header.data_size = to_integer<uint64_t>(fields["dataSize"]);
  header.name_bytes = name.size;
  auto out = Napi::Buffer<uint8_t>::New(info.Env(), fcr_header_size(&layout, name.size));
  fcr_header_write(&layout, &header, name.data, out.Data());
  return out;
}

Napi::Value find_header(Call info) {
  const Layout layout = to_layout(info[0], info[1]);
  const Bytes first = to_bytes(info[2]);
  const Bytes in = to_bytes(info[3]);
  return number(info.Env(), fcr_find_header(&layout, first.data, first.size, in.data, in.size,
                                            to_integer<uint64_t>(info[4])));
}

Napi::Value score_utf16(Call info) {
  const fcr_layout unmasked{};
  const Bytes text = to_bytes(info[0]);
  return number(info.Env(), fcr_score_name(&unmasked, text.data, text.size));
}

}  // namespace

void export_headers(Napi::Env env, Napi::Object exports) {
  exports["MAX_HEADER_BYTES"] = number(env, FCR_MAX_HEADER_BYTES);
  exports["headerSlots"] = Results::slots_of(env, fields_of(Reading{}));
  exports["makeLayouts"] = Napi::Function::New<make_layouts>(env);
  exports["readHeader"] = Napi::Function::New<read_header>(env);
  exports["writeHeader"] = Napi::Function::New<write_header>(env);
  exports["findHeader"] = Napi::Function::New<find_header>(env);
  exports["scoreUtf16"] = Napi::Function::New<score_utf16>(env);
}

#include "ravine/rpc/decode.h"

#include <google/protobuf/descriptor.pb.h>
#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>
#include <zlib.h>

#include <array>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_map.h"
#include "ravine/common/status.h"

namespace ravine::rpc {
namespace {

namespace io = google::protobuf::io;
using google::protobuf::FieldDescriptor;
using Wire = google::protobuf::internal::WireFormatLite;

// Two bytes of a request can stand for an empty trial, which takes hundreds in memory. This adds up
// what a request would take, without building it.
class Footprint {
 public:
  explicit Footprint(absl::string_view bytes)
      : input_(reinterpret_cast<const uint8_t*>(bytes.data()), static_cast<int>(bytes.size())) {}

  bool Fits(const google::protobuf::Descriptor& type) {
    AddMessage(type);  // where it stops at an error, so does the parser
    return bytes_ <= kUnpackedBytes;
  }

 private:
  static constexpr int64_t kSlot = 16;  // a number or a pointer, in a list that has room to grow

  bool AddMessage(const google::protobuf::Descriptor& type) {
    const auto [size, fresh] = sizes_.try_emplace(&type);
    // The entry of a map has no class. It takes a slot, beside its key and its value.
    if (fresh && !type.options().map_entry()) {
      size->second = google::protobuf::MessageFactory::generated_factory()
                         ->GetPrototype(&type)
                         ->SpaceUsedLong();
    }
    bytes_ += kSlot + size->second;
    while (const uint32_t tag = input_.ReadTag()) {
      if (!AddField(type.FindFieldByNumber(Wire::GetTagFieldNumber(tag)), tag) ||
          bytes_ > kUnpackedBytes)
        return false;
    }
    return true;
  }

  // `field` is null if it is unknown. Protobuf keeps those too.
  bool AddField(const FieldDescriptor* field, uint32_t tag) {
    const int start = input_.CurrentPosition();
    const Wire::WireType type = Wire::GetTagWireType(tag);
    if (type == Wire::WIRETYPE_LENGTH_DELIMITED && field != nullptr &&
        field->message_type() != nullptr) {
      int length = 0;
      if (!input_.ReadVarintSizeAsInt(&length)) return false;
      const auto [outer, depth_left] = input_.IncrementRecursionDepthAndPushLimit(length);
      return depth_left >= 0 && AddMessage(*field->message_type()) &&
             input_.DecrementRecursionDepthAndPopLimit(outer);
    }
    if (!Wire::SkipField(&input_, tag)) return false;
    const int64_t length = input_.CurrentPosition() - start;
    if (type == Wire::WIRETYPE_START_GROUP) {
      bytes_ += 2 * kSlot * length;  // it may hold nothing but more groups
    } else if (type != Wire::WIRETYPE_LENGTH_DELIMITED) {
      bytes_ += kSlot;
    } else if (field != nullptr && field->is_packable() &&
               field->type() != FieldDescriptor::TYPE_DOUBLE) {
      bytes_ += kSlot * length;  // integers, of one byte or more
    } else {
      bytes_ += kSlot + int64_t{sizeof(std::string)} + length;
    }
    return true;
  }

  io::CodedInputStream input_;
  absl::flat_hash_map<const google::protobuf::Descriptor*, int64_t> sizes_;
  int64_t bytes_ = 0;
};

// Protobuf's GzipInputStream would take data that is cut short for whole.
absl::StatusOr<std::string> Inflate(absl::string_view bytes, size_t limit) {
  constexpr int kEitherFormat = MAX_WBITS + 32;
  z_stream stream{.next_in = reinterpret_cast<Bytef*>(const_cast<char*>(bytes.data())),
                  .avail_in = static_cast<uInt>(bytes.size())};
  int state = inflateInit2(&stream, kEitherFormat);
  const absl::Cleanup end = [&] { inflateEnd(&stream); };
  std::string plain;
  std::array<Bytef, 64 << 10> piece{};
  while (state == Z_OK) {
    stream.next_out = piece.data();
    stream.avail_out = piece.size();
    state = inflate(&stream, Z_NO_FLUSH);
    if (stream.total_out > limit) return TooLarge(limit);
    plain.append(reinterpret_cast<const char*>(piece.data()), piece.size() - stream.avail_out);
  }
  if (state != Z_STREAM_END) return Invalid("the compressed request is damaged");
  return plain;
}

}  // namespace

absl::Status TooLarge(size_t limit) {
  return absl::ResourceExhaustedError(absl::StrCat("a request may have ", limit, " bytes"));
}

// As a field's tag, gzip's first byte is illegal, and zlib's is that of field 15.
bool Compressed(absl::string_view bytes) {
  return !bytes.empty() && (bytes[0] == 0x1F || bytes[0] == 0x78);
}

absl::Status Decode(absl::string_view bytes, size_t limit, google::protobuf::Message& request) {
  std::string inflated;
  if (Compressed(bytes)) {
    RAVINE_ASSIGN_OR_RETURN(inflated, Inflate(bytes, limit));
    bytes = inflated;
  }
  if (!Footprint(bytes).Fits(*request.GetDescriptor())) {
    return absl::ResourceExhaustedError(
        absl::StrCat("a request may take ", kUnpackedBytes,
                     " bytes of memory once it is unpacked; send less at once"));
  }
  if (request.ParseFromArray(bytes.data(), static_cast<int>(bytes.size()))) return absl::OkStatus();
  return Invalid("the request is no ", request.GetDescriptor()->name(),
                 ": it is damaged, holds text that is not UTF-8, or has over ", kRequestDepth,
                 " levels of nesting");
}

}  // namespace ravine::rpc

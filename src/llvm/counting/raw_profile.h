#pragma once

#include "llvm/ADT/ArrayRef.h"
#include "llvm/ProfileData/InstrProf.h"

// The .profraw of one module, with room for all that a run counts.
namespace RawProfile {

// An indirect call has so many pairs of a target and a count.
constexpr unsigned TargetsPerCall = 16;

// A call of memcpy or its like has a pair for each of these. The last stands
// for all other sizes. Mirrored in sizes.rs.
constexpr uint64_t Sizes[] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 16, 32, 64, 128, 513};

// Where the module's ID stands, followed by the size of its profile. They pass
// for the ID of a binary.
constexpr uint64_t TagOffset = sizeof(llvm::RawInstrProf::Header) + 8;

// Records without counts that say whose the following ones are. Mirrored in
// profile/scopes.rs.
constexpr const char *AsGivenMark = "flowodds: counted as given";
constexpr const char *ModuleMark = "flowodds: counts of ";
constexpr const char *CopiesMark = "flowodds: copies from ";

struct Record {
  std::string Name;
  uint64_t Hash = 0;
  uint32_t Counters = 1;
  uint16_t Sites[llvm::IPVK_Last + 1] = {};
  // Set if other modules may have copies. It is the same for those.
  std::optional<std::string> CopiesFrom;
  uint64_t FirstCounter = 0, FirstTargets = 0, FirstSizes = 0;

  uint64_t counterOffset(uint64_t Index) const { return FirstCounter + 8 * Index; }
  uint64_t targetsOffset(uint64_t Call) const {
    return FirstTargets + 16 * TargetsPerCall * Call;
  }
  uint64_t sizesOffset(uint64_t Call) const { return FirstSizes + 16 * std::size(Sizes) * Call; }
};

// Returns the profile before any run, and sets the offsets of the records.
std::string layOut(llvm::ArrayRef<Record *> Records, uint64_t Id, uint64_t Version);

} // namespace RawProfile

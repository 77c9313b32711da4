#pragma once

// One binary runs on any x86-64 and still uses the widest vectors there are: the build compiles
// every *_kernels.cc once per instruction set, with RAVINE_ISA set to its name, and a table of
// function pointers is picked at run time.
//
//   foo_kernels.h    struct FooKernels { ... };  RAVINE_DECLARE_KERNELS(FooKernels)
//   foo_kernels.cc   const FooKernels& RAVINE_ISA::GetFooKernels() { ... }
//   a caller         ActiveFooKernels().bar(...)
//
// A kernel file keeps its functions in an anonymous namespace and avoids standard containers and
// our inline helpers: the linker keeps one copy of each inline function, and it must not be one
// that needs AVX-512. For the same reason, Eigen's types cannot cross into it.

namespace ravine::engine {

enum class Isa { kBaseline, kAvx2, kAvx512 };

// The best that this processor has. RAVINE_ISA=baseline or avx2 in the environment caps it.
Isa ActiveIsa();

}  // namespace ravine::engine

// NOLINTBEGIN(bugprone-macro-parentheses): `Table` is a type.
#ifdef __x86_64__
#define RAVINE_PICK_KERNELS(Table)                    \
  (ActiveIsa() == Isa::kAvx512 ? avx512::Get##Table() \
   : ActiveIsa() == Isa::kAvx2 ? avx2::Get##Table()   \
                               : baseline::Get##Table())
#else
#define RAVINE_PICK_KERNELS(Table) baseline::Get##Table()
#endif

#define RAVINE_DECLARE_KERNELS(Table)                       \
  namespace baseline {                                      \
  const Table& Get##Table();                                \
  }                                                         \
  namespace avx2 {                                          \
  const Table& Get##Table();                                \
  }                                                         \
  namespace avx512 {                                        \
  const Table& Get##Table();                                \
  }                                                         \
  inline const Table& Active##Table() {                     \
    static const Table& table = RAVINE_PICK_KERNELS(Table); \
    return table;                                           \
  }
// NOLINTEND(bugprone-macro-parentheses)
